import type { Stop } from '../../devices/events.js';
import type { MemoryStore } from '../../devices/memory-store.js';
import type { BlockWrite } from '../../devices/write-cache.js';
import type { Watcher } from '../../watch/watcher.js';
import type { ExpectedFiles } from '../file-state.js';

/** A write that has just completed, but that the run's disk does not hold yet. */
export interface PendingWrite extends BlockWrite {
  /** Whether the disk's cache was flushed between the write before and this one. */
  readonly followsFlush?: boolean;
}

/** The uncut run, write by write, from the end of boot. crashtest goes through it more than once. */
export interface Run {
  /** A private copy of the image. */
  readonly disk: MemoryStore;
  readonly writes: number;
  /** Missing while it goes on, and if it never ended. */
  readonly stop: Stop | undefined;
  /** Only of our own kernel, and only right between transactions: the files as its calls have made them by this write. */
  acknowledged?(write: number): ExpectedFiles;
  /** Call before the first write. */
  watch(): Watcher;
  /** Lets the last write land, and runs to the next. Undefined at the end of the run. */
  nextWrite(): PendingWrite | undefined;
  land(): void;
}
