// The events that our kernel sends about its disk and its log, as far as the bytes tell them.

import type { EventBus } from '../devices/event-bus.js';
import type { LogPhase } from '../devices/events.js';
import { type BlockOwner, blockOwner } from '../format/block-owner.js';
import type { Watcher } from '../watch/watcher.js';

export class DiskEvents {
  private phase: LogPhase = 'open';
  private hasReadHeader = false;

  constructor(
    private readonly events: EventBus,
    private readonly watcher: Watcher,
    private readonly headerBlock: number,
  ) {}

  booted(): void {
    this.phase = 'open';
    this.hasReadHeader = false;
  }

  read(block: number): void {
    if (this.events.wants['disk.read']) this.events.emit('disk.read', { block, ...this.ownerOf(block) });
    if (block !== this.headerBlock || this.hasReadHeader) return;
    this.hasReadHeader = true;
    // A kernel with no recovery first reads the header to commit.
    if (!this.watcher.lastWrite) this.events.emit('log.recover', { blocks: this.watcher.log.header.homes });
  }

  /** Call once the watcher has had the write. */
  wrote(block: number): void {
    const { events, watcher } = this;
    const transaction = watcher.lastWrite?.transaction;
    const isCommit = transaction?.kind === 'commit';
    if (isCommit) this.enter(transaction.phase, transaction.number);
    if (events.wants['disk.write']) events.emit('disk.write', { block, ...this.ownerOf(block) });
    if (isCommit && watcher.lastWrite?.listed && events.wants['log.commit'])
      events.emit('log.commit', { transaction: transaction.number, blocks: this.homes() });
    if (isCommit && transaction.phase === 'clear') this.enter('open', transaction.number + 1);
  }

  private enter(phase: LogPhase, transaction: number): void {
    if (phase !== this.phase) this.events.emit('log.phase', { transaction, phase });
    this.phase = phase;
  }

  private homes(): number[] {
    return this.watcher.current?.slots.flatMap(({ home }) => home ?? []) ?? [];
  }

  private ownerOf(block: number): BlockOwner {
    const { place } = this.watcher.catalog.label(block);
    return place ? blockOwner(place.inode, place.level, place.fileBlock) : {};
  }
}
