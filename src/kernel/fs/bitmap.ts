// The block allocator (book 8.7).
//
// It hands out the lowest free block, zeroed. Holding the bitmap block's buffer is what keeps
// two processes from taking the same one.

import { BITS_PER_BLOCK, isMarked, setMark } from '../../format/bitmap.js';
import type { BlockOwner } from '../../format/block-owner.js';
import { bitmapBlock, dataStart, SUPERBLOCK } from '../../format/superblock.js';
import { type Failure, fail } from '../failure.js';
import { DiskDamage } from '../faults.js';
import type { Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';

export class BlockAllocator {
  /** No block below this is free. It spares xv6's scan from block 0, and finds the same block. */
  private searchFrom: number;

  constructor(private readonly fs: FileSystem) {
    this.searchFrom = dataStart(fs.superblock);
  }

  *balloc(owner: BlockOwner): Task<number | Failure> {
    const { cache, log, superblock, announce } = this.fs;
    while (this.searchFrom < superblock.size) {
      const bitmap = yield* cache.bread(bitmapBlock(superblock, this.searchFrom));
      const block = this.findFree(bitmap.block, bitmap.data);
      if (block === undefined) {
        cache.brelse(bitmap);
        continue;
      }
      setMark(bitmap.data, block, true);
      yield* log.logWrite(bitmap);
      cache.brelse(bitmap);
      announce.blockTaken(block);

      // Like xv6, we read the block only to zero it.
      const buffer = yield* cache.bread(block, owner);
      buffer.data.fill(0);
      yield* log.logWrite(buffer);
      cache.brelse(buffer);
      return block;
    }
    announce.message('balloc: out of blocks');
    return fail('ENOSPC');
  }

  *bfree(block: number): Task {
    const { cache, log, superblock, announce } = this.fs;
    const bitmap = yield* cache.bread(bitmapBlock(superblock, block));
    if (!isMarked(bitmap.data, block)) throw new DiskDamage(`block ${block} is in a file, but marked free`);
    setMark(bitmap.data, block, false);
    this.searchFrom = Math.min(this.searchFrom, block);
    yield* log.logWrite(bitmap);
    cache.brelse(bitmap);
    announce.blockFreed(block);
  }

  *countFree(): Task<number> {
    const { cache, superblock } = this.fs;
    let free = 0;
    for (let block = dataStart(superblock); block < superblock.size; ) {
      const bitmap = yield* cache.bread(bitmapBlock(superblock, block));
      for (const end = this.endOfBitmapBlock(block); block < end; block++) if (!isMarked(bitmap.data, block)) free++;
      cache.brelse(bitmap);
    }
    return free;
  }

  /** Moves `searchFrom` through one bitmap block, and stops at a free block if there is one. */
  private findFree(held: number, bitmap: Uint8Array): number | undefined {
    const { superblock } = this.fs;
    // Another process may have moved the search to another bitmap block while we waited for this one.
    if (this.searchFrom >= superblock.size || held !== bitmapBlock(superblock, this.searchFrom)) return undefined;
    if (held === superblock.bitmapStart && !isMarked(bitmap, SUPERBLOCK)) {
      throw new DiskDamage('the bitmap marks even the superblock as free');
    }
    for (const end = this.endOfBitmapBlock(this.searchFrom); this.searchFrom < end; this.searchFrom++) {
      if (!isMarked(bitmap, this.searchFrom)) return this.searchFrom;
    }
    return undefined;
  }

  private endOfBitmapBlock(block: number): number {
    return Math.min(block - (block % BITS_PER_BLOCK) + BITS_PER_BLOCK, this.fs.superblock.size);
  }
}
