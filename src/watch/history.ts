// The last few hundred transactions. A busy machine commits fifty thousand a second, so they are kept
// as bytes, in pages that go round again, and are put into words only when someone looks.

import { Page, ZEROS } from './page.js';
import { Transaction, type TransactionSummary } from './transaction.js';

const HISTORY_LENGTH = 300;

export class History {
  /** A ring. One that was lost in a power cut is kept as its story, since it has no bytes on the disk. */
  private readonly entries: (Transaction | TransactionSummary)[] = [];
  private added = 0;
  private readonly sparePages: Page[] = [];

  /** The oldest first. */
  all(): (Transaction | TransactionSummary)[] {
    const oldest = this.added % this.entries.length;
    return [...this.entries.slice(oldest), ...this.entries.slice(0, oldest)];
  }

  add(entry: Transaction | TransactionSummary): void {
    const at = this.added++ % HISTORY_LENGTH;
    const dropped = this.entries[at];
    this.entries[at] = entry;
    if (!(dropped instanceof Transaction)) return;
    for (const { before, after } of dropped.revisions ?? []) {
      this.release(after);
      if (before) this.release(before);
    }
    dropped.revisions = undefined;
  }

  /** A page of any content, for a transaction that will be added. */
  takePage(): Page {
    const page = this.sparePages.pop() ?? new Page();
    page.users = 1;
    return page;
  }

  private release(page: Page): void {
    if (page !== ZEROS && --page.users === 0) this.sparePages.push(page);
  }
}
