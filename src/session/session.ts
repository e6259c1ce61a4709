// Our machine on a disk that it is given, ready to be paced and watched.

import { MemoryStore } from '../devices/memory-store.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import { damageMessage } from '../format/problems.js';
import type { Image } from '../format/volume.js';
import { type RunLimits, type RunState, Simulator, type SimulatorOptions } from '../machine/simulator.js';
import type { Pace, PacerListener, Speed } from './pace.js';
import { type Defer, Pacer } from './pacer.js';
import type { WatchedSession } from './watched-machine.js';

export interface SessionDisk extends Image {
  /** For a disk that is kept somewhere: saves every write so far. */
  flush?(): void;
  close?(): void;
}

/** A place at which the machine is to pause, once. */
export interface PlannedPause {
  /** Counted from the end of boot, or else from power-on. */
  readonly writes: number;
  readonly isInBoot?: boolean;
}

export class Session implements WatchedSession {
  readonly machine: Simulator;
  /** In the order in which they come. Each is removed when it is reached. */
  readonly pauses: PlannedPause[] = [];

  constructor(
    private readonly disk: SessionDisk,
    options: SimulatorOptions,
    private readonly defer: Defer,
  ) {
    this.machine = new Simulator(disk, options);
  }

  /** Runs the machine for a while, and saves all that it has done. */
  run(limits?: RunLimits): RunState {
    const state = this.machine.run(limits);
    this.flush();
    return state;
  }

  pace(speed: Speed, listener: PacerListener): Pace {
    return new Pacer(this, speed, listener, this.defer);
  }

  openTrial(blocks: ReadonlyMap<number, Uint8Array>, output: (bytes: Uint8Array) => void): Session {
    const store = MemoryStore.over(this.disk.store);
    for (const [block, data] of blocks) store.write(block, data);
    const once = { crashAfter: undefined, lostWrite: undefined };
    const options = { ...this.machine.options, ...once, attended: true, output };
    return new Session({ store, volume: this.disk.volume }, options, this.defer);
  }

  flush(): void {
    this.disk.flush?.();
  }

  close(): void {
    this.disk.close?.();
  }

  /** The kernel cannot see all damage: it would hand out a file's block that the bitmap marks free. */
  warnOfDamage(): void {
    const [fault] = checkDisk(this.disk.store, this.disk.volume).faults;
    const { events } = this.machine;
    if (!fault) return;
    const leave = events.on('boot.done', () => {
      events.emit('kernel.message', { text: `warning: ${damageMessage(fault.message)}` });
      leave();
    });
  }
}
