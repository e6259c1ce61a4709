// The log's first block is its header. Copy i is in the block i + 1 after it.
//
//   0       4
//   | count | count × u32: the home of each copy |
//
// A count above zero means that a transaction is committed, and perhaps not yet installed.

import { BLOCK_SIZE, type BlockSource, getU32, readBlock, setU32 } from './block.js';
import { SUPERBLOCK, type Superblock } from './superblock.js';

export const MAX_LOG_ENTRIES = BLOCK_SIZE / 4 - 1;

/** The log blocks that one operation reserves, and so the least that a log must hold. */
export const OPERATION_BLOCKS = 10;

/** How many blocks one transaction can hold. */
export function logCapacity(superblock: Superblock): number {
  return Math.min(superblock.logBlocks - 1, MAX_LOG_ENTRIES);
}

/** Where the header names the home of copy i. */
export function offsetOfHome(i: number): number {
  return 4 + 4 * i;
}

/** Whether a transaction can write this block. */
export function isLoggable(superblock: Superblock, block: number): boolean {
  if (block === SUPERBLOCK) return superblock.otherFormat?.hasOtherRegions === true;
  return block >= superblock.inodeStart && block < superblock.size;
}

export interface LogHeader {
  readonly homes: readonly number[];
  /** Why the header cannot be trusted, in which case `homes` is empty. */
  readonly damage?: string;
}

export function decodeLogHeader(data: Uint8Array, superblock: Superblock): LogHeader {
  const count = getU32(data, 0);
  const capacity = logCapacity(superblock);
  if (count > capacity) return { homes: [], damage: `the log header counts ${count} blocks, but ${capacity} fit` };
  const homes: number[] = [];
  for (let i = 0; i < count; i++) {
    const home = getU32(data, offsetOfHome(i));
    if (!isLoggable(superblock, home))
      return { homes: [], damage: `the log header names block ${home}, which a transaction cannot write` };
    homes.push(home);
  }
  return { homes };
}

export function encodeLogHeader(data: Uint8Array, homes: readonly number[]): void {
  setU32(data, 0, homes.length);
  for (let i = 0; i < homes.length; i++) setU32(data, offsetOfHome(i), homes[i]);
}

export function readLogHeader(source: BlockSource, superblock: Superblock): LogHeader {
  return decodeLogHeader(readBlock(source, superblock.logStart), superblock);
}

/** The disk as recovery would leave it, without changing it. */
export function afterRecovery(source: BlockSource, superblock: Superblock): BlockSource {
  const { homes } = readLogHeader(source, superblock);
  if (homes.length === 0) return source;
  const copies = new Map(homes.map((home, i) => [home, superblock.logStart + 1 + i]));
  return { blocks: source.blocks, read: (block, into) => source.read(copies.get(block) ?? block, into) };
}
