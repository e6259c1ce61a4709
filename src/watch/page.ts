import { BLOCK_SIZE, type BlockSource } from '../format/block.js';

/** A block's bytes, also as words: finding what differs is four times as fast that way. */
export class Page {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;

  /** How many transactions and moments of the history have it. One's new bytes are often the next one's old bytes. */
  users = 0;

  /** Only a disk in another format has larger blocks. */
  constructor(size = BLOCK_SIZE) {
    this.bytes = new Uint8Array(size);
    this.words = new Int32Array(this.bytes.buffer);
  }

  static of(data: Uint8Array): Page {
    const page = new Page();
    page.bytes.set(data);
    return page;
  }
}

export const ZEROS = new Page();
export const WORDS_PER_BLOCK = 256;

/** Pages that go round again. Whoever gets one is its first user. */
export class PagePool {
  private readonly spare: Page[] = [];

  constructor(
    private readonly disk: BlockSource,
    readonly pageSize: number,
  ) {}

  read(block: number): Page {
    const page = this.take();
    this.disk.read(block, page.bytes);
    return page;
  }

  copy(data: Uint8Array): Page {
    const page = this.take();
    page.bytes.set(data);
    return page;
  }

  release(page: Page): void {
    if (page !== ZEROS && --page.users === 0) this.spare.push(page);
  }

  private take(): Page {
    const page = this.spare.pop() ?? new Page(this.pageSize);
    page.users = 1;
    return page;
  }
}

/** The first word at or after `from` in which the pages differ, or `WORDS_PER_BLOCK`. */
export function nextDifference({ words: a }: Page, { words: b }: Page, from: number): number {
  let at = from;
  // Most words are the same, and four at a time take half as long.
  for (; at <= WORDS_PER_BLOCK - 4; at += 4)
    if (((a[at] ^ b[at]) | (a[at + 1] ^ b[at + 1]) | (a[at + 2] ^ b[at + 2]) | (a[at + 3] ^ b[at + 3])) !== 0) break;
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
