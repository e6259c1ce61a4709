// Most of a boot goes into filling all free memory with junk. So the loop that does that is given an earlier end.

import type { ElfSymbol } from '../../format/elf.js';
import { A0, A1, SAVED_REGISTERS } from '../../riscv/registers.js';
import type { BreakpointUser, GuestDebugger } from '../debugger.js';
import { MEMORY_BYTES, MEMORY_START } from '../inside/memory.js';
import { PAGE_BYTES } from '../inside/paging.js';
import type { CpuRegisters } from '../inside/unwinder.js';

/** What the kernel needs for its page tables and stacks, and for the agent, with room to spare. */
const SMALL_MEMORY = 1.5 * 2 ** 20;
const MEMORY_END = MEMORY_START + MEMORY_BYTES;

/** `kinit` gives `freerange` the end of memory. If that call has been inlined, the end is in a saved register at the loop's first call. */
export function memoryLimiter(symbols: readonly ElfSymbol[], gdb: GuestDebugger): BreakpointUser {
  const [freerange, ...inLoop] = ['freerange', 'kfree', 'memset'].map(
    (wanted) => symbols.find(({ name }) => name === wanted)?.address,
  );
  const addresses = new Set(freerange ? [freerange, ...inLoop.flatMap((address) => address ?? [])] : []);
  const hit = async ({ pc, x }: CpuRegisters): Promise<void> => {
    addresses.clear();
    const cut = Math.floor((MEMORY_END - x[A0] - SMALL_MEMORY) / PAGE_BYTES) * PAGE_BYTES;
    const ends = (pc === freerange ? [A1] : SAVED_REGISTERS).filter(
      (each) => Math.abs(x[each] - MEMORY_END) <= PAGE_BYTES,
    );
    if (cut > 0 && x[A0] > MEMORY_START) await gdb.setRegisters(ends.map((each) => [each, BigInt(x[each] - cut)]));
  };
  return { addresses, hit };
}
