// Path names (book 8.12), and symbolic links (the lab's second exercise).
//
// A lookup locks one directory at a time, so lookups cannot deadlock with each other. When it meets
// a symbolic link, the link's target takes the place of that name in what is left of the path.

import { DOT } from '../../format/directory-entry.js';
import { T_DIR, T_SYMLINK } from '../../format/inode.js';
import { decodeTarget, LONGEST_SYMLINK } from '../../format/symlink.js';
import { type Failure, fail, failed } from '../failure.js';
import { MAX_SYMLINKS } from '../limits.js';
import type { Task } from '../proc/task.js';
import { dirlookup } from './directory.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { readUpTo } from './inode-data.js';

const SLASH = 0x2f;

/** Whether a symbolic link in the last place of a path is followed. Links before it always are. */
export type LastLink = 'follow' | 'nofollow';

/** Returns the inode that a path names, with a reference and unlocked. */
export function* namei(fs: FileSystem, path: Uint8Array, lastLink: LastLink): Task<Inode | Failure> {
  const walk = new Walk(fs, path);
  const result = (yield* walk.advance(0, lastLink)) ?? fs.inodes.idup(walk.at);
  walk.end();
  return result;
}

/** Hands the directory that would hold the path's last name, locked, to `use`. */
export function* nameiparent<Result>(
  fs: FileSystem,
  path: Uint8Array,
  use: (directory: Inode, name: Uint8Array) => Task<Result | Failure>,
): Task<Result | Failure> {
  const walk = new Walk(fs, path);
  const result = yield* walk.inParent(use);
  walk.end();
  return result;
}

/** The target of a locked symbolic link. */
export function* readTarget(fs: FileSystem, link: Inode): Task<Uint8Array> {
  return decodeTarget(yield* readUpTo(fs, link, LONGEST_SYMLINK));
}

/** A lookup in progress: xv6's `namex`. It holds a reference to the inode that it is at, until `end`. */
export class Walk {
  at: Inode;
  /** The names still to look up, the next one last. */
  private readonly names: Uint8Array[] = [];
  private linksFollowed = 0;

  constructor(
    private readonly fs: FileSystem,
    path: Uint8Array,
  ) {
    this.at = fs.inodes.idup(fs.scheduler.current.cwd ?? fs.root);
    this.prepend(path);
  }

  /** Looks names up until only `namesToLeave` are left. */
  *advance(namesToLeave: number, lastLink: LastLink): Task<undefined | Failure> {
    const { inodes } = this.fs;
    while (this.names.length > namesToLeave) {
      const next = yield* this.lookUpNext();
      if (failed(next)) return next;

      yield* inodes.ilock(next);
      const follows = next.type === T_SYMLINK && (this.names.length > 0 || lastLink === 'follow');
      const failure = follows ? yield* this.follow(next) : undefined;
      if (!follows) this.moveTo(next);
      inodes.iunlockput(next);
      if (failure) return failure;
    }
    return undefined;
  }

  *inParent<Result>(use: (directory: Inode, name: Uint8Array) => Task<Result | Failure>): Task<Result | Failure> {
    const failure = yield* this.advance(1, 'nofollow');
    if (failure) return failure;
    // A path with no names, like "/", stands for the directory itself.
    const name = this.names.pop() ?? DOT;
    const directory = this.at;
    yield* this.fs.inodes.ilock(directory);
    const result = directory.type === T_DIR ? yield* use(directory, name) : fail('ENOTDIR');
    this.fs.inodes.iunlock(directory);
    return result;
  }

  /** Goes on with the target of a locked link. A relative target starts where we are, in the link's directory. */
  *follow(link: Inode): Task<undefined | Failure> {
    if (++this.linksFollowed > MAX_SYMLINKS) return fail('ELOOP');
    const target = yield* readTarget(this.fs, link);
    if (target.length === 0) return fail('ENOENT');
    this.prepend(target);
    return undefined;
  }

  end(): void {
    this.fs.inodes.iput(this.at);
  }

  private *lookUpNext(): Task<Inode | Failure> {
    const { fs, at: directory } = this;
    const [name] = this.names.splice(-1);
    yield* fs.inodes.ilock(directory);
    const entry = directory.type === T_DIR ? yield* dirlookup(fs, directory, name) : undefined;
    // Taking the reference before unlocking keeps the inode from being unlinked and freed in between.
    const next = entry ? fs.inodes.iget(entry.inum) : fail(directory.type === T_DIR ? 'ENOENT' : 'ENOTDIR');
    fs.inodes.iunlock(directory);
    return next;
  }

  private prepend(path: Uint8Array): void {
    if (path[0] === SLASH) this.moveTo(this.fs.root);
    for (let end = path.length; end > 0; ) {
      const start = path.lastIndexOf(SLASH, end - 1) + 1;
      if (start < end) this.names.push(path.subarray(start, end));
      end = start - 1;
    }
  }

  private moveTo(inode: Inode): void {
    const previous = this.at;
    this.at = this.fs.inodes.idup(inode);
    this.fs.inodes.iput(previous);
  }
}
