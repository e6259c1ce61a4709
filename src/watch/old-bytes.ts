// What each write of the timeline has replaced on the disk.

import { sameBytes } from '../format/bytes.js';
import { Page, type PagePool, ZEROS } from './page.js';

const KNOWN_BLOCKS = 256;
/** A log header and a free block are nearly all zeros. Keeping only their first words is much quicker than a page. */
const SHORT_WORDS = 32;

export class OldBytes {
  /** For each moment from `first`. Most are pages that a transaction of the history has too. */
  private readonly replaced: (Page | readonly number[] | undefined)[] = [];
  private first = 0;
  /** The blocks that were written last, each at its number modulo the size. This spares reading the disk. */
  private readonly knownBlocks = new Int32Array(KNOWN_BLOCKS).fill(-1);
  private readonly knownPages = new Array<Page>(KNOWN_BLOCKS).fill(ZEROS);

  constructor(private readonly pages: PagePool) {}

  at(serial: number): Page | undefined {
    const kept = this.replaced[serial - this.first];
    if (!kept || kept instanceof Page) return kept;
    const page = new Page(this.pages.pageSize);
    page.words.set(kept);
    return page;
  }

  /** Call just before a block gets these bytes. */
  addWrite(block: number, after: Page): void {
    const at = block % KNOWN_BLOCKS;
    const known = this.knownPages[at];
    const isKnown = this.knownBlocks[at] === block;
    if (!isKnown) this.pages.release(known);
    const old = isKnown ? known : this.pages.read(block);
    this.replaced.push(old.users === 1 ? this.shortened(old) : old);
    this.knownBlocks[at] = block;
    this.knownPages[at] = after;
    after.users++;
  }

  /** For a moment that is not a write. */
  addNothing(): void {
    this.replaced.push(undefined);
  }

  dropBefore(serial: number): void {
    for (const page of this.replaced.splice(0, serial - this.first)) if (page instanceof Page) this.pages.release(page);
    this.first = serial;
  }

  /** After a power cut: the latest writes that the disk has not kept, as a disk with a write cache may not. */
  findLosses(): Map<number, Page> {
    const losses = new Map<number, Page>();
    for (const [at, block] of this.knownBlocks.entries()) {
      if (block < 0) continue;
      const [written, kept] = [this.knownPages[at], this.pages.read(block)];
      if (sameBytes(written.bytes, kept.bytes)) this.pages.release(written);
      else losses.set(block, written);
      this.pages.release(kept);
    }
    this.knownBlocks.fill(-1);
    this.knownPages.fill(ZEROS);
    return losses;
  }

  private shortened(page: Page): Page | readonly number[] {
    const { words } = page;
    for (let at = SHORT_WORDS; at < words.length; at += 4)
      if ((words[at] | words[at + 1] | words[at + 2] | words[at + 3]) !== 0) return page;
    let length = SHORT_WORDS;
    while (length > 0 && words[length - 1] === 0) length--;
    const kept = new Array<number>(length);
    for (let at = 0; at < length; at++) kept[at] = words[at];
    this.pages.release(page);
    return kept;
  }
}
