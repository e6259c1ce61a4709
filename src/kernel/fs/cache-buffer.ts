// One buffer of the cache (xv6's `struct buf`), and its trips to the disk.

import type { Disk, DiskRequest } from '../../devices/disk.js';
import type { BlockOwner } from '../../format/block-owner.js';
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

  /** xv6's `virtio_disk_rw`. */
  transfer(purpose: 'read' | 'write'): Task<CacheBuffer> {
    this.writing = purpose === 'write';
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
