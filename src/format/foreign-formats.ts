// Files that get mistaken for an xv6 image, so that the message can say what each one is.

import { BLOCK_SIZE, getU32 } from './block.js';
import { MAGIC, SUPERBLOCK, TRIPLE_MAGIC } from './superblock.js';

/** How much of a file's start tells its format. */
export const HEAD_SIZE = 2 * BLOCK_SIZE;

const SIGNATURES: readonly [offset: number, bytes: string, verdict: string][] = [
  [0, '\x1f\x8b', 'it is compressed with gzip; unpack it with gunzip first'],
  [0, '\xfd7zXZ', 'it is compressed with xz; unpack it first'],
  [0, '\x28\xb5\x2f\xfd', 'it is compressed with zstd; unpack it first'],
  [0, 'BZh', 'it is compressed with bzip2; unpack it first'],
  [0, 'PK\x03\x04', 'it is a zip archive; unpack it first'],
  [257, 'ustar', 'it is a tar archive; unpack it first'],
  [0, 'QFI\xfb', 'it is a qcow image; convert it with qemu-img convert -O raw'],
  [0, '\x7fELF', 'it is an executable, not a disk; the disk of xv6 is fs.img'],
  [0, 'version https://git-lfs', 'it is a Git LFS pointer; fetch the image with git lfs pull'],
  [1080, '\x53\xef', 'it holds an ext2, ext3 or ext4 file system, not that of xv6'],
  [3, 'NTFS', 'it holds an NTFS file system, not that of xv6'],
  [54, 'FAT', 'it holds a FAT file system, not that of xv6'],
  [82, 'FAT32', 'it holds a FAT file system, not that of xv6'],
  [510, '\x55\xaa', 'it is a PC boot disk, not an xv6 file system'],
];

export function hasMagic(head: Uint8Array): boolean {
  return [MAGIC, TRIPLE_MAGIC].includes(getU32(head, SUPERBLOCK * BLOCK_SIZE));
}

/** What the file is, if it is known to be something else. `head` is zero-padded to `HEAD_SIZE`. */
export function foreignFormat(head: Uint8Array, size: number): string | undefined {
  if (hasMagic(head) || getU32(head, 512) === MAGIC) return undefined;
  if (size === 0) return 'it is empty';
  if (isX86Image(head))
    return 'it is from x86 xv6, with 512-byte blocks; only RISC-V xv6, with 1024-byte blocks, is supported';
  return SIGNATURES.find(
    ([offset, bytes]) => String.fromCharCode(...head.subarray(offset, offset + bytes.length)) === bytes,
  )?.[2];
}

/** That superblock has no magic number: it starts with the size, the data blocks and the inodes. */
function isX86Image(head: Uint8Array): boolean {
  const [size, dataBlocks, inodes] = [0, 4, 8].map((offset) => getU32(head, 512 + offset));
  const hasBlankBootBlock = head.subarray(0, 512).every((byte) => byte === 0);
  return hasBlankBootBlock && dataBlocks > 0 && dataBlocks < size && inodes > 0 && inodes <= 0x1_0000;
}
