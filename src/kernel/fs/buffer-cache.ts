// The buffer cache (book 8.2, 8.3).
//
// It keeps one copy of a disk block in memory and lends it to one process at a time. That saves
// reads, and it is how processes agree on what a block holds. `bread` returns a locked buffer and
// `brelse` gives it back. When a block is missing, the least recently used buffer is recycled.

import type { BlockOwner } from '../../format/block-owner.js';
import { Channel } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import type { Task } from '../proc/task.js';
import type { Announcer } from './announcer.js';
import type { BufferList } from './buffer-list.js';
import { type CacheBuffer, NO_OWNER } from './cache-buffer.js';

export class BufferCache {
  private readonly bufferFreed = new Channel(() => 'a free buffer');
  private releases = 0;

  constructor(
    readonly buffers: BufferList,
    private readonly scheduler: Scheduler,
    private readonly announce: Announcer,
  ) {}

  /** Returns the block's buffer, locked. `owner` only labels it for those who watch. */
  bread(block: number, owner = NO_OWNER): Task<CacheBuffer> {
    const buffer = this.bget(block, owner);
    const isPreempted = this.scheduler.preempts();
    if (!buffer || isPreempted || !buffer.lock.tryAcquire()) return this.waitFor(block, owner, buffer, isPreempted);
    return buffer.valid ? buffer.ready : buffer.transfer('read');
  }

  /** Returns once the buffer is on the disk. Only the log calls this. */
  bwrite(buffer: CacheBuffer): Task<unknown> {
    return buffer.transfer('write');
  }

  brelse(buffer: CacheBuffer): void {
    buffer.lock.release();
    buffer.refs--;
    this.noteUse(buffer);
  }

  bpin(buffer: CacheBuffer): void {
    buffer.pinned = true;
  }

  bunpin(buffer: CacheBuffer): void {
    buffer.pinned = false;
    this.noteUse(buffer);
  }

  /** Takes a reference to the block's buffer. Undefined if it has none and all are in use. */
  private bget(block: number, owner: BlockOwner): CacheBuffer | undefined {
    const buffer = this.buffers.holdingOrOldest(block);
    if (!buffer) return undefined;
    if (buffer.block === block) this.announce.cacheHit(block);
    else {
      this.announce.cacheMiss(block, buffer.block);
      buffer.block = block;
      buffer.owner = NO_OWNER;
      buffer.valid = false;
    }
    buffer.refs++;
    if (owner !== NO_OWNER) buffer.owner = owner;
    return buffer;
  }

  private *waitFor(
    block: number,
    owner: BlockOwner,
    found: CacheBuffer | undefined,
    isPreempted: boolean,
  ): Task<CacheBuffer> {
    if (isPreempted) yield;
    let buffer = found;
    while (!buffer) {
      yield this.scheduler.sleep(this.bufferFreed);
      buffer = this.bget(block, owner);
    }
    while (!buffer.lock.tryAcquire()) yield buffer.lock.wait();
    return buffer.valid ? buffer : yield* buffer.transfer('read');
  }

  private noteUse(buffer: CacheBuffer): void {
    buffer.lastUsed = ++this.releases;
    this.scheduler.wakeup(this.bufferFreed);
  }
}
