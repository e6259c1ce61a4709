// The disk of a kernel whose course may have changed the format.

import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';
import { ENTRY_SIZE } from '../format/directory-entry.js';
import { INODE_SIZE } from '../format/inode.js';
import { LAYOUTS, type LayoutName } from '../format/layout.js';
import { DIFFERENCES, findSuperblock } from '../format/other-format.js';
import type { OtherFormat } from '../format/superblock.js';
import { identifyVolume, OtherFormatError, type Volume } from '../format/volume.js';
import type { DebugInfo } from './dwarf/debug-info.js';

const ADDRESSES_AT = 12;
/** Some solutions of the lab give the last addresses fields of their own, which leaves the format as it is. */
const NAME_OF_AN_ADDRESS = /addr|direct|indir|doubl|singl|level|block|blk/i;

/** How the structs that the kernel was compiled with differ from xv6's, if they do. */
export function formatDifferenceOf(info: DebugInfo | undefined): string | undefined {
  const blockSize = info?.struct('buf')?.fields.get('data')?.type.size || BLOCK_SIZE;
  if (blockSize !== BLOCK_SIZE) return DIFFERENCES.blockSize(blockSize);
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

/** Like `identifyVolume`, but a disk in another format is accepted. `known` is how the kernel's structs differ. */
export function identifyForKernel(
  disk: BlockSource,
  layout: LayoutName | undefined,
  known: string | undefined,
): Volume {
  const found = findSuperblock(disk);
  const inFormat = (otherFormat: OtherFormat): Volume | undefined =>
    found && { superblock: { ...found.superblock, otherFormat }, layout: LAYOUTS[layout ?? 'large'] };
  try {
    return (
      (known && found && inFormat({ difference: known, blockSize: found.blockSize })) || identifyVolume(disk, layout)
    );
  } catch (error) {
    const volume = error instanceof OtherFormatError && inFormat(error.format);
    if (!volume) throw error;
    return volume;
  }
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
