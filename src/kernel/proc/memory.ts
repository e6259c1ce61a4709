// A process's address space, in pages from one pool:
//
//   0                                          size
//   | the program's segments | guard | stack | heap …   |
//
// The guard page cannot be touched at all. A TypeScript program has one read-only page for its segments,
// as its code and variables are really JavaScript's. A page gets its bytes on the host when it is first used.

import type { MemoryAccess, Pages } from '../../riscv/mmu.js';
import type { Address } from '../abi.js';
import { PAGE_SIZE } from '../limits.js';
import type { Frame, PagePool } from './page-pool.js';

export const PERMISSION: Readonly<Record<MemoryAccess, number>> = { read: 1, write: 2, execute: 4 };
const STACK_AND_HEAP = PERMISSION.read | PERMISSION.write;

const MODULE_PAGES = [PERMISSION.read | PERMISSION.execute];
export const STACK_TOP = stackTopAbove(MODULE_PAGES.length, 1);

/** What the kernel spends on each address space: a trap frame and the page tables. */
const KERNEL_PAGES = 6;
/** Sv39 gives xv6 2^38 bytes, and the top two pages are the kernel's. */
const MAX_SIZE = 2 ** 38 - 2 * PAGE_SIZE;

export function pagesFor(bytes: number): number {
  return Math.ceil(bytes / PAGE_SIZE);
}

function stackTopAbove(programPages: number, stackPages: number): number {
  return (programPages + 1 + stackPages) * PAGE_SIZE;
}

/** Page numbers, from `start` up to `end`. */
interface Range {
  readonly start: number;
  readonly end: number;
}

export class AddressSpace implements Pages {
  private readonly used = new Map<number, Frame>();
  /** In ascending order. A page in one of these is taken from the pool only when it is used. */
  private lazy: Range[] = [];

  private constructor(
    private readonly pool: PagePool,
    public size: number,
    /** Of the pages below the stack. A process that shrinks over them gets ordinary ones when it grows again. */
    private permissions: readonly number[],
    private pagesTaken: number,
  ) {}

  /** Takes the permissions of each page of the program. Undefined if the pool is short. */
  static create(pool: PagePool, program: readonly number[] = MODULE_PAGES, stackPages = 1): AddressSpace | undefined {
    const size = stackTopAbove(program.length, stackPages);
    const pages = KERNEL_PAGES + pagesFor(size);
    return pool.take(pages) ? new AddressSpace(pool, size, [...program, 0], pages) : undefined;
  }

  copy(): AddressSpace | undefined {
    if (!this.pool.take(this.pagesTaken)) return undefined;
    const copy = new AddressSpace(this.pool, this.size, this.permissions, this.pagesTaken);
    copy.lazy = [...this.lazy];
    for (const [page, { bytes }] of this.used) copy.used.set(page, this.pool.frame(bytes));
    return copy;
  }

  destroy(): void {
    this.resize(0);
    this.pool.give(KERNEL_PAGES);
  }

  hasText(): boolean {
    return this.permissions.length > 0;
  }

  isGuard(address: number): boolean {
    return Math.floor(address / PAGE_SIZE) === this.permissions.length - 1 && this.permissions.at(-1) === 0;
  }

  /** Moves the end of the heap. Changes nothing if the pool is short. */
  resize(size: number, isLazy = false): boolean {
    const [start, end] = [pagesFor(this.size), pagesFor(size)];
    if (size > MAX_SIZE) return false;
    if (end < start) this.release({ start: end, end: start });
    else if (!isLazy) {
      if (!this.take(end - start)) return false;
    } else if (end > start) {
      const joined = this.lazy.at(-1)?.end === start ? this.lazy.pop() : undefined;
      this.lazy.push({ start: joined?.start ?? start, end });
    }
    this.size = size;
    return true;
  }

  page(number: number, access: MemoryAccess): DataView | undefined {
    return this.permits(number, access) ? this.frameOf(number)?.view : undefined;
  }

  /** How much of this range the process may touch, from its start. As with real pages, the last one counts whole. */
  reach(address: Address, length: number, access: MemoryAccess): number {
    const start = Number(address);
    if (!Number.isInteger(start)) return 0;
    let page = Math.floor(start / PAGE_SIZE);
    while (page * PAGE_SIZE < start + length && this.permits(page, access)) page++;
    return Math.max(0, Math.min(length, page * PAGE_SIZE - start));
  }

