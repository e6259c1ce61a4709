// How an inode's 13 addresses reach a file's blocks.
//
//   classic  | 12 direct            | indirect |
//   large    | 11 direct | indirect | doubly   |
//   triple   | 10 direct | indirect | doubly | triply |
//
// An index block is 256 u32 block numbers. Its *level* is how many steps it is above the data:
// the entries of a level 1 block are data blocks, those of a level 2 block are level 1 blocks.

import { BLOCK_SIZE, getU32, setU32 } from './block.js';

export const ADDRESSES_PER_INODE = 13;
export const ENTRIES_PER_INDEX = BLOCK_SIZE / 4;

export const LAYOUT_NAMES = ['classic', 'large', 'triple'] as const;
export type LayoutName = (typeof LAYOUT_NAMES)[number];

/** One of an inode's addresses: the level of the block it names, and the first file block under it. */
export interface AddressSlot {
  readonly level: number;
  readonly firstBlock: number;
}

export interface Layout {
  readonly name: LayoutName;
  readonly direct: number;
  readonly slots: readonly AddressSlot[];
  readonly maxFileSize: number;
}

/** How many file blocks lie under one block of this level. */
export function blocksUnder(level: number): number {
  return 1 << (8 * level);
}

function defineLayout(name: LayoutName, direct: number): Layout {
  const slots: AddressSlot[] = [];
  let firstBlock = 0;
  for (let slot = 0; slot < ADDRESSES_PER_INODE; slot++) {
    const level = Math.max(0, slot - direct + 1);
    slots.push({ level, firstBlock });
    firstBlock += blocksUnder(level);
  }
  return { name, direct, slots, maxFileSize: Math.min(firstBlock * BLOCK_SIZE, 0xffff_ffff) };
}

export const LAYOUTS: Readonly<Record<LayoutName, Layout>> = {
  classic: defineLayout('classic', 12),
  large: defineLayout('large', 11),
  triple: defineLayout('triple', 10),
};

/** Which of the inode's addresses leads to this block of the file. */
export function slotOf(layout: Layout, fileBlock: number): number {
  let slot = ADDRESSES_PER_INODE - 1;
  while (layout.slots[slot].firstBlock > fileBlock) slot--;
  return slot;
}

/** Which entry to follow in the index block of this level, on the way from a slot to a file block. */
export function entryOf(slot: AddressSlot, level: number, fileBlock: number): number {
  return ((fileBlock - slot.firstBlock) >>> (8 * (level - 1))) % ENTRIES_PER_INDEX;
}

export function getIndexEntry(index: Uint8Array, entry: number): number {
  return getU32(index, 4 * entry);
}

export function setIndexEntry(index: Uint8Array, entry: number, block: number): void {
  setU32(index, 4 * entry, block);
}

export function decodeIndex(index: Uint8Array): number[] {
  const entries: number[] = [];
  for (let entry = 0; entry < ENTRIES_PER_INDEX; entry++) entries.push(getIndexEntry(index, entry));
  return entries;
}

/** The book's name for a block of each level. */
export const LEVEL_NAMES = ['direct', 'indirect', 'doubly indirect', 'triply indirect'] as const;

/** How many index blocks a file gains when it grows to have this block. */
export function newIndexBlocks(layout: Layout, fileBlock: number): number {
  const { level, firstBlock } = layout.slots[slotOf(layout, fileBlock)];
  let count = 0;
  while (count < level && (fileBlock - firstBlock) % blocksUnder(count + 1) === 0) count++;
  return count;
}

/** How many blocks of the disk a file of this many takes, with its index blocks. */
export function blocksTaken(layout: Layout, fileBlocks: number): number {
  let taken = fileBlocks;
  for (const { level, firstBlock } of layout.slots) {
    const under = Math.max(0, Math.min(fileBlocks - firstBlock, blocksUnder(level)));
    for (let each = 1; each <= level; each++) taken += Math.ceil(under / blocksUnder(each));
  }
  return taken;
}
