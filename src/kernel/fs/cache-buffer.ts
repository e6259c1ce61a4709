// One buffer of the cache (xv6's `struct buf`), and its trips to the disk.

import type { Disk, DiskRequest } from '../../devices/disk.js';
import type { BlockOwner } from '../../devices/events.js';
import { BLOCK_SIZE } from '../../format/block.js';
import type { Cpu } from '../proc/cpu.js';
import { Channel } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import { SleepLock } from '../proc/sleep-lock.js';
import { Finished, type Task } from '../proc/task.js';

export const NO_OWNER: BlockOwner = {};

export class CacheBuffer implements DiskRequest {
  block = -1;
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
  private readonly transferred = new Channel(() => 'the disk');

  constructor(
    private readonly disk: Disk,
    private readonly scheduler: Scheduler,
    private readonly cpu: Cpu,
    readonly data: Uint8Array,
  ) {
    this.lock = new SleepLock(scheduler, () => `block ${this.block}`);
  }

  /** xv6's `virtio_disk_rw`. A read that is `to overwrite` takes its time like any other, but spares the host the bytes. */
  transfer(purpose: 'read' | 'to overwrite' | 'write'): Task<CacheBuffer> {
    this.writing = purpose === 'write';
    this.isBlind = purpose === 'to overwrite';
    this.pid = this.scheduler.current.pid;
    this.disk.submit(this);
    this.scheduler.sleep(this.transferred);
    return this.cpu.idleUntilDiskIsDone() ? this.ready : this.onceAwake();
  }

  /** The disk's interrupt. */
  onDone(): void {
    this.valid = true;
    this.scheduler.wakeup(this.transferred);
  }

  private *onceAwake(): Task<CacheBuffer> {
    yield;
    return this;
  }
}

const HINTS = 256;

/** The buffers, and xv6's two searches through them. */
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
