// An inode is 64 bytes, 16 to a block.
//
//   0      2       4       6       8      12
//   | type | major | minor | nlink | size | 13 × u32 address |

import { BLOCK_SIZE, getI16, getU32, setU16, setU32 } from './block.js';
import { ADDRESSES_PER_INODE } from './layout.js';

export const INODE_SIZE = 64;
export const INODES_PER_BLOCK = BLOCK_SIZE / INODE_SIZE;
export const ROOT_INODE = 1;
export const MAX_LINKS = 0x7fff;

export const T_FREE = 0;
export const T_DIR = 1;
export const T_FILE = 2;
export const T_DEVICE = 3;
export const T_SYMLINK = 4;
export const TYPE_NAMES = ['free', 'directory', 'file', 'device', 'symbolic link'] as const;

/** The fields before the addresses. */
export const INODE_FIELDS = {
  type: { offset: 0, size: 2 },
  major: { offset: 2, size: 2 },
  minor: { offset: 4, size: 2 },
  nlink: { offset: 6, size: 2 },
  size: { offset: 8, size: 4 },
} as const;

export interface DiskInode {
  type: number;
  major: number;
  minor: number;
  nlink: number;
  size: number;
  addrs: number[];
}

export function blankInode(type: number): DiskInode {
  return { type, major: 0, minor: 0, nlink: 0, size: 0, addrs: new Array(ADDRESSES_PER_INODE).fill(0) };
}

/** Where an inode starts in its block. */
export function offsetOfInode(inum: number): number {
  return (inum % INODES_PER_BLOCK) * INODE_SIZE;
}

export function offsetOfAddress(inum: number, slot: number): number {
  return offsetOfInode(inum) + 12 + 4 * slot;
}

/** Reads just the type, from the inode block that holds this inode. */
export function inodeType(block: Uint8Array, inum: number): number {
  return getI16(block, offsetOfInode(inum));
}

export function inodeLinks(block: Uint8Array, inum: number): number {
  return getI16(block, offsetOfInode(inum) + 6);
}

export function inodeAddress(block: Uint8Array, inum: number, slot: number): number {
  return getU32(block, offsetOfAddress(inum, slot));
}

export function hasAddress(block: Uint8Array, inum: number): boolean {
  for (let slot = 0; slot < ADDRESSES_PER_INODE; slot++) if (inodeAddress(block, inum, slot) !== 0) return true;
  return false;
}

export function decodeInode(block: Uint8Array, inum: number, inode: DiskInode = blankInode(T_FREE)): DiskInode {
  const at = offsetOfInode(inum);
  inode.type = getI16(block, at);
  inode.major = getI16(block, at + 2);
  inode.minor = getI16(block, at + 4);
  inode.nlink = getI16(block, at + 6);
  inode.size = getU32(block, at + 8);
  for (let slot = 0; slot < ADDRESSES_PER_INODE; slot++) inode.addrs[slot] = getU32(block, at + 12 + 4 * slot);
  return inode;
}

export function encodeInode(block: Uint8Array, inum: number, inode: DiskInode): void {
  const at = offsetOfInode(inum);
  setU16(block, at, inode.type);
  setU16(block, at + 2, inode.major);
  setU16(block, at + 4, inode.minor);
  setU16(block, at + 6, inode.nlink);
  setU32(block, at + 8, inode.size);
  for (let slot = 0; slot < ADDRESSES_PER_INODE; slot++) setU32(block, at + 12 + 4 * slot, inode.addrs[slot]);
}

export function typeName(type: number): string {
  return TYPE_NAMES[type] ?? `unknown type ${type}`;
}
