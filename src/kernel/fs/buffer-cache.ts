// The buffer cache (book 8.2, 8.3).
//
// It keeps one copy of a disk block in memory and lends it to one process at a time. That saves
// reads, and it is how processes agree on what a block holds. `bread` returns a locked buffer and
// `brelse` gives it back. When a block is missing, the least recently used buffer is recycled.

import type { DiskRequest } from '../../devices/disk.js';
import type { BlockOwner } from '../../devices/events.js';
import type { Hardware } from '../../devices/hardware.js';
import { BLOCK_SIZE } from '../../format/block.js';
import type { Cpu } from '../proc/cpu.js';
import { Channel } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import { SleepLock } from '../proc/sleep-lock.js';
import { Finished, type Task } from '../proc/task.js';

const HINTS = 256;
const NO_BLOCK = -1;
const NO_OWNER: BlockOwner = {};

export class CacheBuffer implements DiskRequest {
  block = NO_BLOCK;
  /** Whether `data` has been read from the disk. */
  valid = false;
  /** Processes that hold it or wait for it. */
  refs = 0;
  /** The log pins a changed block until it is home, as the cache has the only copy. */
  pinned = false;
  lastUsed = 0;
  readonly lock: SleepLock;
  readonly ready = new Finished<CacheBuffer>(this);

  // A buffer is its own request to the disk.
  writing = false;
  isBlind = false;
  pid = 0;
  owner = NO_OWNER;
  readonly transferred = new Channel(() => 'the disk');

  constructor(
    private readonly scheduler: Scheduler,
    readonly data: Uint8Array,
  ) {
    this.lock = new SleepLock(scheduler, () => `block ${this.block}`);
  }

  onDone(): void {
    this.valid = true;
    this.scheduler.wakeup(this.transferred);
  }
}

export class BufferCache {
  readonly buffers: readonly CacheBuffer[];
  /** Where a block was last found, by its number's remainder. A right guess spares the search. */
  private readonly hints: CacheBuffer[];
  private readonly bufferFreed = new Channel(() => 'a free buffer');
  private releases = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly scheduler: Scheduler,
    private readonly cpu: Cpu,
    size: number,
  ) {
    const memory = new Uint8Array(size * BLOCK_SIZE);
    this.buffers = Array.from(
      { length: size },
      (_, i) => new CacheBuffer(scheduler, memory.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE)),
    );
    this.hints = new Array(HINTS).fill(this.buffers[0]);
  }

  /**
   * Returns the block's buffer, locked. The other arguments change nothing in the simulation: `owner` labels
   * the block for those who watch, and `willOverwrite` spares the host from fetching bytes that nobody wants.
   */
  bread(block: number, owner = NO_OWNER, willOverwrite = false): Task<CacheBuffer> {
    const buffer = this.bget(block, owner);
    const isPreempted = this.scheduler.preempts();
    if (!buffer || isPreempted || !buffer.lock.tryAcquire()) return this.waitFor(block, owner, buffer, isPreempted);
    return buffer.valid ? buffer.ready : this.transfer(buffer, false, willOverwrite);
  }

  /** Returns once the buffer is on the disk. Only the log calls this. */
  bwrite(buffer: CacheBuffer): Task<unknown> {
    return this.transfer(buffer, true);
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
    return buffer.valid ? buffer : yield* this.transfer(buffer, false);
  }

  /** Takes a reference to the block's buffer. Undefined if it has none and all are in use. */
  private bget(block: number, owner: BlockOwner): CacheBuffer | undefined {
    const { counters, events } = this.hardware;
    const hint = this.hints[block % HINTS];
    const buffer = hint.block === block ? hint : this.findOrOldest(block);
    if (!buffer) return undefined;
    if (buffer.block === block) {
      counters.cacheHits++;
      if (events.wants['cache.hit']) events.emit('cache.hit', { block });
    } else {
      this.recycle(buffer, block);
    }
    this.hints[block % HINTS] = buffer;
    buffer.refs++;
    if (owner !== NO_OWNER) buffer.owner = owner;
    return buffer;
  }

  private findOrOldest(block: number): CacheBuffer | undefined {
    let oldest: CacheBuffer | undefined;
    for (let i = 0; i < this.buffers.length; i++) {
      const buffer = this.buffers[i];
      if (buffer.block === block) return buffer;
      if (buffer.refs === 0 && !buffer.pinned && (!oldest || buffer.lastUsed < oldest.lastUsed)) oldest = buffer;
    }
    return oldest;
  }

  private recycle(buffer: CacheBuffer, block: number): void {
    const { counters, events } = this.hardware;
    counters.cacheMisses++;
    if (events.wants['cache.miss']) {
      events.emit('cache.miss', buffer.block === NO_BLOCK ? { block } : { block, evicted: buffer.block });
    }
    buffer.block = block;
    buffer.owner = NO_OWNER;
    buffer.valid = false;
  }

  private noteUse(buffer: CacheBuffer): void {
    buffer.lastUsed = ++this.releases;
    this.scheduler.wakeup(this.bufferFreed);
  }

  private transfer(buffer: CacheBuffer, writing: boolean, isBlind = false): Task<CacheBuffer> {
    buffer.isBlind = isBlind;
    buffer.writing = writing;
    buffer.pid = this.scheduler.current.pid;
    this.hardware.disk.submit(buffer);
    this.scheduler.sleep(buffer.transferred);
    return this.cpu.idleUntilDiskIsDone() ? buffer.ready : onceAwake(buffer);
  }
}

function* onceAwake(buffer: CacheBuffer): Task<CacheBuffer> {
  yield;
  return buffer;
}
