// Reports what the file system does, for the panels and the trace. None of this is xv6's, and it does not change a run:
// it is here so that the log, the cache and the rest can be read without it.

import type { Counters } from '../../devices/counters.js';
import type { EventBus } from '../../devices/event-bus.js';
import type { LogPhase } from '../../devices/events.js';
import type { Hardware } from '../../devices/hardware.js';
import { cutName } from '../../format/directory-entry.js';
import { decodeText, printable } from '../../format/text.js';
import type { CacheBuffer } from './cache-buffer.js';
import type { Inode } from './inode.js';
import type { Log } from './log.js';

/** No event is built unless someone listens. The busiest are built whole, which is ten times as fast as `emit`. */
export class Announcer {
  private readonly events: EventBus;
  private readonly wants: EventBus['wants'];
  private readonly counters: Counters;
  private readonly disk: Hardware['disk'];

  constructor({ events, counters, disk }: Hardware) {
    this.events = events;
    this.wants = events.wants;
    this.counters = counters;
    this.disk = disk;
  }

  cacheHit(block: number): void {
    this.counters.cacheHits++;
    if (this.wants['cache.hit']) this.events.emit('cache.hit', { block });
  }

  cacheMiss(block: number, evicted: number): void {
    this.counters.cacheMisses++;
    if (this.wants['cache.miss']) this.events.emit('cache.miss', evicted < 0 ? { block } : { block, evicted });
  }

  operationBegan({ transaction, operations }: Log): void {
    if (this.wants['log.begin']) this.events.emit('log.begin', { transaction, operations });
  }

  operationEnded({ transaction, operations }: Log): void {
    if (this.wants['log.end']) this.events.emit('log.end', { transaction, operations });
  }

  logged({ blocks }: Log, buffer: CacheBuffer, absorbed: boolean): void {
    if (absorbed) this.counters.absorbed++;
    if (!this.wants['log.write']) return;
    const { now: t, runningPid: pid } = this.events;
    const { inode, fileBlock, indexLevel } = buffer.owner;
    const slot = blocks.indexOf(buffer) + 1;
    this.events.publish({
      t,
      type: 'log.write',
      block: buffer.block,
      slot,
      absorbed,
      pid,
      inode,
      fileBlock,
      indexLevel,
    });
  }

  phaseBegan({ transaction }: Log, phase: LogPhase): void {
    const { events } = this;
    if (this.wants['log.phase'])
      events.publish({ t: events.now, type: 'log.phase', transaction, phase, pid: events.runningPid });
  }

  committed({ transaction }: Log, blocks: readonly number[]): void {
    this.counters.commits++;
    if (this.wants['log.commit']) this.events.emit('log.commit', { transaction, blocks });
  }

  recovering(blocks: readonly number[]): void {
    this.events.emit('log.recover', { blocks });
  }

  blockTaken(block: number): void {
    this.disk.blockToBeZeroed = block;
    if (this.wants['bitmap.alloc']) this.events.emit('bitmap.alloc', { block });
  }

  blockFreed(block: number): void {
    if (this.wants['bitmap.free']) this.events.emit('bitmap.free', { block });
  }

  inodeTaken(inode: number, inodeType: number): void {
    this.events.emit('inode.alloc', { inode, inodeType });
  }

  inodeFreed({ inum }: Inode): void {
    this.events.emit('inode.free', { inode: inum });
  }

  truncated({ inum, size }: Inode): void {
    this.events.emit('inode.resize', { inode: inum, size });
  }

  stored(inode: Inode, offset: number, bytes: Uint8Array): void {
    this.events.showContent(inode.inum, offset, bytes);
  }

  wrote({ inum, size }: Inode, offset: number, length: number): void {
    const { events } = this;
    if (this.wants['file.write'])
      events.publish({ t: events.now, type: 'file.write', inode: inum, offset, length, size, pid: events.runningPid });
  }

  name(type: 'dir.lookup' | 'dir.link' | 'dir.unlink', directory: Inode, name: Uint8Array, inode: number): void {
    if (this.wants[type]) this.events.emit(type, { directory: directory.inum, name: cutName(decodeText(name)), inode });
  }

  /** The kernel's `printf`. */
  message(text: string): void {
    this.events.emit('kernel.message', { text: printable(text) });
  }
}
