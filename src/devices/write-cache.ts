// A disk's volatile cache. It acknowledges a write at once, and if the power fails, any of the latest may be lost.
//
// The store gets every write all the same. The cache only keeps what it would take to undo them.

export interface BlockWrite {
  readonly block: number;
  readonly data: Uint8Array;
}

export interface CachedWrite extends BlockWrite {
  /** Its place among the writes, from 1. */
  readonly number: number;
  /** What the block held before. */
  readonly before: Uint8Array;
}

/** It never changes: a write or a flush gives a new one. */
export class WriteCache {
  constructor(
    readonly capacity: number,
    readonly writes: readonly CachedWrite[] = [],
  ) {}

  with(write: CachedWrite): WriteCache {
    return new WriteCache(this.capacity, [...this.writes, write].slice(this.writes.length < this.capacity ? 0 : 1));
  }

  flushed(): WriteCache {
    return new WriteCache(this.capacity);
  }

  /** Every way to lose some of the writes. Each comes after all that lose only a part of the same. */
  *losses(): Generator<CachedWrite[]> {
    for (let bits = 1; bits < 2 ** this.writes.length; bits++) yield this.writes.filter((_, i) => bits & (1 << i));
  }

  /** What to write to the store for it to be as if these had never come. */
  undo(lost: readonly CachedWrite[]): BlockWrite[] {
    return [...new Set(lost.map(({ block }) => block))].map((block) => {
      const toBlock = this.writes.filter((write) => write.block === block);
      return { block, data: toBlock.findLast((write) => !lost.includes(write))?.data ?? toBlock[0].before };
    });
  }
}
