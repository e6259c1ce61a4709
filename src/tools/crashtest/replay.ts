// A run of our own machine. It is deterministic, so it is simply made again. Keeping its writes would take gigabytes.

import type { Stop } from '../../devices/events.js';
import { MemoryStore } from '../../devices/memory-store.js';
import type { BlockStore } from '../../format/block.js';
import type { Image } from '../../format/volume.js';
import { scriptedMachine } from '../../machine/run-script.js';
import type { Simulator, SimulatorOptions } from '../../machine/simulator.js';
import type { Watcher } from '../../watch/watcher.js';
import type { ExpectedFiles } from '../file-state.js';
import { Ledger } from './ledger.js';
import type { PendingWrite, Run } from './run.js';

/**
 * More than `usertests` or a full `triple` disk takes: in all, and without a write. A line that runs
 * longer, like `grind` or `forphan`, is judged on its start.
 */
const MAX_STEPS = 7_000_000;
const MAX_QUIET_STEPS = 3_000_000;
const STEPS_PER_REPORT = 20_000;

export class Replay implements Run {
  readonly disk: MemoryStore;
  readonly machine: Simulator;
  writes = 0;
  flushes = 0;
  private readonly ledger: Ledger;
  private filesAtBoot: ExpectedFiles | undefined = undefined;
  private steps = 0;
  private followsFlush = false;
  private pending: PendingWrite | undefined = undefined;

  /** `onProgress` is called every few milliseconds. */
  constructor(
    image: Image,
    line: string,
    settings: SimulatorOptions,
    private readonly onProgress: () => void,
  ) {
    const disk = MemoryStore.over(image.store);
    const store: BlockStore = {
      blocks: disk.blocks,
      read: (block, into) => disk.read(block, into),
      write: (block, data) => {
        if (!this.filesAtBoot) return disk.write(block, data);
        this.pending = { block, data, followsFlush: this.followsFlush };
        this.followsFlush = false;
        this.writes++;
      },
    };
    this.disk = disk;
    this.machine = scriptedMachine({ store, volume: image.volume }, line, settings);
    this.ledger = new Ledger(image, this.machine.events);
    this.machine.events.on('boot.done', () => {
      this.filesAtBoot = this.ledger.files();
      this.flushes = 0;
    });
    this.machine.events.on('disk.flush', () => {
      this.followsFlush = true;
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
