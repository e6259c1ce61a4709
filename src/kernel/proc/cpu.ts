// The heartbeat of the machine. Each step does the one thing that comes next in simulated time:
// an interrupt, or the running process's next move. When every process sleeps, the clock jumps.

import type { Hardware } from '../../devices/hardware.js';
import type { Process } from './process.js';
import type { Scheduler } from './scheduler.js';
import type { Timer } from './timer.js';

const NEVER = Number.POSITIVE_INFINITY;

/** `idle`: nothing will ever happen without input. `later`: nothing happens by `until`. */
export type StepOutcome = 'stepped' | 'idle' | 'later';

export class Cpu {
  steps = 0;
  /** How far the run loop lets it go: in time, in steps and in disk writes. */
  until = NEVER;
  lastStep = 0;
  lastWrite = NEVER;

  constructor(
    private readonly hardware: Hardware,
    private readonly scheduler: Scheduler,
    private readonly timer: Timer,
    private readonly resume: (process: Process) => void,
  ) {}

  step(): StepOutcome {
    const { scheduler, timer } = this;
    const { clock, disk } = this.hardware;
    const process = scheduler.running ?? scheduler.dispatch();

    const processAt = process ? clock.now + process.cpuOwed : NEVER;
    const tickAt = process || disk.serving ? timer.nextTickAt : timer.nextAlarmAt();
    const next = Math.min(disk.doneAt, tickAt, processAt);
    if (next === NEVER) return 'idle';
    if (next > this.until) return 'later';

    this.steps++;
    if (process) process.cpuOwed -= next - clock.now;
    clock.now = next;
    if (next === disk.doneAt) disk.complete();
    else if (next === tickAt) timer.interrupt();
    else if (process) this.resume(process);
    return 'stepped';
  }

  /**
   * For a process that has just gone to sleep on the disk. If the next two steps can only be that
   * the disk finishes and that this process goes on, takes them here and returns true. The run is
   * the same, but the process's stack is not left and entered again, which is what costs most.
   */
  idleUntilDiskIsDone(): boolean {
    const { scheduler } = this;
    const { clock, disk, counters } = this.hardware;
    const isAlone = scheduler.runnable === 0 && disk.waiting.length === 0 && disk.doneAt < this.timer.nextTickAt;
    const mayGoOn = disk.doneAt <= this.until && this.steps + 2 < this.lastStep && counters.writes + 1 < this.lastWrite;
    if (!isAlone || !mayGoOn) return false;
    this.steps += 2;
    clock.now = disk.doneAt;
    disk.complete();
    return true;
  }
}
