import { DiskDamage, Panic } from '../faults.js';
import { Channel, type Process } from './process.js';
import type { Scheduler } from './scheduler.js';

/** A lock that can be held while waiting for the disk. Use as `while (!lock.tryAcquire()) yield lock.wait();`. */
export class SleepLock {
  holder: Process | undefined = undefined;
  private readonly released: Channel;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly describe: () => string,
  ) {
    this.released = new Channel(() => `${describe()}, held by pid ${this.holder?.pid}`);
  }

  tryAcquire(): boolean {
    if (this.holder) return false;
    this.holder = this.scheduler.running;
    return true;
  }

  wait(): void {
    // On a sound disk nothing contains itself, so no code path comes back to a lock that it holds.
    if (this.holder === this.scheduler.running) throw new DiskDamage(`${this.describe()} leads back to itself`);
    this.scheduler.sleep(this.released);
  }

  release(): void {
    if (this.holder !== this.scheduler.running) throw new Panic(`releasing ${this.describe()}, which is not held`);
    this.holder = undefined;
    this.scheduler.wakeup(this.released);
  }
}
