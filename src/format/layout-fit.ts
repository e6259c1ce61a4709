// Real images do not record their layout, but a big file gives it away: read with the wrong
// layout, its data is taken for index blocks, and the tree does not match its size.

import { isMarked } from './bitmap.js';
import { type BlockSource, blocksFor, readBlock } from './block.js';
import { decodeInode, inodeType, T_FREE } from './inode.js';
import { decodeIndex, LAYOUTS, type Layout, span } from './layout.js';
import { bitmapBlock, inodeBlock, isDataBlock, type Superblock } from './superblock.js';

/** Whether every file that is big enough to tell has a sound tree in this layout. */
export function filesFitLayout(source: BlockSource, superblock: Superblock, layout: Layout): boolean {
  const tables = new Map<number, Uint8Array>();
  // Damaged trees can share their blocks; a sound disk has only so many to visit.
  let unvisited = superblock.dataBlocks;

  function table(block: number): Uint8Array {
    const data = tables.get(block) ?? readBlock(source, block);
    tables.set(block, data);
    return data;
  }

  function treeFits(block: number, level: number, firstBlock: number, fileBlocks: number): boolean {
    // A write that fails on real xv6 can leave one block mapped past the end.
    if (firstBlock >= fileBlocks) return block === 0 || (firstBlock === fileBlocks && isInUse(block));
    if (!isInUse(block) || unvisited-- === 0) return false;
    if (level === 0) return true;
    return decodeIndex(readBlock(source, block)).every((child, entry) =>
      treeFits(child, level - 1, firstBlock + entry * span(level - 1), fileBlocks),
    );
  }

  function isInUse(block: number): boolean {
    return isDataBlock(superblock, block) && isMarked(table(bitmapBlock(superblock, block)), block);
  }

  const alikeUpTo = Math.min(layout.direct, LAYOUTS.large.direct);
  for (let inum = 1; inum < superblock.inodes; inum++) {
    const inodes = table(inodeBlock(superblock, inum));
    if (inodeType(inodes, inum) === T_FREE) continue;
    const { size, addrs } = decodeInode(inodes, inum);
    const fileBlocks = blocksFor(size);
    if (fileBlocks <= alikeUpTo) continue;
    if (size > layout.maxFileSize) return false;
    if (!layout.slots.every(({ level, firstBlock }, i) => treeFits(addrs[i], level, firstBlock, fileBlocks))) {
      return false;
    }
  }
  return true;
}
