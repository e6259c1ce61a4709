// A run of another kernel. That cannot be made again, so its writes were kept.

import type { Stop } from '../devices/events.js';
import { MemoryStore } from '../devices/memory-store.js';
import { type BlockSource, readBlock } from '../format/block.js';
import { sameBytes } from '../format/bytes.js';
import type { Image } from '../format/volume.js';
import { Watcher } from '../watch/watcher.js';
import type { CrashFault } from './report.js';
import type { PendingWrite, UncutRun } from './run.js';
import { type CommitTimeline, learnTimeline } from './timeline.js';

export interface Recording {
  /** The disk at the end of boot. */
  readonly start: Image;
  /** Write i went to `blocks[i]`, and its bytes are block i of `bytes`. */
  readonly blocks: readonly number[];
  readonly bytes: BlockSource;
  readonly stop: Stop | undefined;
  /** If the run left a transaction open: the details. */
  readonly openTransaction?: string;
}

export class Playback implements UncutRun {
  readonly disk: MemoryStore;
  writes = 0;
  private pending: PendingWrite | undefined = undefined;
  private watcher: Watcher | undefined = undefined;

  constructor(private readonly recording: Recording) {
    this.disk = MemoryStore.over(recording.start.store);
  }

  get stop(): Stop | undefined {
    return this.recording.stop;
  }

  watch(): Watcher {
    this.watcher = new Watcher({ store: this.disk, volume: this.recording.start.volume });
    this.watcher.boot();
    return this.watcher;
  }

  nextWrite(): PendingWrite | undefined {
    this.land();
    const { blocks, bytes } = this.recording;
    if (this.writes === blocks.length) return undefined;
    this.pending = { block: blocks[this.writes], data: readBlock(bytes, this.writes++) };
    this.watcher?.write(this.pending.block, this.pending.data);
    return this.pending;
  }

  land(): void {
    if (this.pending) this.disk.write(this.pending.block, this.pending.data);
    this.pending = undefined;
  }
}

/** A breach of the protocol is a failure even where this run was lucky. `unchanged` points leave the disk of the one before. */
export function learnRecordedTimeline(recording: Recording): {
  timeline: CommitTimeline;
  unchanged: ReadonlySet<number>;
} {
  const run = new Playback(recording);
  const faultsAt = new Map<number, CrashFault[]>();
  const unchanged = new Set<number>();
  run.watch().onBreach = (message) =>
    faultsAt.set(run.writes, [...(faultsAt.get(run.writes) ?? []), { kind: 'protocol', message }]);
  const timeline = learnTimeline(run, recording.start.volume.superblock, faultsAt, ({ block, data }) => {
    if (sameBytes(readBlock(run.disk, block), data)) unchanged.add(run.writes);
  });
  return { timeline, unchanged };
}
