// Reading through an Sv39 page table: kernel stacks and the arguments of system calls have virtual addresses.

import { getU32 } from '../../format/block.js';
import { concatBytes } from '../../format/bytes.js';
import type { GuestMemory } from './memory.js';

export const PAGE_BYTES = 4096;
const [VALID, READ_WRITE_EXECUTE] = [1, 0b1110];
const ENTRIES_PER_TABLE = 512;

/** Undefined for an address that is not mapped. Without a table, addresses are physical. */
export function translate(memory: GuestMemory, root: number, address: number): number | undefined {
  if (root === 0) return address;
  if (!(address >= 0 && address < PAGE_BYTES * ENTRIES_PER_TABLE ** 3)) return undefined;
  for (let [level, table] = [2, root]; level >= 0; level--) {
    const reach = PAGE_BYTES * ENTRIES_PER_TABLE ** level;
    const entry = getU32(memory.read(table + 8 * (Math.floor(address / reach) % ENTRIES_PER_TABLE), 8), 0);
    if (!(entry & VALID)) return undefined;
    table = (entry >>> 10) * PAGE_BYTES;
    if (entry & READ_WRITE_EXECUTE) return table + (address % reach);
  }
  return undefined;
}

/** Up to `size` bytes: fewer if they run into a page that is not mapped. */
export function readVirtual(memory: GuestMemory, root: number, address: number, size: number): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let done = 0; done < size; ) {
    const physical = translate(memory, root, address + done);
    if (physical === undefined) break;
    const count = Math.min(size - done, PAGE_BYTES - (physical % PAGE_BYTES));
    parts.push(memory.read(physical, count));
    done += count;
  }
  return parts.length === 1 ? parts[0] : concatBytes(parts);
}
