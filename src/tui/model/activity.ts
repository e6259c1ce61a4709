// What the disk and the log have been doing, folded from the machine's events. A busy machine emits
// a million of them a second, so the listeners only file them; words are found when a frame is drawn.

import type { MachineEvent } from '../../devices/events.js';
import { BITS_PER_BLOCK } from '../../format/bitmap.js';
import { DiskReader } from '../../format/disk-reader.js';
import { dataStart } from '../../format/superblock.js';
import type { Simulator } from '../../machine/simulator.js';
import { BlockNames } from '../../tools/block-names.js';
import { type Transaction, trackLog, type Write } from '../../tools/log-tracker.js';

/** Enough for the tallest panel. */
const RECENT_REQUESTS = 64;
/** Rates are counted in slots of a tenth of a simulated second. */
const RATE_SLOT = 100_000;
const RATE_SLOTS = 20;

export interface Request {
  readonly writing: boolean;
  readonly block: number;
  readonly meaning: string;
  readonly process: string;
}

export interface Rates {
  readonly readsPerSecond: number;
  readonly writesPerSecond: number;
  /** Writes in each of the last slots of time, the oldest first. */
  readonly history: readonly number[];
}

export class Activity {
  readonly names: BlockNames;
  readonly transaction: Readonly<Transaction>;
  /** The file that was last written. */
  lastFile: { inode: number; size: number } | undefined = undefined;

  /** Rings, indexed by the count of requests or by the slot of time. */
  private readonly requests: { write: Write; writing: boolean; process: string }[] = [];
  private requestCount = 0;
  private readonly reads = new Int32Array(RATE_SLOTS);
  private readonly writes = new Int32Array(RATE_SLOTS);
  private slot = 0;
  private readonly processNames = new Map<number | undefined, string>();
  private usage: { writes: number; cells: number[] } | undefined = undefined;

  constructor(private readonly machine: Simulator) {
    const { events } = machine;
    this.names = new BlockNames(machine.image, events);
    this.transaction = trackLog(events, (write, event) => this.file(write, event));
    events.on('disk.read', (event) => this.file({ event }, event));
    events.on(['file.write', 'inode.resize'], (event) => {
      if (event.type === 'file.write' || event.inode === this.lastFile?.inode) this.lastFile = event;
    });
    events.on('boot.start', () => this.reset());
    events.on('proc.fork', ({ pid, child }) => this.processNames.set(child, this.processName(pid)));
    events.on('proc.exec', ({ pid, argv }) => this.processNames.set(pid, argv[0]?.split('/').at(-1) ?? ''));
    events.on('proc.exit', ({ pid }) => this.processNames.delete(pid));
  }

  processName(pid: number | undefined): string {
    return this.processNames.get(pid) ?? 'kernel';
  }

  /** The oldest first. */
  recentRequests(): Request[] {
    const count = Math.min(this.requestCount, RECENT_REQUESTS);
    return Array.from({ length: count }, (_, i) => {
      const { write, writing, process } = this.requests[(this.requestCount - count + i) % RECENT_REQUESTS];
      return { writing, block: write.event.block, meaning: this.names.describeWrite(write), process };
    });
  }

  /** Over the last simulated second. */
  rates(): Rates {
    const { now } = this.machine.clock;
    this.advanceTo(now);
    const ordered = (ring: Int32Array): number[] => Array.from(ring, (_, i) => ring[(this.slot + 1 + i) % RATE_SLOTS]);
    const seconds = Math.max(1, Math.min(now, 9 * RATE_SLOT + (now % RATE_SLOT))) / 1e6;
    const perSecond = (ring: Int32Array): number =>
      Math.round(
        ordered(ring)
          .slice(-10)
          .reduce((a, b) => a + b) / seconds,
      );
    return {
      readsPerSecond: perSecond(this.reads),
      writesPerSecond: perSecond(this.writes),
      history: ordered(this.writes),
    };
  }

  /** The share in use of each of `cells` equal parts of the data region, by the bitmap on the disk. */
  dataUse(cells: number): readonly number[] {
    const { writes } = this.machine.usage();
    if (this.usage?.writes === writes && this.usage.cells.length === cells) return this.usage.cells;
    const reader = this.reader();
    const { dataBlocks } = reader.superblock;
    const startOf = (cell: number): number => dataStart(reader.superblock) + Math.ceil((cell * dataBlocks) / cells);
    const shareOf = (cell: number): number => {
      // On a huge disk, the start of each part stands for it.
      const [first, end] = [startOf(cell), Math.min(startOf(cell + 1), startOf(cell) + 4 * BITS_PER_BLOCK)];
      return reader.countMarked(first, end) / Math.max(1, end - first);
    };
    this.usage = { writes, cells: Array.from({ length: cells }, (_, cell) => shareOf(cell)) };
    return this.usage.cells;
  }

  inodeUse(): number {
    const reader = this.reader();
    return reader.inodes().size / (reader.superblock.inodes - 1);
  }

  private reader(): DiskReader {
    return new DiskReader(this.machine.image.store, this.machine.image.volume);
  }

  private file(write: Write, { t, type, pid }: MachineEvent<'disk.read' | 'disk.write'>): void {
    const writing = type === 'disk.write';
    this.requests[this.requestCount++ % RECENT_REQUESTS] = { write, writing, process: this.processName(pid) };
    if (t >= (this.slot + 1) * RATE_SLOT) this.advanceTo(t);
    (writing ? this.writes : this.reads)[this.slot % RATE_SLOTS]++;
  }

  private advanceTo(time: number): void {
    const slot = Math.floor(time / RATE_SLOT);
    for (let passed = Math.max(this.slot + 1, slot - RATE_SLOTS); passed <= slot; passed++) {
      this.reads[passed % RATE_SLOTS] = this.writes[passed % RATE_SLOTS] = 0;
    }
    this.slot = slot;
  }

  private reset(): void {
    this.requestCount = this.slot = 0;
    this.reads.fill(0);
    this.writes.fill(0);
    this.processNames.clear();
    this.lastFile = this.usage = undefined;
  }
}
