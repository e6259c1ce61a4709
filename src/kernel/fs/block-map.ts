// From a file's block to the disk's (book 8.10, and the lab's first exercise).
//
// The layout says which of the inode's addresses leads to the block, and through how many levels
// of index blocks. One loop then serves direct, indirect, doubly and triply indirect blocks alike.

import { blockOwner } from '../../format/block-owner.js';
import { entryOf, getIndexEntry, newIndexBlocks, setIndexEntry, slotOf } from '../../format/layout.js';
import { isDataBlock } from '../../format/superblock.js';
import { type Failure, fail, failed } from '../failure.js';
import { DiskDamage } from '../faults.js';
import type { Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';

/**
 * Returns the disk block that holds this block of the file. Past the end of the file it allocates
 * what is missing, from the top down. If the disk fills up on the way, the caller must trim the file.
 */
export function* bmap(fs: FileSystem, inode: Inode, fileBlock: number, isNew: boolean): Task<number | Failure> {
  const slotNumber = slotOf(fs.layout, fileBlock);
  const slot = fs.layout.slots[slotNumber];

  let block = inode.addrs[slotNumber];
  if (block === 0 && isNew) {
    const allocated = yield* fs.blocks.balloc(blockOwner(inode.inum, slot.level, fileBlock));
    if (failed(allocated)) return allocated;
    block = inode.addrs[slotNumber] = allocated;
  }

  for (let level = slot.level; level > 0; level--) {
    const index = yield* fs.cache.bread(checked(fs, inode, block), blockOwner(inode.inum, level, fileBlock));
    const entry = entryOf(slot, level, fileBlock);
    block = getIndexEntry(index.data, entry);
    if (block === 0 && isNew) {
      const allocated = yield* fs.blocks.balloc(blockOwner(inode.inum, level - 1, fileBlock));
      if (!failed(allocated)) {
        block = allocated;
        setIndexEntry(index.data, entry, block);
        yield* fs.log.logWrite(index);
      }
    }
    fs.cache.brelse(index);
    if (block === 0 && isNew) return fail('ENOSPC');
  }
  return checked(fs, inode, block);
}

/** The most log blocks that adding this block to a file can take. */
export function costOfAppending(fs: FileSystem, fileBlock: number): number {
  const allocations = 1 + newIndexBlocks(fs.layout, fileBlock);
  // Each new block and its bitmap block, and the index block that points to the topmost.
  return 2 * allocations + 1;
}

/** An address from the disk is not trusted: a wrong one could overwrite the inodes or the log. */
export function checked(fs: FileSystem, inode: Inode, block: number): number {
  if (isDataBlock(fs.superblock, block)) return block;
  const fault =
    block === 0 ? 'has fewer blocks than its size needs' : `points to block ${block}, which is not a data block`;
  throw new DiskDamage(`inode ${inode.inum} ${fault}`);
}