  allows(address: Address, length: number, access: MemoryAccess): boolean {
    return this.reach(address, length, access) === length;
  }

  /** Undefined if the range is not the process's to read. */
  copyin(address: Address, length: number): Uint8Array | undefined {
    if (!this.allows(address, length, 'read')) return undefined;
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const at = Number(address) + done;
      const count = Math.min(length - done, PAGE_SIZE - (at % PAGE_SIZE));
      const source = this.used.get(Math.floor(at / PAGE_SIZE))?.bytes;
      if (source) bytes.set(source.subarray(at % PAGE_SIZE, (at % PAGE_SIZE) + count), done);
      done += count;
    }
    return bytes;
  }

  /** Moves nothing, and returns false, if the range is not the process's to write. */
  copyout(address: Address, bytes: Uint8Array): boolean {
    return this.allows(address, bytes.length, 'write') && this.load(Number(address), bytes);
  }

  /** The bytes themselves, with no copy, if they lie in one page. They stay the process's for as long as it is in the call. */
  window(address: Address, length: number, access: MemoryAccess): Uint8Array | undefined {
    const [page, offset] = [Math.floor(Number(address) / PAGE_SIZE), Number(address) % PAGE_SIZE];
    if (offset + length > PAGE_SIZE || length === 0 || !this.allows(address, length, access)) return undefined;
    return this.frameOf(page)?.bytes.subarray(offset, offset + length);
  }

  /** Stores whatever the permissions are, as exec must. Fails if a lazy page cannot be had. */
  load(address: number, bytes: Uint8Array): boolean {
    for (let done = 0; done < bytes.length; ) {
      const at = address + done;
      const count = Math.min(bytes.length - done, PAGE_SIZE - (at % PAGE_SIZE));
      const target = this.frameOf(Math.floor(at / PAGE_SIZE))?.bytes;
      if (!target) return false;
      target.set(count === bytes.length ? bytes : bytes.subarray(done, done + count), at % PAGE_SIZE);
      done += count;
    }
    return true;
  }

  /** The bytes before the first zero, or `limit` bytes if there is none. Undefined if they run into a bad page. */
  copyinstr(address: Address, limit: number): Uint8Array | undefined {
    const bytes: number[] = [];
    const reach = this.reach(address, limit, 'read');
    for (let at = Number(address); bytes.length < limit; at++) {
      if (bytes.length === reach) return undefined;
      const byte = this.used.get(Math.floor(at / PAGE_SIZE))?.bytes[at % PAGE_SIZE] ?? 0;
      if (byte === 0) break;
      bytes.push(byte);
    }
    return new Uint8Array(bytes);
  }

  private permits(page: number, access: MemoryAccess): boolean {
    if (!(page >= 0 && page * PAGE_SIZE < this.size)) return false;
    return ((page < this.permissions.length ? this.permissions[page] : STACK_AND_HEAP) & PERMISSION[access]) !== 0;
  }

  private frameOf(page: number): Frame | undefined {
    let frame = this.used.get(page);
    if (!frame && (!this.isLazy(page) || this.take(1))) {
      frame = this.pool.frame();
      this.used.set(page, frame);
    }
    return frame;
  }

  private isLazy(page: number): boolean {
    return this.lazy.some(({ start, end }) => start <= page && page < end);
  }

  private take(pages: number): boolean {
    if (!this.pool.take(pages)) return false;
    this.pagesTaken += pages;
    return true;
  }

  /** Gives back the pages at the top. */
  private release({ start, end }: Range): void {
    let taken = end - start;
    // A lazy range can be far larger than memory, so walk whichever is shorter.
    const pages = taken < this.used.size ? Array.from({ length: taken }, (_, i) => start + i) : this.used.keys();
    for (const page of pages) {
      const frame = page >= start ? this.used.get(page) : undefined;
      if (!frame) continue;
      this.pool.recycle(frame);
      this.used.delete(page);
      if (this.isLazy(page)) taken++;
    }
    for (let last = this.lazy.at(-1); last && last.end > start; last = this.lazy.at(-1)) {
      taken -= last.end - Math.max(last.start, start);
      this.lazy.pop();
      if (last.start < start) this.lazy.push({ start: last.start, end: start });
    }
    if (start < this.permissions.length) this.permissions = this.permissions.slice(0, start);
    this.pagesTaken -= taken;
    this.pool.give(taken);
  }
}
