// A process's address space, in pages from one pool:
//
//   0        4096     8192     12288      size
//   | text   | guard  | stack  | heap …   |
//
// Text is read-only and the guard page cannot be touched at all. The program's code and variables
// are really TypeScript's, so pages hold only what it stores there, and get their bytes on first write.

import type { Address } from '../abi.js';
import { MEMORY_SIZE, PAGE_SIZE } from '../limits.js';

const TEXT_PAGE = 0;
const GUARD_PAGE = 1;
export const STACK_TOP = 3 * PAGE_SIZE;

/** What the kernel spends on each address space: a trap frame and the page tables. */
const KERNEL_PAGES = 6;

export class PagePool {
  free = MEMORY_SIZE / PAGE_SIZE;

  take(pages: number): boolean {
    if (pages > this.free) return false;
    this.free -= pages;
    return true;
  }

  give(pages: number): void {
    this.free += pages;
  }
}

function pagesFor(bytes: number): number {
  return Math.ceil(bytes / PAGE_SIZE);
}

export class AddressSpace {
  private readonly written = new Map<number, Uint8Array>();

  private constructor(
    private readonly pool: PagePool,
    public size: number,
    /** A process that shrinks over its text or guard page gets ordinary pages when it grows again. */
    private specialPages: number,
  ) {}

  /** Undefined if the pool is short. */
  static create(pool: PagePool, size = STACK_TOP, specialPages = GUARD_PAGE + 1): AddressSpace | undefined {
    return pool.take(KERNEL_PAGES + pagesFor(size)) ? new AddressSpace(pool, size, specialPages) : undefined;
  }

  copy(): AddressSpace | undefined {
    const copy = AddressSpace.create(this.pool, this.size, this.specialPages);
    for (const [page, bytes] of this.written) copy?.written.set(page, bytes.slice());
    return copy;
  }

  destroy(): void {
    this.resize(0);
    this.pool.give(KERNEL_PAGES);
  }

  hasText(): boolean {
    return this.specialPages > TEXT_PAGE;
  }

  /** Moves the end of the heap. Changes nothing if the pool is short. */
  resize(size: number): boolean {
    const pages = pagesFor(size);
    const growth = pages - pagesFor(this.size);
    if (growth >= 0) {
      if (!this.pool.take(growth)) return false;
    } else {
      this.pool.give(-growth);
      this.specialPages = Math.min(this.specialPages, pages);
      if (this.written.size > 0) for (let page = pages; page < pages - growth; page++) this.written.delete(page);
    }
    this.size = size;
    return true;
  }

  /** Whether the process may touch all of this range. As with real pages, the last one counts whole. */
  allows(address: Address, length: number, access: 'read' | 'write'): boolean {
    const start = Number(address);
    if (length === 0) return true;
    if (!Number.isInteger(start) || start < 0 || start + length > pagesFor(this.size) * PAGE_SIZE) return false;
    const touches = (page: number): boolean =>
      page < this.specialPages && start < (page + 1) * PAGE_SIZE && start + length > page * PAGE_SIZE;
    return !touches(GUARD_PAGE) && !(access === 'write' && touches(TEXT_PAGE));
  }

  /** Undefined if the range is not the process's to read. */
  copyin(address: Address, length: number): Uint8Array | undefined {
    if (!this.allows(address, length, 'read')) return undefined;
    const bytes = new Uint8Array(length);
    forEachPage(Number(address), length, (page, offset, done, count) => {
      const source = this.written.get(page);
      if (source) bytes.set(source.subarray(offset, offset + count), done);
    });
    return bytes;
  }

  /** Moves nothing, and returns false, if the range is not the process's to write. */
  copyout(address: Address, bytes: Uint8Array): boolean {
    if (!this.allows(address, bytes.length, 'write')) return false;
    forEachPage(Number(address), bytes.length, (page, offset, done, count) => {
      const target = this.written.get(page) ?? new Uint8Array(PAGE_SIZE);
      this.written.set(page, target);
      target.set(count === bytes.length ? bytes : bytes.subarray(done, done + count), offset);
    });
    return true;
  }

  /** The bytes before the first zero, or `limit` bytes if there is none. Undefined if they run into a bad page. */
  copyinstr(address: Address, limit: number): Uint8Array | undefined {
    const bytes: number[] = [];
    for (let at = Number(address); bytes.length < limit; at++) {
      if (!this.allows(at, 1, 'read')) return undefined;
      const byte = this.written.get(Math.floor(at / PAGE_SIZE))?.[at % PAGE_SIZE] ?? 0;
      if (byte === 0) break;
      bytes.push(byte);
    }
    return new Uint8Array(bytes);
  }
}

function forEachPage(
  start: number,
  length: number,
  visit: (page: number, offset: number, done: number, count: number) => void,
): void {
  for (let done = 0; done < length; ) {
    const offset = (start + done) % PAGE_SIZE;
    const count = Math.min(length - done, PAGE_SIZE - offset);
    visit(Math.floor((start + done) / PAGE_SIZE), offset, done, count);
    done += count;
  }
}
