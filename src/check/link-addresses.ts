// A kernel may use the addresses of a link's inode for something else: for a short target, or for numbers of its own
// after the target's block. Those lead to no block. If its `itrunc` frees them all the same, that shows at the `unlink`.

import { MemoryStore } from '../devices/memory-store.js';
import { blocksFor, readBlock } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { type DiskInode, encodeInode } from '../format/inode.js';
import { inodeBlock, isDataBlock } from '../format/superblock.js';
import type { Image } from '../format/volume.js';

/** A copy of the disk in which the addresses of links are only those of blocks. */
export function withPlainLinks({ store, volume }: Image, symlinkType: number): Image {
  const { superblock } = volume;
  const copy = MemoryStore.over(store);
  const reader = new DiskReader(copy, volume);
  const links = [...reader.inodes()].filter(([, { type }]) => type === symlinkType);
  const rewrite = (keepsSpare: (address: number) => boolean): void => {
    for (const [inum, link] of links) {
      const block = readBlock(copy, inodeBlock(superblock, inum));
      const isShort = !isDataBlock(superblock, link.addrs[0]);
      const addrs = link.addrs.map((address, slot) =>
        !isShort && (isInUse(link, slot) || keepsSpare(address)) ? address : 0,
      );
      encodeInode(block, inum, { ...link, size: isShort ? 0 : link.size, addrs });
      copy.write(inodeBlock(superblock, inum), block);
    }
  };

  rewrite(() => false);
  // A write that fails can leave a real block after the end. The bitmap marks that one, and nobody else has it.
  const owned = reader.ownersOf(() => true);
  rewrite(
    (address) =>
      isDataBlock(superblock, address) && !owned.has(address) && reader.countMarked(address, address + 1) === 1,
  );
  return { store: copy, volume };
}

function isInUse({ size }: DiskInode, slot: number): boolean {
  return slot === 0 || slot < blocksFor(size);
}
