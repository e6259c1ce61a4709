// What each write of the timeline has replaced on the disk.

import { sameBytes } from '../format/bytes.js';
import { type Page, type PageRing, ZEROS } from './page.js';
import type { Tape } from './tape.js';

/** The blocks at the start of the disk are written most, and each has a place of its own. The others share as many. */
const KNOWN_BLOCKS = 128;

export class OldBytes {
  /** A ring, with a place for each row of the tape of moments. Most are pages that a transaction of the history has too. */
  private replaced: Page[] = [ZEROS];
  /** The bytes of the blocks that were written last. This spares reading the disk. */
  private readonly known = Array.from({ length: 2 * KNOWN_BLOCKS }, () => ({ block: -1, page: ZEROS, since: 0 }));

  constructor(
    private readonly pages: PageRing,
    private readonly moments: Tape,
  ) {}

  /** For a moment that is a write, but not to the log header. */
  at(serial: number): Page {
    return this.replaced[serial & (this.replaced.length - 1)];
  }

  /** Call just before a block gets these bytes, and before that moment is added to the tape. */
  addWrite(block: number, after: Page): void {
    const { pages } = this;
    const known = this.known[block < KNOWN_BLOCKS ? block : KNOWN_BLOCKS + (block % KNOWN_BLOCKS)];
    const isKnown = known.block === block && pages.isRecent(known.since);
    const { first, end } = this.moments;
    while (end - first >= this.replaced.length) this.replaced = this.replaced.concat(this.replaced);
    this.replaced[end & (this.replaced.length - 1)] = isKnown ? pages.keep(known.page) : pages.readUnlessBlank(block);
    known.block = block;
    known.page = pages.keep(after);
    known.since = pages.now;
  }

  /** After a power cut: the latest writes that the disk has not kept, as a disk with a write cache may not. */
  findLosses(): Map<number, Page> {
    const losses = new Map<number, Page>();
    for (const known of this.known) {
      const { block, page, since } = known;
      const isLost = block >= 0 && this.pages.isRecent(since) && !sameBytes(page.bytes, this.pages.read(block).bytes);
      if (isLost) losses.set(block, this.pages.keep(page));
      known.block = -1;
    }
    return losses;
  }
}
