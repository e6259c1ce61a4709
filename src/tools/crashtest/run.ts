import type { Stop } from '../../devices/events.js';
import type { MemoryStore } from '../../devices/memory-store.js';
import type { Watcher } from '../../watch/watcher.js';

/** A write that has just completed, but that the run's disk does not hold yet. */
export interface PendingWrite {
  readonly block: number;
  readonly data: Uint8Array;
}

/** The uncut run, write by write, from the end of boot. crashtest goes through it more than once. */
export interface Run {
  /** A private copy of the image. */
  readonly disk: MemoryStore;
  readonly writes: number;
  /** Missing while it goes on, and if it never ended. */
  readonly stop: Stop | undefined;
  /** Call before the first write. */
  watch(): Watcher;
  /** Lets the last write land, and runs to the next. Undefined at the end of the run. */
  nextWrite(): PendingWrite | undefined;
  land(): void;
}
