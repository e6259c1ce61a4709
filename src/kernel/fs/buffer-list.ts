// The cache's buffers, and xv6's two searches through them: for a block, and for a buffer to reuse.
// The rest of this file only makes the first search faster on the host, and changes no result.

import type { Disk } from '../../devices/disk.js';
import { BLOCK_SIZE } from '../../format/block.js';
import type { Cpu } from '../proc/cpu.js';
import type { Scheduler } from '../proc/scheduler.js';
import { CacheBuffer } from './cache-buffer.js';

const HINTS = 256;

export class BufferList {
  /** Where a block was last found, by its number's remainder. A right guess spares the search. */
  private readonly hints: CacheBuffer[];
  readonly all: readonly CacheBuffer[];

  constructor(size: number, disk: Disk, scheduler: Scheduler, cpu: Cpu) {
    const memory = new Uint8Array(size * BLOCK_SIZE);
    const dataOf = (i: number): Uint8Array => memory.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE);
    this.all = Array.from({ length: size }, (_, i) => new CacheBuffer(disk, scheduler, cpu, dataOf(i)));
    this.hints = new Array(HINTS).fill(this.all[0]);
  }

  /** The buffer that has the block, or else the least recently used one that is free. */
  holdingOrOldest(block: number): CacheBuffer | undefined {
    const hint = this.hints[block % HINTS];
    const buffer = hint.block === block ? hint : this.search(block);
    if (buffer) this.hints[block % HINTS] = buffer;
    return buffer;
  }

  private search(block: number): CacheBuffer | undefined {
    let oldest: CacheBuffer | undefined;
    for (let i = 0; i < this.all.length; i++) {
      const buffer = this.all[i];
      if (buffer.block === block) return buffer;
      if (buffer.refs === 0 && !buffer.pinned && (!oldest || buffer.lastUsed < oldest.lastUsed)) oldest = buffer;
    }
    return oldest;
  }
}
