// The buffer cache (book 8.2, 8.3).
//
// It keeps one copy of a disk block in memory and lends it to one process at a time. That saves
// reads, and it is how processes agree on what a block holds. `bread` returns a locked buffer and
// `brelse` gives it back. When a block is missing, the least recently used buffer is recycled.

import type { DiskRequest } from '../../devices/disk.js';
import type { BlockOwner } from '../../devices/events.js';
import type { Hardware } from '../../devices/hardware.js';
import { BLOCK_SIZE } from '../../format/block.js';
import { Channel, type Task } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import { SleepLock } from '../proc/sleep-lock.js';

const NO_BLOCK = -1;
const NO_OWNER: BlockOwner = {};

export class Buffer implements DiskRequest {
  block = NO_BLOCK;
  readonly data = new Uint8Array(BLOCK_SIZE);
  /** Whether `data` has been read from the disk. */
  valid = false;
  /** Processes that hold it or wait for it. */
  refs = 0;
  /** The log pins a changed block until it is home, as the cache has the only copy. */
  pinned = false;
  lastUsed = 0;
  readonly lock: SleepLock;

  writing = false;
  pid = 0;
  owner = NO_OWNER;
  readonly transferred = new Channel(() => 'the disk');

  constructor(private readonly scheduler: Scheduler) {
    this.lock = new SleepLock(scheduler, () => `block ${this.block}`);
  }

  onDone(): void {
    this.valid = true;
    this.scheduler.wakeup(this.transferred);
  }
}

export class BufferCache {
  readonly buffers: readonly Buffer[];
  private readonly byBlock = new Map<number, Buffer>();
  private readonly bufferFreed = new Channel(() => 'a free buffer');
  private releases = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly scheduler: Scheduler,
    size: number,
  ) {
    this.buffers = Array.from({ length: size }, () => new Buffer(scheduler));
  }

  /** Returns the block's buffer, locked. `owner` only labels the block for those who watch. */
  *bread(block: number, owner = NO_OWNER): Task<Buffer> {
    let buffer = this.bget(block);
    while (!buffer) {
      yield this.scheduler.sleep(this.bufferFreed);
      buffer = this.bget(block);
    }
    while (!buffer.lock.tryAcquire()) yield buffer.lock.wait();
    if (owner !== NO_OWNER) buffer.owner = owner;
    if (!buffer.valid) yield this.transfer(buffer, false);
    else if (this.scheduler.preempts()) yield;
    return buffer;
  }

  /** Sleeps until the buffer is on the disk: `yield cache.bwrite(buffer);`. Only the log calls this. */
  bwrite(buffer: Buffer): void {
    this.transfer(buffer, true);
  }

  brelse(buffer: Buffer): void {
    buffer.lock.release();
    buffer.refs--;
    this.noteUse(buffer);
  }

  bpin(buffer: Buffer): void {
    buffer.pinned = true;
  }

  bunpin(buffer: Buffer): void {
    buffer.pinned = false;
    this.noteUse(buffer);
  }

  /** Finds the block's buffer or recycles one. Undefined if all are in use. */
  private bget(block: number): Buffer | undefined {
    const { counters, events } = this.hardware;
    const cached = this.byBlock.get(block);
    if (!cached) return this.recycle(block);
    cached.refs++;
    counters.cacheHits++;
    if (events.wants['cache.hit']) events.emit('cache.hit', { block });
    return cached;
  }

  private recycle(block: number): Buffer | undefined {
    let oldest: Buffer | undefined;
    for (const buffer of this.buffers) {
      if (buffer.refs === 0 && !buffer.pinned && (!oldest || buffer.lastUsed < oldest.lastUsed)) oldest = buffer;
    }
    if (!oldest) return undefined;

    const { counters, events } = this.hardware;
    counters.cacheMisses++;
    if (events.wants['cache.miss']) {
      events.emit('cache.miss', oldest.block === NO_BLOCK ? { block } : { block, evicted: oldest.block });
    }
    this.byBlock.delete(oldest.block);
    this.byBlock.set(block, oldest);
    oldest.block = block;
    oldest.owner = NO_OWNER;
    oldest.valid = false;
    oldest.refs = 1;
    return oldest;
  }

  private noteUse(buffer: Buffer): void {
    buffer.lastUsed = ++this.releases;
    this.scheduler.wakeup(this.bufferFreed);
  }

  private transfer(buffer: Buffer, writing: boolean): void {
    buffer.writing = writing;
    buffer.pid = this.scheduler.current.pid;
    this.hardware.disk.submit(buffer);
    this.scheduler.sleep(buffer.transferred);
  }
}
