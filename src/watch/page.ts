import { BLOCK_SIZE, type BlockSource } from '../format/block.js';

/** A block's bytes, also as words: finding what differs is four times as fast that way. */
export class Page {
  readonly words: Int32Array;

  /** For its pool: when it was last needed, and which page comes after it. */
  neededAt = 0;
  next: Page = this;

  /** Only a disk in another format has larger blocks. */
  constructor(readonly bytes = new Uint8Array(BLOCK_SIZE)) {
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  }

  static of(data: Uint8Array): Page {
    const page = new Page();
    page.bytes.set(data);
    return page;
  }
}

export const ZEROS = new Page();
export const WORDS_PER_BLOCK = 256;

/** A page that was needed longer ago than this many transactions is not shared, or it would hold up the pages behind it. */
const SHARING_TIME = 32;
/** Only a kernel that writes for ever and never commits needs more. Further pages are left to the garbage collector. */
const MOST_PAGES = 100_000;
const SLAB_PAGES = 256;

/** Pages that go round in a ring. Its clock counts transactions, and a page is free once the history has dropped its time. */
export class PageRing {
  /** The history sets these. */
  now = 0;
  freeBefore = 0;
  private newest: Page;
  private count = 1;
  /** New pages are cut from this. They are used in the same order, which the host's memory is quickest at. */
  private slab = new Uint8Array(0);

  constructor(
    private readonly disk: BlockSource,
    private readonly pageSize: number,
  ) {
    this.newest = this.newPage();
  }

  read(block: number): Page {
    const page = this.take();
    this.disk.read(block, page.bytes);
    return page;
  }

  /** Most blocks that are written for the first time need no page for what they held. */
  readUnlessBlank(block: number): Page {
    return this.disk.isBlank?.(block) ? ZEROS : this.read(block);
  }

  copy(data: Uint8Array): Page {
    const page = this.take();
    page.bytes.set(data);
    return page;
  }

  /** It is needed for as long as the next transaction is in the history. */
  keep(page: Page): Page {
    page.neededAt = this.now;
    return page;
  }

  /** Whether a page that was kept at this time may be shared. */
  isRecent(time: number): boolean {
    return this.now - time < SHARING_TIME;
  }

  private newPage(): Page {
    if (this.slab.length === 0) this.slab = new Uint8Array(Math.min(this.count, SLAB_PAGES) * this.pageSize);
    const page = new Page(this.slab.subarray(0, this.pageSize));
    this.slab = this.slab.subarray(this.pageSize);
    return page;
  }

  private take(): Page {
    const { newest } = this;
    if (newest.next.neededAt >= this.freeBefore) {
      const page = this.newPage();
      if (this.count === MOST_PAGES) return page;
      this.count++;
      page.next = newest.next;
      newest.next = page;
    }
    this.newest = newest.next;
    return this.keep(this.newest);
  }
}

/** The first word at or after `from` in which the pages differ, or `WORDS_PER_BLOCK`. */
export function nextDifference({ words: a }: Page, { words: b }: Page, from: number): number {
  let at = from;
  // Most words are the same, and eight at a time take less than half as long.
  for (; at <= WORDS_PER_BLOCK - 8; at += 8) {
    const low = (a[at] ^ b[at]) | (a[at + 1] ^ b[at + 1]) | (a[at + 2] ^ b[at + 2]) | (a[at + 3] ^ b[at + 3]);
    const high = (a[at + 4] ^ b[at + 4]) | (a[at + 5] ^ b[at + 5]) | (a[at + 6] ^ b[at + 6]) | (a[at + 7] ^ b[at + 7]);
    if ((low | high) !== 0) break;
  }
  while (at < WORDS_PER_BLOCK && a[at] === b[at]) at++;
  return at;
}

/** The numbers of the records, each of this many bytes, in which the pages differ. */
export function differingRecords(a: Page, b: Page, recordSize: number): number[] {
  const words = recordSize / 4;
  const records: number[] = [];
  for (let word = nextDifference(a, b, 0); word < WORDS_PER_BLOCK; ) {
    const record = Math.floor(word / words);
    records.push(record);
    word = nextDifference(a, b, (record + 1) * words);
  }
  return records;
}
