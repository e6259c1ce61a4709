// The last few hundred transactions, and for a timeline each of their writes with the bytes that it replaced.
// A busy machine commits fifty thousand a second, so they are kept as bytes, in pages that go round again,
// and are put into words only when someone looks.

import type { BlockSource } from '../format/block.js';
import { sameBytes } from '../format/bytes.js';
import { continues, type Moment } from './moment.js';
import { Page, ZEROS } from './page.js';
import type { Transaction } from './transaction.js';

export const HISTORY_LENGTH = 300;
/** Without the log each write counts as a transaction, and 300 of those are very few. */
const FEWEST_WRITES = 3000;
/** Only a kernel that writes for ever and never commits gets this far. */
const MOST_WRITES = 200_000;
/** The panels show this many requests before a moment. So the timeline starts this far after the oldest one that is kept. */
export const LOOK_BACK = 64;
/** More than the transactions that are ever kept. */
const RING_SIZE = 4096;
const KNOWN_BLOCKS = 256;

export class History {
  /** How many transactions have been added. */
  added = 0;
  latest: Moment | undefined = undefined;
  private readonly ring: (Transaction | undefined)[] = [];
  private dropped = 0;
  private oldest: Moment | undefined = undefined;
  private readonly sparePages: Page[] = [];
  /** The blocks that were written last, each at its number modulo the size. This spares reading what a write replaces. */
  private readonly knownBlocks = new Int32Array(KNOWN_BLOCKS).fill(-1);
  private readonly knownPages = new Array<Page>(KNOWN_BLOCKS).fill(ZEROS);

  constructor(
    private readonly disk: BlockSource,
    private readonly pageSize: number,
  ) {}

  /** Where the timeline starts. Once older moments have been dropped, that is at the start of a transaction. */
  get earliest(): Moment | undefined {
    let moment = this.oldest;
    if (moment?.serial === 0) return moment;
    for (let i = 0; i < LOOK_BACK; i++) moment = moment?.next;
    for (let i = 0; i < LOOK_BACK && continues(moment?.previous, moment); i++) moment = moment?.next;
    return moment;
  }

  /** The last `count` of the first `end` that were added, the oldest first. */
  transactions(count: number, end = this.added): Transaction[] {
    const first = Math.max(this.dropped, end - count);
    return Array.from({ length: end - first }, (_, i) => this.ring[(first + i) % RING_SIZE] as Transaction);
  }

  add(transaction: Transaction): void {
    this.ring[this.added++ % RING_SIZE] = transaction;
    const needed = (this.oldest?.transactionsBefore ?? this.added) - 1;
    while (this.dropped < Math.min(needed, this.added - HISTORY_LENGTH)) this.dropTransaction();
  }

  addMoment(moment: Moment): void {
    if (this.latest) this.latest.next = moment;
    this.latest = moment;
    this.oldest ??= moment;
    for (let { oldest } = this; oldest.next && this.canDrop(oldest, moment); oldest = this.oldest) {
      if (oldest.before) this.release(oldest.before);
      this.oldest = oldest.next;
      // A dead moment that still pointed to the next would keep the whole list from being collected early.
      oldest.next = this.oldest.previous = undefined;
    }
  }

  /** Takes back a moment that only marked a pause. */
  removeLatestMoment(): void {
    this.latest = this.latest?.previous;
    if (this.latest) this.latest.next = undefined;
  }

  /** Call just before a block gets these bytes. Returns those that it has now, for the moment of that write. */
  replace(block: number, after: Page): Page {
    const at = block % KNOWN_BLOCKS;
    const [known, isSameBlock] = [this.knownPages[at], this.knownBlocks[at] === block];
    this.knownBlocks[at] = block;
    this.knownPages[at] = after;
    after.users++;
    if (isSameBlock) return known;
    this.release(known);
    return this.readPage(block);
  }

  /** After a power cut: the latest writes that the disk has not kept, as a disk with a write cache may not. */
  findLosses(): Map<number, Page> {
    const losses = new Map<number, Page>();
    for (const [at, block] of this.knownBlocks.entries()) {
      if (block < 0) continue;
      const [written, kept] = [this.knownPages[at], this.readPage(block)];
      if (sameBytes(written.bytes, kept.bytes)) this.release(written);
      else losses.set(block, written);
      this.release(kept);
    }
    this.knownBlocks.fill(-1);
    this.knownPages.fill(ZEROS);
    return losses;
  }

  readPage(block: number): Page {
    const page = this.takePage();
    this.disk.read(block, page.bytes);
    return page;
  }

  copyToPage(data: Uint8Array): Page {
    const page = this.takePage();
    page.bytes.set(data);
    return page;
  }

  release(page: Page): void {
    if (page !== ZEROS && --page.users === 0) this.sparePages.push(page);
  }

  private takePage(): Page {
    const page = this.sparePages.pop() ?? new Page(this.pageSize);
    page.users = 1;
    return page;
  }

  private canDrop(oldest: Moment, latest: Moment): boolean {
    const writes = latest.serial - oldest.serial - 2 * LOOK_BACK;
    const transactions = this.added - oldest.transactionsBefore - LOOK_BACK;
    return (transactions > HISTORY_LENGTH && writes > FEWEST_WRITES) || writes > MOST_WRITES;
  }

  private dropTransaction(): void {
    const at = this.dropped++ % RING_SIZE;
    const transaction = this.ring[at] as Transaction;
    this.ring[at] = undefined;
    for (const { before, after } of transaction.revisions ?? []) {
      this.release(after);
      if (before) this.release(before);
    }
    transaction.revisions = undefined;
  }
}
