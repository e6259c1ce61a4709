// A kernel may keep a short target in the addresses of the link's inode. Such bytes are text, and lead to no block.

import { MemoryStore } from '../devices/memory-store.js';
import { readBlock } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { encodeInode } from '../format/inode.js';
import { inodeBlock, isDataBlock } from '../format/superblock.js';
import type { Image } from '../format/volume.js';

/** A copy of the disk in which those links are empty. */
export function withoutShortTargets({ store, volume }: Image, symlinkType: number): Image {
  const copy = MemoryStore.over(store);
  const { superblock } = volume;
  for (const [inum, inode] of new DiskReader(store, volume).inodes()) {
    if (inode.type !== symlinkType || isDataBlock(superblock, inode.addrs[0])) continue;
    const block = readBlock(copy, inodeBlock(superblock, inum));
    encodeInode(block, inum, { ...inode, size: 0, addrs: inode.addrs.map(() => 0) });
    copy.write(inodeBlock(superblock, inum), block);
  }
  return { store: copy, volume };
}
