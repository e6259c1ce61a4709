import type { Stop } from '../devices/events.js';
import type { MemoryStore } from '../devices/memory-store.js';
import type { BlockWrite } from '../devices/write-cache.js';
import type { ExpectedFiles } from '../disk-tools/file-state.js';
import type { Watcher } from '../watch/watcher.js';

/** A write that has just completed, but that the run's disk does not hold yet. */
export interface PendingWrite extends BlockWrite {
  /** Whether the disk's cache was flushed between the write before and this one. */
  readonly followsFlush?: boolean;
}

export interface WriteStream {
  /** How many have been handed out. */
  readonly writes: number;
  /** Undefined at the end. */
  nextWrite(): PendingWrite | undefined;
  /** Puts that write on the disk. */
  land(): void;
}

/** The uncut run, write by write, from the end of boot. crashtest goes through it more than once. */
export interface UncutRun extends WriteStream {
  /** A private copy of the image. */
  readonly disk: MemoryStore;
  /** Missing while it goes on, and if it never ended. */
  readonly stop: Stop | undefined;
  /** Only of our own kernel, and only while no operation runs: the files as its calls have made them by this write. */
  acknowledged?(write: number): ExpectedFiles;
  /** Call before the first write. */
  watch(): Watcher;
}
