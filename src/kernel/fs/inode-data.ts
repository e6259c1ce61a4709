// Reading and writing an inode's content (book 8.10). The caller holds the inode's lock.

import { BLOCK_SIZE } from '../../format/block.js';
import { blockOwner } from '../../format/block-owner.js';
import { type Failure, fail, failed } from '../failure.js';
import { Panic } from '../faults.js';
import type { Task } from '../proc/task.js';
import { bmap, costOfAppending } from './block-map.js';
import type { CacheBuffer } from './cache-buffer.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { dropUnused } from './truncate.js';

/** Returns the locked buffer of a block that the file already has. */
export function* breadFileBlock(fs: FileSystem, inode: Inode, fileBlock: number): Task<CacheBuffer> {
  const block = yield* bmap(fs, inode, fileBlock, false);
  if (failed(block)) throw new Panic('bmap failed without allocating');
  return yield* fs.cache.bread(block, blockOwner(inode.inum, 0, fileBlock));
}

/** Fills `into`, or as much of it as the file has left, and returns the count. */
export function* readi(fs: FileSystem, inode: Inode, into: Uint8Array, offset: number): Task<number> {
  const length = Math.max(0, Math.min(into.length, inode.size - offset));
  for (let done = 0; done < length; ) {
    const start = (offset + done) % BLOCK_SIZE;
    const count = Math.min(length - done, BLOCK_SIZE - start);
    const buffer = yield* breadFileBlock(fs, inode, Math.floor((offset + done) / BLOCK_SIZE));
    into.set(part(buffer.data, start, count), done);
    fs.cache.brelse(buffer);
    done += count;
  }
  return length;
}

/** The start of the file, up to `limit` bytes. */
export function* readUpTo(fs: FileSystem, inode: Inode, limit: number): Task<Uint8Array> {
  const bytes = new Uint8Array(Math.min(limit, inode.size));
  yield* readi(fs, inode, bytes, 0);
  return bytes;
}

/**
 * Returns how many bytes were written. That is less than all if the log runs short, which takes a
 * fragmented disk and a crowded log; the caller then goes on in another operation. If the disk
 * fills up, the blocks written so far stay and the call fails.
 */
export function* writei(fs: FileSystem, inode: Inode, data: Uint8Array, offset: number): Task<number | Failure> {
  if (offset > inode.size) return fail('EINVAL');
  if (offset + data.length > fs.layout.maxFileSize) return fail('EFBIG');

  let done = 0;
  let failure: Failure | undefined;
  while (done < data.length) {
    const fileBlock = Math.floor((offset + done) / BLOCK_SIZE);
    const isNew = fileBlock * BLOCK_SIZE >= inode.size;
    if (done > 0 && !fs.log.reserve(1 + (isNew ? costOfAppending(fs, fileBlock) : 1))) break;

    const block = yield* bmap(fs, inode, fileBlock, isNew);
    if (failed(block)) {
      failure = block;
      yield* dropUnused(fs, inode);
      break;
    }
    const start = (offset + done) % BLOCK_SIZE;
    const count = Math.min(data.length - done, BLOCK_SIZE - start);
    const buffer = yield* fs.cache.bread(block, blockOwner(inode.inum, 0, fileBlock));
    const bytes = part(data, done, count);
    buffer.data.set(bytes, start);
    fs.announce.stored(inode, offset + done, bytes);
    yield* fs.log.logWrite(buffer);
    fs.cache.brelse(buffer);
    done += count;
    inode.size = Math.max(inode.size, offset + done);
  }
  yield* fs.inodes.iupdate(inode);
  return failure ?? done;
}

/** Like `subarray`, but a whole array is not wrapped again: that would be most of the cost of copying a block. */
export function part(bytes: Uint8Array, start: number, count: number): Uint8Array {
  return start === 0 && count >= bytes.length ? bytes : bytes.subarray(start, start + count);
}
