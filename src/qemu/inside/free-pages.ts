// Counts the pages on the kernel's free lists: one list in stock xv6, and one for each CPU after the lock lab.

import { getU64 } from '../../format/elf.js';
import type { DebugInfo } from '../dwarf/debug-info.js';
import { type GuestMemory, MEMORY_BYTES } from './memory.js';
import { PAGE_BYTES } from './paging.js';
import { CValue } from './values.js';

/** A list is a stack, so a call that takes or gives back a page changes its start. */
const PAGES_COMPARED = 8;

export class FreePageCounter {
  private last = { start: '', count: 0 };

  constructor(
    private readonly info: DebugInfo,
    private readonly memory: GuestMemory,
  ) {}

  /** Undefined if the lists are not recognised, or would take too long to follow. */
  count(): number | undefined {
    const variable = this.memory.isShared ? this.info.variable('kmem') : undefined;
    const kmem = variable && CValue.read(this.memory, variable);
    const heads = (kmem?.type.element ? kmem.elements : [kmem]).flatMap((each) => each?.field('freelist')?.value ?? []);
    if (heads.length === 0) return undefined;
    const pages = (most: number): number[] => heads.flatMap((head) => this.follow(head, most));
    const start = pages(PAGES_COMPARED).join();
    if (start !== this.last.start) this.last = { start, count: pages(MEMORY_BYTES / PAGE_BYTES).length };
    return this.last.count;
  }

  private follow(head: number, most: number): number[] {
    const pages: number[] = [];
    for (let page = head; page !== 0 && pages.length < most; page = getU64(this.memory.read(page, 8), 0))
      pages.push(page);
    return pages;
  }
}
