// Freeing a file's blocks (book 8.10).
//
// Freeing changes only the bitmap and the inode, but a big file's bits are spread over more bitmap
// blocks than an operation reserves. If the log has room we take it, and free the file in one
// transaction as xv6 does. If not, we cut from the end, so that each transaction leaves a sound,
// shorter file.

import { BLOCK_SIZE, blocksFor } from '../../format/block.js';
import { blockOwner } from '../../format/block-owner.js';
import { blocksUnder, decodeIndex, ENTRIES_PER_INDEX } from '../../format/layout.js';
import { bitmapBlock } from '../../format/superblock.js';
import { DiskDamage } from '../faults.js';
import type { Task } from '../proc/task.js';
import { checked } from './block-map.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';

/** To free a data block: its bitmap block, one block for each index level above it, and the inode. */
const COST_OF_TRIMMING = 5;

/** Empties the file. The caller holds this lock and no other, as the operation may end and begin anew. */
export function* itrunc(fs: FileSystem, inode: Inode): Task {
  while (!(yield* freeAll(fs, inode))) {
    yield* trim(fs, inode, 0);
    yield* recordSize(fs, inode);
    fs.inodes.iunlock(inode);
    yield* fs.log.endOp();
    yield* fs.log.beginOp();
    yield* fs.inodes.ilock(inode);
  }
  yield* recordSize(fs, inode);
}

/** Gives back the index blocks that a write took just before the disk filled up. */
export function dropUnused(fs: FileSystem, inode: Inode): Task {
  return trim(fs, inode, blocksFor(inode.size));
}

function* recordSize(fs: FileSystem, inode: Inode): Task {
  yield* fs.inodes.iupdate(inode);
  fs.announce.truncated(inode);
}

/** Frees every block in file order, each index block after its children; or none, if the log lacks the room. */
function* freeAll(fs: FileSystem, inode: Inode): Task<boolean> {
  const { log } = fs;
  const found: Collection = { blocks: [], bitmapBlocks: new Set() };
  for (const [slot, block] of inode.addrs.entries())
    if (block !== 0) yield* collect(fs, inode, block, fs.layout.slots[slot].level, found);
  const unlogged = [...found.bitmapBlocks].filter((block) => !log.holds(block));
  if (!log.reserve(unlogged.length + 1)) return false;

  for (const block of found.blocks) yield* fs.blocks.bfree(block);
  inode.addrs.fill(0);
  inode.size = 0;
  return true;
}

interface Collection {
  readonly blocks: number[];
  readonly bitmapBlocks: Set<number>;
}

function* collect(fs: FileSystem, inode: Inode, block: number, level: number, found: Collection): Task {
  const { log, superblock } = fs;
  const note = (each: number): void => {
    if (found.blocks.push(each) > superblock.dataBlocks)
      throw new DiskDamage(`inode ${inode.inum} uses the same blocks more than once`);
    found.bitmapBlocks.add(bitmapBlock(superblock, checked(fs, inode, each)));
  };
  if (log.enabled && found.bitmapBlocks.size > log.capacity) return;
  for (const child of level > 0 ? yield* readIndex(fs, inode, block, level) : []) {
    if (child !== 0 && level === 1) note(child);
    else if (child !== 0) yield* collect(fs, inode, child, level - 1, found);
  }
  note(block);
}

/** Frees blocks from the end, until `keep` are left or the log is out of room. */
function* trim(fs: FileSystem, inode: Inode, keep: number): Task {
  /** Returns whether all of this tree is gone. */
  function* trimTree(block: number, level: number, firstBlock: number): Task<boolean> {
    if (block === 0) return true;
    if (level === 0) {
      if (firstBlock < keep || !fs.log.reserve(COST_OF_TRIMMING)) return false;
      inode.size = Math.min(inode.size, firstBlock * BLOCK_SIZE);
    } else {
      const children = yield* readIndex(fs, inode, block, level);
      let last = ENTRIES_PER_INDEX - 1;
      while (last >= 0 && (yield* trimTree(children[last], level - 1, firstBlock + last * blocksUnder(level - 1))))
        last--;
      if (last >= 0) {
        if (children.some((child, entry) => entry > last && child !== 0)) yield* clearAfter(block, level, last);
        return false;
      }
    }
    yield* fs.blocks.bfree(checked(fs, inode, block));
    return true;
  }

  function* clearAfter(block: number, level: number, entry: number): Task {
    const index = yield* fs.cache.bread(block, blockOwner(inode.inum, level, 0));
    index.data.fill(0, 4 * (entry + 1));
    yield* fs.log.logWrite(index);
    fs.cache.brelse(index);
  }

  for (let slot = inode.addrs.length - 1; slot >= 0; slot--) {
    const { level, firstBlock } = fs.layout.slots[slot];
    if (!(yield* trimTree(inode.addrs[slot], level, firstBlock))) return;
    inode.addrs[slot] = 0;
  }
}

function* readIndex(fs: FileSystem, inode: Inode, block: number, level: number): Task<number[]> {
  const index = yield* fs.cache.bread(checked(fs, inode, block), blockOwner(inode.inum, level, 0));
  const children = decodeIndex(index.data);
  fs.cache.brelse(index);
  return children;
}
