// Giving inodes names and taking them away (book 8.14). Each runs inside one operation, and if it
// fails halfway it undoes its own changes, since the transaction commits either way.

import { DOT, DOT_DOT } from '../../format/directory-entry.js';
import { MAX_LINKS, T_DIR, T_FILE, T_SYMLINK } from '../../format/inode.js';
import { SYMLINK_SIZE } from '../../format/symlink.js';
import { type Failure, fail, failed } from '../failure.js';
import { DiskDamage } from '../faults.js';
import type { Task } from '../proc/task.js';
import { dirlink, dirlookup, dirunlink, isDotOrDotDot, isdirempty } from './directory.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { writei } from './inode-data.js';
import { type LastLink, namei, nameiparent, Walk } from './path.js';

export interface NewInode {
  readonly type: number;
  readonly major?: number;
  readonly minor?: number;
  /** For a symbolic link. */
  readonly target?: Uint8Array;
}

/** Makes a directory, a device or a symbolic link. The name must be new. */
export function create(fs: FileSystem, path: Uint8Array, wanted: NewInode): Task<undefined | Failure> {
  return nameiparent(fs, path, (directory, name) => createIfNew(fs, directory, name, wanted));
}

function* createIfNew(fs: FileSystem, directory: Inode, name: Uint8Array, wanted: NewInode): Task<undefined | Failure> {
  if (yield* dirlookup(fs, directory, name)) return fail('EEXIST');
  const inode = yield* createIn(fs, directory, name, wanted);
  if (failed(inode)) return inode;
  fs.inodes.iput(inode);
  return undefined;
}

/** For `O_CREATE`: what the path names, or else a new file. Through a dangling link, that is the link's target. */
export function* findOrCreate(fs: FileSystem, path: Uint8Array, lastLink: LastLink): Task<Inode | Failure> {
  const walk = new Walk(fs, path);
  let result: Inode | Failure | undefined;
  while (!result) {
    result = yield* walk.inParent((directory, name) => findOrCreateIn(fs, directory, name));
    if (failed(result) || lastLink === 'nofollow') break;
    const found: Inode = result;
    yield* fs.inodes.ilock(found);
    if (found.type === T_SYMLINK) result = yield* walk.follow(found);
    fs.inodes.iunlock(found);
    if (result !== found) fs.inodes.iput(found);
  }
  walk.end();
  return result;
}

function* findOrCreateIn(fs: FileSystem, directory: Inode, name: Uint8Array): Task<Inode | Failure> {
  const entry = yield* dirlookup(fs, directory, name);
  return entry ? fs.inodes.iget(entry.inum) : yield* createIn(fs, directory, name, { type: T_FILE });
}

function* createIn(fs: FileSystem, parent: Inode, name: Uint8Array, wanted: NewInode): Task<Inode | Failure> {
  const isDirectory = wanted.type === T_DIR;
  if (parent.nlink === 0) return fail('ENOENT');
  if (isDirectory && parent.nlink === MAX_LINKS) return fail('EMLINK');
  const inode = yield* fs.inodes.ialloc(wanted.type);
  if (failed(inode)) return inode;

  yield* fs.inodes.ilock(inode);
  inode.major = wanted.major ?? 0;
  inode.minor = wanted.minor ?? 0;
  yield* addLinks(fs, inode, 1);
  // The new directory's `..` is a link to the parent.
  if (isDirectory) yield* addLinks(fs, parent, 1);

  const failure =
    (yield* writeFirstContent(fs, inode, parent, wanted)) ?? (yield* dirlink(fs, parent, name, inode.inum));
  if (failure) {
    if (isDirectory) yield* addLinks(fs, parent, -1);
    yield* addLinks(fs, inode, -1);
    fs.inodes.iunlockput(inode);
    return failure;
  }
  fs.inodes.iunlock(inode);
  return inode;
}

function* writeFirstContent(fs: FileSystem, inode: Inode, parent: Inode, wanted: NewInode): Task<undefined | Failure> {
  if (wanted.type === T_DIR) {
    return (yield* dirlink(fs, inode, DOT, inode.inum)) ?? (yield* dirlink(fs, inode, DOT_DOT, parent.inum));
  }
  if (!wanted.target) return undefined;
  const padded = new Uint8Array(SYMLINK_SIZE);
  padded.set(wanted.target);
  const written = yield* writei(fs, inode, padded, 0);
  return failed(written) ? written : undefined;
}

/** The file and its new directory are never locked together, so the count goes up first and down again on failure. */
export function* addName(fs: FileSystem, oldPath: Uint8Array, newPath: Uint8Array): Task<undefined | Failure> {
  const inode = yield* namei(fs, oldPath, 'nofollow');
  if (failed(inode)) return inode;
  yield* fs.inodes.ilock(inode);
  if (inode.type === T_DIR || inode.nlink === MAX_LINKS) {
    fs.inodes.iunlockput(inode);
    return fail(inode.type === T_DIR ? 'EPERM' : 'EMLINK');
  }
  yield* addLinks(fs, inode, 1);
  fs.inodes.iunlock(inode);

  const failure = yield* nameiparent(fs, newPath, (directory, name) => linkIfNew(fs, directory, name, inode));
  if (failure) {
    yield* fs.inodes.ilock(inode);
    yield* addLinks(fs, inode, -1);
    fs.inodes.iunlock(inode);
  }
  fs.inodes.iput(inode);
  return failure;
}

function* linkIfNew(fs: FileSystem, directory: Inode, name: Uint8Array, { inum }: Inode): Task<undefined | Failure> {
  return (yield* dirlookup(fs, directory, name)) ? fail('EEXIST') : yield* dirlink(fs, directory, name, inum);
}

export function removeName(fs: FileSystem, path: Uint8Array): Task<undefined | Failure> {
  return nameiparent(fs, path, (parent, name) => unlinkIn(fs, parent, name));
}

function* unlinkIn(fs: FileSystem, parent: Inode, name: Uint8Array): Task<undefined | Failure> {
  if (isDotOrDotDot(name)) return fail('EINVAL');
  const entry = yield* dirlookup(fs, parent, name);
  if (!entry) return fail('ENOENT');
  const inode = fs.inodes.iget(entry.inum);
  if (failed(inode)) return inode;

  yield* fs.inodes.ilock(inode);
  const removable = inode.type !== T_DIR || (yield* isdirempty(fs, inode));
  if (removable) {
    yield* dirunlink(fs, parent, name, entry);
    if (inode.type === T_DIR) yield* detachDirectory(fs, inode, parent);
    yield* addLinks(fs, inode, -1);
  }
  fs.inodes.iunlockput(inode);
  return removable ? undefined : fail('ENOTEMPTY');
}

function* detachDirectory(fs: FileSystem, directory: Inode, parent: Inode): Task {
  if (parent.nlink < 2)
    throw new DiskDamage(`inode ${parent.inum} has too few links for a directory with a subdirectory`);
  yield* addLinks(fs, parent, -1);
  directory.formerParent = parent.inum;
  for (const other of fs.inodes.active.values())
    if (other.formerParent === directory.inum) other.formerParent = undefined;
}

function* addLinks(fs: FileSystem, inode: Inode, change: number): Task {
  if (inode.nlink + change < 0) throw new DiskDamage(`inode ${inode.inum} has a name, but a link count of 0`);
  inode.nlink += change;
  yield* fs.inodes.iupdate(inode);
}
