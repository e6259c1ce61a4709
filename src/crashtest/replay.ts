// A run of our own machine. It is deterministic, so it is simply made again. Keeping its writes would take gigabytes.

import type { Stop } from '../devices/events.js';
import { MemoryStore } from '../devices/memory-store.js';
import type { ExpectedFiles } from '../disk-tools/file-state.js';
import type { Image } from '../format/volume.js';
import { scriptedMachine } from '../machine/run-script.js';
import type { Simulator, SimulatorOptions } from '../machine/simulator.js';
import type { Watcher } from '../watch/watcher.js';
import { CallLedger } from './ledger.js';
import { recordWrites } from './recorder.js';
import type { PendingWrite, UncutRun } from './run.js';

/**
 * More than `usertests` or a full `triple` disk takes: in all, and without a write. A line that runs
 * longer, like `grind` or `forphan`, is judged on its start.
 */
const MAX_STEPS = 7_000_000;
const MAX_QUIET_STEPS = 3_000_000;
const STEPS_PER_REPORT = 20_000;

export class Replay implements UncutRun {
  readonly disk: MemoryStore;
  readonly machine: Simulator;
  writes = 0;
  flushes = 0;
  private readonly ledger: CallLedger;
  private filesAtBoot: ExpectedFiles | undefined = undefined;
  private steps = 0;
  private pending: PendingWrite | undefined = undefined;

  /** `onProgress` is called every few milliseconds. */
  constructor(
    image: Image,
    line: string,
    settings: SimulatorOptions,
    private readonly onProgress: () => void,
  ) {
    this.disk = MemoryStore.over(image.store);
    this.machine = recordWrites(
      this.disk,
      (store) => scriptedMachine({ store, volume: image.volume }, line, settings),
      (write) => {
        if (!this.filesAtBoot) return this.disk.write(write.block, write.data);
        this.pending = write;
        this.writes++;
      },
    );
    this.ledger = new CallLedger(image, this.machine.events);
    this.machine.events.on('boot.done', () => {
      this.filesAtBoot = this.ledger.files();
      this.flushes = 0;
    });
    this.machine.events.on('disk.flush', () => {
      this.flushes++;
    });
  }

  get stop(): Stop | undefined {
    return this.machine.stop;
  }

  acknowledged(write?: number): ExpectedFiles {
    return (write === 0 && this.filesAtBoot) || this.ledger.files();
  }

  watch(): Watcher {
    return this.machine.watch();
  }

  nextWrite(): PendingWrite | undefined {
    this.land();
    const lastStep = Math.min(MAX_STEPS, this.machine.steps + MAX_QUIET_STEPS);
    while (!this.pending && !this.machine.stop && this.machine.steps < lastStep) {
      this.machine.run({ writes: 1 });
      if (this.machine.steps - this.steps < STEPS_PER_REPORT) continue;
      this.steps = this.machine.steps;
      this.onProgress();
    }
    return this.pending;
  }

  land(): void {
    if (this.pending) this.disk.write(this.pending.block, this.pending.data);
    this.pending = undefined;
  }
}
