// Where something is on the disk, down to the byte.

import { BITS_PER_BLOCK } from './bitmap.js';
import { BLOCK_SIZE } from './block.js';
import type { DiskReader } from './disk-reader.js';
import { type DiskInode, INODE_FIELDS, offsetOfAddress, offsetOfInode } from './inode.js';
import { entryOf, slotOf } from './layout.js';
import { bitmapBlock, inodeBlock, type Superblock } from './superblock.js';

/** Some bytes of one block, without `end`. A bit of the bitmap is an eighth of a byte. */
export interface Extent {
  readonly block: number;
  readonly start: number;
  readonly end: number;
}

export function wholeBlock(block: number): Extent {
  return { block, start: 0, end: BLOCK_SIZE };
}

export function overlaps(a: Extent, b: Extent): boolean {
  return a.block === b.block && a.start < b.end && b.start < a.end;
}

/** Whether two versions of its block differ there. */
export function differsIn({ start, end }: Extent, a: Uint8Array, b: Uint8Array): boolean {
  const mask = end - start < 1 ? 1 << ((8 * start) % 8) : 0xff;
  for (let at = Math.floor(start); at < end; at++) if ((a[at] ^ b[at]) & mask) return true;
  return false;
}

export function extentOfInodeField(superblock: Superblock, inum: number, name: keyof typeof INODE_FIELDS): Extent {
  const start = offsetOfInode(inum) + INODE_FIELDS[name].offset;
  return { block: inodeBlock(superblock, inum), start, end: start + INODE_FIELDS[name].size };
}

/** The bits of the blocks from `first` to `last`. */
export function extentsOfBits(superblock: Superblock, first: number, last: number): Extent[] {
  const extents: Extent[] = [];
  for (let base = first - (first % BITS_PER_BLOCK); base <= last; base += BITS_PER_BLOCK) {
    const [from, to] = [Math.max(first - base, 0), Math.min(last + 1 - base, BITS_PER_BLOCK)];
    extents.push({ block: bitmapBlock(superblock, base), start: from / 8, end: to / 8 });
  }
  return extents;
}

/** A block number in an inode or in an index block. */
export interface BlockAddress extends Extent {
  /** The first block of the file that is in the block that it names, or under it. */
  readonly fileBlock: number;
}

/** The wanted addresses in a file's tree, from the top down. */
export function findAddresses(
  reader: DiskReader,
  inum: number,
  inode: DiskInode,
  isWanted: (block: number, fileBlock: number) => boolean,
): BlockAddress[] {
  const found: BlockAddress[] = [];
  /** The block that was last seen at each level. */
  const open: number[] = [];
  reader.visitBlocks(inode, (named, level, fileBlock) => {
    open[level] = named;
    if (!isWanted(named, fileBlock)) return true;
    const slotNumber = slotOf(reader.layout, fileBlock);
    const slot = reader.layout.slots[slotNumber];
    const [block, start] =
      level === slot.level
        ? [inodeBlock(reader.superblock, inum), offsetOfAddress(inum, slotNumber)]
        : [open[level + 1], 4 * entryOf(slot, level + 1, fileBlock)];
    found.push({ block, start, end: start + 4, fileBlock });
    return true;
  });
  return found;
}
