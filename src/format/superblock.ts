// The disk:
//
//   | boot | superblock | log | inodes | bitmap | data |
//
// The superblock is eight u32 at the start of block 1:
//
//   | magic | size | data blocks | inodes | log blocks | log start | inode start | bitmap start |
//
// xv6 does not record the layout. We name it in the block's last 16 bytes.

import { BITS_PER_BLOCK } from './bitmap.js';
import { BLOCK_SIZE, getU32, setU32 } from './block.js';
import { untilZero } from './bytes.js';
import { INODES_PER_BLOCK } from './inode.js';
import { LAYOUT_NAMES, type LayoutName } from './layout.js';
import { OPERATION_BLOCKS } from './log-header.js';
import { decodeText, encodeText } from './text.js';

export const SUPERBLOCK = 1;
export const MAGIC = 0x1020_3040;
/** Real xv6 would misread a `triple` disk, so it gets a magic that xv6 refuses. */
export const TRIPLE_MAGIC = 0x1020_3043;

/** 16 GiB: room for several files of the largest size. */
const MAX_DISK_BLOCKS = 1 << 24;
/** A directory entry holds an inode number in 16 bits. */
const MAX_INODES = 1 << 16;

export const MARKER_AT = BLOCK_SIZE - 16;
const FIELDS = ['magic', 'size', 'dataBlocks', 'inodes', 'logBlocks', 'logStart', 'inodeStart', 'bitmapStart'] as const;

export interface OtherFormat {
  /** How it differs from xv6's, in words. */
  readonly difference: string;
  readonly blockSize: number;
  /** Set if the superblock itself has been changed. Then we know only where the log is, and all that follows counts as data. */
  readonly hasOtherRegions?: boolean;
}

export interface Superblock extends Readonly<Record<(typeof FIELDS)[number], number>> {
  /** Set for a disk that only the student's own kernel can read. Its regions and its log can still be followed. */
  readonly otherFormat?: OtherFormat;
}

/** `offsets` has the place of each field, for a kernel that has moved them. */
export function decodeSuperblock(data: Uint8Array, offsets?: readonly number[]): Superblock {
  const [magic, size, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart] = FIELDS.map((_, i) =>
    getU32(data, offsets?.[i] ?? 4 * i),
  );
  return { magic, size, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart };
}

export function encodeSuperblock(superblock: Superblock, layout: LayoutName | undefined): Uint8Array {
  const data = new Uint8Array(BLOCK_SIZE);
  for (const [i, field] of FIELDS.entries()) setU32(data, 4 * i, superblock[field]);
  if (layout) data.set(encodeText(marker(layout)), MARKER_AT);
  return data;
}

function marker(layout: LayoutName): string {
  return `xv6-sim ${layout}`;
}

/** The layout that the superblock's block names, if it does. */
export function markedLayout(data: Uint8Array): LayoutName | undefined {
  if (getU32(data, 0) === TRIPLE_MAGIC) return 'triple';
  const found = decodeText(untilZero(data.subarray(MARKER_AT)));
  return LAYOUT_NAMES.find((layout) => marker(layout) === found);
}

export function dataStart(superblock: Superblock): number {
  return superblock.size - superblock.dataBlocks;
}

export function isDataBlock(superblock: Superblock, block: number): boolean {
  return block >= dataStart(superblock) && block < superblock.size;
}

/** The block that holds this inode. */
export function inodeBlock(superblock: Superblock, inum: number): number {
  return superblock.inodeStart + Math.floor(inum / INODES_PER_BLOCK);
}

/** The block that holds this block's bit. */
export function bitmapBlock(superblock: Superblock, block: number): number {
  return superblock.bitmapStart + Math.floor(block / BITS_PER_BLOCK);
}

export type Region = 'boot' | 'superblock' | 'log header' | 'log' | 'inodes' | 'bitmap' | 'data';

export function regionOf(superblock: Superblock, block: number): Region {
  if (block >= dataStart(superblock)) return 'data';
  if (block >= superblock.bitmapStart) return 'bitmap';
  if (block >= superblock.inodeStart) return 'inodes';
  if (block > superblock.logStart) return 'log';
  if (block === superblock.logStart) return 'log header';
  return block === SUPERBLOCK ? 'superblock' : 'boot';
}

/** What a block is for, as far as the geometry tells: "inodes 16–31", "bitmap". */
export function describeBlock(superblock: Superblock, block: number): string {
  const region = regionOf(superblock, block);
  if (region === 'log') return `log slot ${block - superblock.logStart}`;
  if (region === 'data' && superblock.otherFormat?.hasOtherRegions) return 'outside the log';
  if (region !== 'inodes' || superblock.otherFormat) return region;
  const first = (block - superblock.inodeStart) * INODES_PER_BLOCK;
  return `inodes ${first}–${first + INODES_PER_BLOCK - 1}`;
}

/** Why no file system can have this geometry, if that is so. */
export function geometryProblem(superblock: Superblock): string | undefined {
  const { size, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart } = superblock;
  if (size > MAX_DISK_BLOCKS) return `${size} blocks is over the limit of ${MAX_DISK_BLOCKS}`;
  if (inodes > MAX_INODES) return `${inodes} inodes is more than the ${MAX_INODES} that a directory entry can name`;
  if (inodes < 2) return `${inodes} inodes is too few: inode 0 is unused and inode 1 is the root`;
  if (logBlocks <= OPERATION_BLOCKS) {
    return `a log of ${logBlocks} blocks is too small: one operation needs ${OPERATION_BLOCKS} and the header`;
  }
  if (logStart <= SUPERBLOCK) return `the log starts at block ${logStart}, not after the superblock`;
  if (logStart + logBlocks > inodeStart) return `the log runs into the inodes at block ${inodeStart}`;
  if (inodeBlock(superblock, inodes - 1) >= bitmapStart)
    return `the inodes run into the bitmap at block ${bitmapStart}`;
  if (inodeBlock(superblock, inodes) + 1 < bitmapStart) {
    return `${inodes} inodes do not fill the ${bitmapStart - inodeStart} blocks before the bitmap`;
  }
  if (dataBlocks < 1) return `a disk of ${size} blocks leaves no room for data`;
  const firstData = dataStart(superblock);
  if (firstData <= bitmapBlock(superblock, size - 1) || firstData > bitmapBlock(superblock, size) + 1) {
    return `${dataBlocks} data blocks are not what the bitmap leaves of a disk of ${size} blocks`;
  }
  return undefined;
}
