// The disk of a kernel whose course may have changed the format.

import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';
import { ENTRY_SIZE } from '../format/directory-entry.js';
import { INODE_SIZE } from '../format/inode.js';
import { LAYOUTS, type LayoutName } from '../format/layout.js';
import { DIFFERENCES, findSuperblock } from '../format/other-format.js';
import { dataStart, type OtherFormat, type Superblock } from '../format/superblock.js';
import { identifyVolume, OtherFormatError, type Volume } from '../format/volume.js';
import type { DebugInfo } from './dwarf/debug-info.js';

const ADDRESSES_AT = 12;
const SUPERBLOCK_FIELDS = ['magic', 'size', 'nblocks', 'ninodes', 'nlog', 'logstart', 'inodestart', 'bmapstart'];
/** Some solutions of the lab give the last addresses fields of their own, which leaves the format as it is. */
const NAME_OF_AN_ADDRESS = /addr|direct|indir|doubl|singl|level|block|blk/i;

/** How the structs that the kernel was compiled with differ from xv6's, if they do. */
export function formatDifferenceOf(info: DebugInfo | undefined): string | undefined {
  const blockSize = info?.struct('buf')?.fields.get('data')?.type.size || BLOCK_SIZE;
  if (blockSize !== BLOCK_SIZE) return DIFFERENCES.blockSize(blockSize);
  if (superblockOffsetsOf(info)) return DIFFERENCES.superblockFields;
  const [inode, entry] = [info?.struct('dinode'), info?.struct('dirent')];
  if (inode && inode.size !== INODE_SIZE) return DIFFERENCES.inodeSize(inode.size);
  if (entry && entry.size !== ENTRY_SIZE) return DIFFERENCES.entrySize(entry.size);
  if ((entry?.fields.get('name')?.offset ?? 2) !== 2) return DIFFERENCES.entryFields;
  const [field] =
    [...(inode?.fields ?? [])].find(
      ([name, { offset, type }]) => offset >= ADDRESSES_AT && type.fields.size === 0 && !NAME_OF_AN_ADDRESS.test(name),
    ) ?? [];
  return field && DIFFERENCES.inodeField(`the field ${field.replace(/\W/g, '?')}`);
}

/** Where the kernel's `struct superblock` has each of xv6's fields, if it has moved or dropped any. */
export function superblockOffsetsOf(info: DebugInfo | undefined): number[] | undefined {
  const fields = info?.struct('superblock')?.fields;
  const offsets = SUPERBLOCK_FIELDS.map((name) => fields?.get(name)?.offset);
  const hasMoved = offsets.some((offset, i) => offset !== undefined && offset !== 4 * i);
  return hasMoved ? offsets.map((offset, i) => offset ?? 4 * i) : undefined;
}

/** Like `identifyVolume`, but a disk in another format is accepted. */
export function identifyForKernel(
  disk: BlockSource,
  layout: LayoutName | undefined,
  { formatDifference, superblockOffsets }: { formatDifference?: string; superblockOffsets?: readonly number[] },
): Volume {
  const found = findSuperblock(disk, superblockOffsets);
  if (!found) return identifyVolume(disk, layout);
  const inFormat = (difference: string): Volume => ({
    superblock: inOtherFormat(found.superblock, { difference, blockSize: found.blockSize }),
    layout: LAYOUTS[layout ?? 'large'],
  });
  if (formatDifference) return inFormat(formatDifference);
  try {
    return identifyVolume(disk, layout);
  } catch (error) {
    if (error instanceof OtherFormatError) return inFormat(error.format.difference);
    throw error;
  }
}

/** A course may replace the bitmap or add a region. We then keep only the place of the log. */
function inOtherFormat(superblock: Superblock, otherFormat: OtherFormat): Superblock {
  const { size, logStart, logBlocks, inodeStart, bitmapStart } = superblock;
  const logEnd = logStart + logBlocks;
  if (inodeStart === logEnd && inodeStart < bitmapStart && bitmapStart < dataStart(superblock))
    return { ...superblock, otherFormat };
  return {
    ...superblock,
    inodeStart: logEnd,
    bitmapStart: logEnd,
    dataBlocks: size - logEnd,
    otherFormat: { ...otherFormat, hasOtherRegions: true },
  };
}

/** The same bytes as blocks of another size. A read fills as much of its buffer as the block has, and zeroes the rest. */
export function withBlockSize(store: BlockStore, size: number): BlockStore {
  if (size === BLOCK_SIZE) return store;
  const buffer = new Uint8Array(BLOCK_SIZE);
  const step = Math.min(size, BLOCK_SIZE);
  /** Loads the stored block that has this byte, and returns its part from there. */
  const load = (offset: number): Uint8Array => {
    store.read(Math.floor(offset / BLOCK_SIZE), buffer);
    return buffer.subarray(offset % BLOCK_SIZE, (offset % BLOCK_SIZE) + step);
  };
  return {
    blocks: Math.floor((store.blocks * BLOCK_SIZE) / size),
    read(block, into) {
      into.fill(0);
      for (let at = 0; at < Math.min(size, into.length); at += step) into.set(load(block * size + at), at);
    },
    write(block, data) {
      for (let at = 0; at < size; at += step) {
        load(block * size + at).set(data.subarray(at, at + step));
        store.write(Math.floor((block * size + at) / BLOCK_SIZE), buffer);
      }
    },
  };
}
