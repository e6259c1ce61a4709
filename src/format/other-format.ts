// Many courses have students change the disk format. Such a disk is not damaged, and a repair would destroy it.
// The changes that leave clear signs on the disk are recognised here.

import { BLOCK_SIZE, type BlockSource, blocksFor, getI16, getU16, getU32, readBlock } from './block.js';
import { concatBytes, isZero, sameBytes } from './bytes.js';
import { ENTRY_SIZE } from './directory-entry.js';
import { DiskReader } from './disk-reader.js';
import { hex } from './hex.js';
import { type DiskInode, INODE_SIZE, ROOT_INODE, T_DEVICE, T_DIR, T_FILE } from './inode.js';
import { LAYOUTS } from './layout.js';
import { afterRecovery } from './log-header.js';
import { decodeSuperblock, isDataBlock, MAGIC, SUPERBLOCK, type Superblock } from './superblock.js';

/** For a disk that is inconsistent, where nothing shows why. */
export const OTHER_FORMAT_HINT =
  "If your course has changed xv6's disk format (for example, to keep small files in the inode), the disk may be correct, but xv6-sim cannot check it";

const OTHER_BLOCK_SIZES = [512, 2048, 4096, 8192, 16384];
const ADDRESSES_AT = 12;
/** A file of up to this many blocks needs none of the last three addresses, in any layout. */
const SMALL_FILE_BLOCKS = 9;

const changed = (what: string): string => `${what} was changed in the kernel that made it`;

/** Each says how a disk differs from xv6's. */
export const DIFFERENCES = {
  magic: (magic: number) =>
    `its magic number is 0x${hex(magic, 8)}, not 0x${hex(MAGIC, 8)}: ${changed('FSMAGIC')}, unless the superblock is damaged`,
  superblockFields: `its superblock has other fields than xv6's: ${changed('struct superblock')}`,
  blockSize: (size: number) => `its blocks are ${size} bytes each, not ${BLOCK_SIZE}: ${changed('BSIZE')}`,
  inodeSize: (size: number) =>
    `its inodes are ${size} bytes each, not ${INODE_SIZE}: ${changed('the size of struct dinode')}`,
  entrySize: (size: number) =>
    `its directory entries are ${size} bytes each, not ${ENTRY_SIZE}: ${changed('DIRSIZ or struct dirent')}`,
  entryFields: `the names in its directory entries are not where xv6 has them: ${changed('struct dirent')}`,
  inodeField: (field: string) => `its inodes have ${field} where xv6 has a block address: ${changed('struct dinode')}`,
};

/** The superblock is block 1, so its place shows the size of a block. `offsets` is as for `decodeSuperblock`. */
export function findSuperblock(
  source: BlockSource,
  offsets?: readonly number[],
): { superblock: Superblock; blockSize: number } | undefined {
  for (const blockSize of [BLOCK_SIZE, ...OTHER_BLOCK_SIZES]) {
    const block = Math.floor(blockSize / BLOCK_SIZE);
    if (block >= source.blocks) continue;
    const superblock = decodeSuperblock(readBlock(source, block).subarray(blockSize % BLOCK_SIZE), offsets);
    const { magic, size, dataBlocks, logStart, logBlocks } = superblock;
    // Without xv6's magic number, the other fields must show what it is.
    const fitsDisk =
      Math.floor((size * blockSize) / BLOCK_SIZE) === source.blocks &&
      logStart > SUPERBLOCK &&
      logBlocks > 1 &&
      logStart + logBlocks + dataBlocks < size;
    if (magic === MAGIC ? blockSize === BLOCK_SIZE || logStart === 2 : magic !== 0 && fitsDisk)
      return { superblock, blockSize };
  }
  return undefined;
}

/** mkfs insists that inodes fill a block evenly. The number of their blocks shows the size, and the root confirms it. */
export function otherInodeSize(
  source: BlockSource,
  { inodes, inodeStart, bitmapStart }: Superblock,
): string | undefined {
  if (inodeStart + 1 >= source.blocks) return undefined;
  const table = concatBytes([readBlock(source, inodeStart), readBlock(source, inodeStart + 1)]);
  const isRootAt = (offset: number): boolean => getI16(table, offset) === T_DIR && getI16(table, offset + 6) > 0;
  const size = [32, 128, 256, 512, 1024].find(
    (bytes) => Math.floor((inodes * bytes) / BLOCK_SIZE) + 1 === bitmapStart - inodeStart && isRootAt(bytes),
  );
  return size === undefined || isRootAt(INODE_SIZE) ? undefined : DIFFERENCES.inodeSize(size);
}

/** For a disk whose geometry is possible: how its inodes or directory entries differ, if they clearly do. */
export function otherRecords(disk: BlockSource, superblock: Superblock): string | undefined {
  const source = afterRecovery(disk, superblock);
  const reader = new DiskReader(source, { superblock, layout: LAYOUTS.classic });
  const root = reader.inode(ROOT_INODE);
  if (root?.type !== T_DIR) return undefined;
  const dotsOf = (block: number) => (isDataBlock(superblock, block) ? findDots(readBlock(source, block)) : undefined);
  const slot = root.addrs.findIndex(dotsOf);
  const dots = slot < 0 ? undefined : dotsOf(root.addrs[slot]);
  if (dots && dots.entrySize !== ENTRY_SIZE) return DIFFERENCES.entrySize(dots.entrySize);
  if (dots && dots.nameAt !== 2) return DIFFERENCES.entryFields;
  if (slot > 0) return DIFFERENCES.inodeField(`another field at byte ${ADDRESSES_AT}`);
  return hasFieldAfterAddresses(reader) ? DIFFERENCES.inodeField('another field at their end') : undefined;
}

/** The first two entries of the root are "." and "..", both for inode 1. They show how an entry is laid out. */
function findDots(data: Uint8Array): { entrySize: number; nameAt: number } | undefined {
  const nameAt = data.indexOf(0x2e);
  if (getU16(data, 0) !== ROOT_INODE || nameAt < 2 || nameAt > 8 || data[nameAt + 1] !== 0) return undefined;
  const entrySize = [8, 16, 32, 64, 128, 256].find(
    (size) =>
      getU32(data, size + nameAt) % 2 ** 24 === 0x2e2e &&
      sameBytes(data.subarray(0, 2), data.subarray(size, size + 2)) &&
      isZero(data.subarray(nameAt + 1, size - 2)),
  );
  return entrySize === undefined ? undefined : { entrySize, nameAt };
}

/**
 * A small file with a number among its last addresses. A wrong `itrunc` leaves those too, but only in a
 * regular file and only with the number of a data block. One stray number is damage, unless it is in a device.
 */
function hasFieldAfterAddresses(reader: DiskReader): boolean {
  const isBlock = (block: number): boolean => isDataBlock(reader.superblock, block);
  const endOf = ({ addrs }: DiskInode): number[] => addrs.slice(SMALL_FILE_BLOCKS + 1).filter(Boolean);
  const small = [...reader.inodes().values()].filter(
    ({ type, size, addrs }) =>
      [T_DIR, T_FILE, T_DEVICE].includes(type) &&
      blocksFor(size) <= SMALL_FILE_BLOCKS &&
      addrs.slice(0, SMALL_FILE_BLOCKS + 1).every((block, i) => (i < blocksFor(size) ? isBlock(block) : block === 0)),
  );
  const unexplained = small.filter((inode) => endOf(inode).some((word) => inode.type !== T_FILE || !isBlock(word)));
  return unexplained.length > 1 || unexplained.some(({ type }) => type === T_DEVICE);
}
