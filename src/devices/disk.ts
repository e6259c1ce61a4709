// The disk serves one request at a time, first come first served. A write reaches the store at
// the moment it completes, so a power cut keeps exactly the completed writes.

import type { BlockStore } from '../format/block.js';
import type { BlockOwner } from '../format/block-owner.js';
import type { Clock } from './clock.js';
import type { Counters } from './counters.js';
import type { DiskAccess, DiskProfile } from './disk-profiles.js';
import type { EventBus } from './event-bus.js';

export interface DiskRequest extends DiskAccess {
  readonly data: Uint8Array;
  /** For those who watch: who asks, and what the block holds. */
  readonly pid: number;
  readonly owner: BlockOwner;
  /** The interrupt handler. */
  onDone(): void;
}

export class Disk {
  serving: DiskRequest | undefined = undefined;
  readonly waiting: DiskRequest[] = [];
  /** When the request being served completes. */
  doneAt = Number.POSITIVE_INFINITY;
  lastWritten = 0;
  /**
   * A block that the kernel is about to zero. Reading it takes its simulated time, but does not touch the store:
   * reading the holes of an image file makes the host's writes to them much slower.
   */
  blockToBeZeroed = -1;
  private head = 0;

  constructor(
    private readonly store: BlockStore,
    private readonly profile: DiskProfile,
    private readonly clock: Clock,
    private readonly events: EventBus,
    private readonly counters: Counters,
  ) {}

  submit(request: DiskRequest): void {
    if (this.serving) this.waiting.push(request);
    else this.start(request);
  }

  /** Makes every completed write last. It takes no time, as only crash tests give the disk a cache. */
  flush(): void {
    this.events.emit('disk.flush', {});
  }

  /** Finishes the request being served. The clock must have reached `doneAt`. */
  complete(): void {
    const request = this.serving;
    if (!request) return;
    const { block, data, writing } = request;
    if (writing) {
      this.events.showWrite(block, data, request);
      this.store.write(block, data);
      this.counters.writes++;
      this.lastWritten = block;
    } else {
      if (block === this.blockToBeZeroed) data.fill(0);
      else this.store.read(block, data);
      this.counters.reads++;
    }
    if (block === this.blockToBeZeroed) this.blockToBeZeroed = -1;
    this.head = block;
    this.start(this.waiting.length > 0 ? this.waiting.shift() : undefined);

    const { wants } = this.events;
    if (writing ? wants['disk.write'] : wants['disk.read']) {
      const { inode, fileBlock, indexLevel } = request.owner;
      const type = writing ? 'disk.write' : 'disk.read';
      this.events.publish({ t: this.clock.now, type, block, pid: request.pid, inode, fileBlock, indexLevel });
    }
    request.onDone();
  }

  private start(request: DiskRequest | undefined): void {
    const { now } = this.clock;
    this.serving = request;
    this.doneAt = request ? now + this.profile(request, this.head, now) : Number.POSITIVE_INFINITY;
  }
}
