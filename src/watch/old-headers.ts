// What each write to the log header has replaced. Every transaction makes two, and they change only a few words.
// Keeping those words is much quicker than keeping a page for each.

import { getU32 } from '../format/block.js';
import { Page } from './page.js';
import { Tape } from './tape.js';

export class OldHeaders {
  /** A row for each word that has changed: the moment, which word it is, and what it held. */
  private readonly tape = new Tape(3);
  private readonly header: Page;

  constructor(bytes: Uint8Array) {
    this.header = new Page(bytes.slice());
  }

  /** The header has these bytes from this moment on. Only the first `count` words can differ. Returns whether any does. */
  change(serial: number, data: Uint8Array, count = this.header.words.length): boolean {
    const { tape } = this;
    const { words } = this.header;
    const { end } = tape;
    for (let word = 0; word < count; word++) {
      const value = getU32(data, 4 * word) | 0;
      if (value === words[word]) continue;
      const at = tape.add();
      tape.cells[at] = serial;
      tape.cells[at + 1] = word;
      tape.cells[at + 2] = words[word];
      words[word] = value;
    }
    return tape.end > end;
  }

  before(serial: number): Page {
    const { tape } = this;
    const page = new Page(this.header.bytes.slice());
    for (let row = tape.end - 1; row >= tape.first; row--) {
      const at = tape.startOf(row);
      if (tape.cells[at] < serial) break;
      page.words[tape.cells[at + 1]] = tape.cells[at + 2];
    }
    return page;
  }

  dropBefore(serial: number): void {
    const { tape } = this;
    while (tape.first < tape.end && tape.cells[tape.startOf(tape.first)] < serial) tape.first++;
  }
}
