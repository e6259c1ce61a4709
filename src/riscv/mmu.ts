// The hart's way into a process's pages. Like a TLB, it remembers where the latest ones are, and holds no bytes of its own.

import { pageFault } from './fault.js';

export const PAGE_SIZE = 4096;
const ENTRIES = 64;

export type MemoryAccess = 'read' | 'write' | 'execute';

export interface Pages {
  /** Undefined if the process may not use that page in this way. */
  page(number: number, access: MemoryAccess): DataView | undefined;
}

const FAULTS = { read: 'load from', write: 'store to', execute: 'fetch from' } as const;

class Tlb {
  /** Each page's first address. An empty entry is so far off that no address is in it. */
  private readonly starts: number[] = new Array(ENTRIES).fill(Number.NEGATIVE_INFINITY);
  readonly views: DataView[] = new Array(ENTRIES);

  constructor(
    private readonly pages: Pages,
    private readonly access: MemoryAccess,
  ) {}

  /** Makes sure that the address's entry is its page, and returns how far into that it lies. */
  offsetOf(address: number): number {
    const offset = address - this.starts[entryOf(address)];
    return offset >= 0 && offset < PAGE_SIZE ? offset | 0 : this.fill(address);
  }

  flush(): void {
    this.starts.fill(Number.NEGATIVE_INFINITY);
  }

  private fill(address: number): number {
    const number = Math.floor(address / PAGE_SIZE);
    const view = this.pages.page(number, this.access);
    if (!view) throw pageFault(FAULTS[this.access], address);
    this.starts[entryOf(address)] = number * PAGE_SIZE;
    this.views[entryOf(address)] = view;
    return address & (PAGE_SIZE - 1);
  }
}

function entryOf(address: number): number {
  return (address >>> 12) & (ENTRIES - 1);
}

/** An access need not be aligned. One that crosses into the next page is made in two halves. */
export class Mmu {
  private readonly reads: Tlb;
  private readonly writes: Tlb;
  private readonly fetches: Tlb;

  constructor(pages: Pages) {
    this.reads = new Tlb(pages, 'read');
    this.writes = new Tlb(pages, 'write');
    this.fetches = new Tlb(pages, 'execute');
  }

  /** Call when pages have been taken away. */
  flush(): void {
    for (const tlb of [this.reads, this.writes, this.fetches]) tlb.flush();
  }

  codeAt(address: number): DataView {
    this.fetches.offsetOf(address);
    return this.fetches.views[entryOf(address)];
  }

  load8(address: number): number {
    const offset = this.reads.offsetOf(address);
    return this.reads.views[entryOf(address)].getUint8(offset);
  }

  load16(address: number): number {
    const offset = this.reads.offsetOf(address);
    if (offset > PAGE_SIZE - 2) return this.load8(address) | (this.load8(address + 1) << 8);
    return this.reads.views[entryOf(address)].getUint16(offset, true);
  }

  load32(address: number): number {
    const offset = this.reads.offsetOf(address);
    if (offset > PAGE_SIZE - 4) return this.load16(address) | (this.load16(address + 2) << 16);
    return this.reads.views[entryOf(address)].getInt32(offset, true);
  }

  /** The low half goes to `into[at]`, and the high half after it. */
  load64(address: number, into: Int32Array, at: number): void {
    const offset = this.reads.offsetOf(address);
    const view = this.reads.views[entryOf(address)];
    const fits = offset <= PAGE_SIZE - 8;
    into[at] = fits ? view.getInt32(offset, true) : this.load32(address);
    into[at + 1] = fits ? view.getInt32(offset + 4, true) : this.load32(address + 4);
  }

  store8(address: number, value: number): void {
    const offset = this.writes.offsetOf(address);
    this.writes.views[entryOf(address)].setUint8(offset, value);
  }

  store16(address: number, value: number): void {
    const offset = this.writes.offsetOf(address);
    if (offset <= PAGE_SIZE - 2) this.writes.views[entryOf(address)].setUint16(offset, value, true);
    else for (const part of [0, 1]) this.store8(address + part, value >> (8 * part));
  }

  store32(address: number, value: number): void {
    const offset = this.writes.offsetOf(address);
    if (offset <= PAGE_SIZE - 4) this.writes.views[entryOf(address)].setInt32(offset, value, true);
    else for (const part of [0, 2]) this.store16(address + part, value >> (8 * part));
  }

  store64(address: number, from: Int32Array, at: number): void {
    const offset = this.writes.offsetOf(address);
    if (offset <= PAGE_SIZE - 8) {
      const view = this.writes.views[entryOf(address)];
      view.setInt32(offset, from[at], true);
      view.setInt32(offset + 4, from[at + 1], true);
    } else for (const part of [0, 1]) this.store32(address + 4 * part, from[at + part]);
  }
}
