// The last few hundred transactions. A busy machine commits fifty thousand a second, so they are kept
// as bytes, in pages that go round again, and are put into words only when someone looks.

import type { PageRing } from './page.js';
import type { Transaction } from './transaction.js';

export const HISTORY_LENGTH = 300;
/** More than the timeline ever needs. */
const RING_SIZE = 4096;

export class History {
  /** How many transactions have been added. */
  added = 0;
  /** The timeline needs all from this one on, even if they are more. */
  neededFrom = Number.POSITIVE_INFINITY;
  private readonly ring: (Transaction | undefined)[] = [];
  private dropped = 0;

  constructor(private readonly pages: PageRing) {}

  /** The last `count` of the first `end` that were added, the oldest first. */
  transactions(count: number, end = this.added): Transaction[] {
    const first = Math.max(this.dropped, end - count);
    return Array.from({ length: end - first }, (_, i) => this.ring[(first + i) % RING_SIZE] as Transaction);
  }

  add(transaction: Transaction): void {
    const { ring, pages } = this;
    ring[this.added++ % RING_SIZE] = transaction;
    while (this.dropped < this.neededFrom && this.added - this.dropped > HISTORY_LENGTH)
      ring[this.dropped++ % RING_SIZE] = undefined;
    pages.now = this.added;
    pages.freeBefore = this.dropped;
  }
}
