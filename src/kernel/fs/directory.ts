// Directories (book 8.11): files whose content is a list of names and inode numbers.
// The caller holds the directory's lock.

import { BLOCK_SIZE } from '../../format/block.js';
import { sameBytes } from '../../format/bytes.js';
import { DOT, DOT_DOT, ENTRY_SIZE, encodeEntry, entryHasName, entryInode } from '../../format/directory-entry.js';
import { type Failure, fail, failed } from '../failure.js';
import type { Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { breadFileBlock, writei } from './inode-data.js';

export interface Entry {
  readonly inum: number;
  readonly offset: number;
}

export function isDotOrDotDot(name: Uint8Array): boolean {
  return sameBytes(name, DOT) || sameBytes(name, DOT_DOT);
}

export function* dirlookup(fs: FileSystem, directory: Inode, name: Uint8Array): Task<Entry | undefined> {
  const entry = yield* findEntry(
    fs,
    directory,
    (data, at) => entryInode(data, at) !== 0 && entryHasName(data, at, name),
  );
  // A removed directory's `..` is not counted as a link, so the inode that it names may be long gone.
  if (directory.nlink === 0 && sameBytes(name, DOT_DOT) && directory.formerParent === undefined) return undefined;
  if (entry) fs.announce.name('dir.lookup', directory, name, entry.inum);
  return entry;
}

/** Writes a name, which must be new, into the first free slot. */
export function* dirlink(fs: FileSystem, directory: Inode, name: Uint8Array, inum: number): Task<undefined | Failure> {
  // Nobody could ever reach the name, or free what it names.
  if (directory.nlink === 0) return fail('ENOENT');
  const free = yield* findEntry(fs, directory, (data, at) => entryInode(data, at) === 0);
  const written = yield* writei(fs, directory, encodeEntry(inum, name), free?.offset ?? directory.size);
  if (failed(written)) return written;
  fs.announce.name('dir.link', directory, name, inum);
  return undefined;
}

export function* dirunlink(fs: FileSystem, directory: Inode, name: Uint8Array, entry: Entry): Task {
  yield* writei(fs, directory, new Uint8Array(ENTRY_SIZE), entry.offset);
  fs.announce.name('dir.unlink', directory, name, entry.inum);
}

export function* isdirempty(fs: FileSystem, directory: Inode): Task<boolean> {
  const isChild = (data: Uint8Array, at: number): boolean =>
    entryInode(data, at) !== 0 && !entryHasName(data, at, DOT) && !entryHasName(data, at, DOT_DOT);
  return (yield* findEntry(fs, directory, isChild)) === undefined;
}

function* findEntry(
  fs: FileSystem,
  directory: Inode,
  matches: (data: Uint8Array, at: number) => boolean,
): Task<Entry | undefined> {
  for (let start = 0; start < directory.size; start += BLOCK_SIZE) {
    const buffer = yield* breadFileBlock(fs, directory, start / BLOCK_SIZE);
    const end = Math.min(BLOCK_SIZE, directory.size - start);
    let at = 0;
    while (at < end && !matches(buffer.data, at)) at += ENTRY_SIZE;
    const entry = at < end ? { inum: entryInode(buffer.data, at), offset: start + at } : undefined;
    fs.cache.brelse(buffer);
    if (entry) return entry;
  }
  return undefined;
}
