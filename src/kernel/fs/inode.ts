// Inodes (book 8.8, 8.9).
//
// An inode in use has one copy in memory, shared by all who refer to it. `iget` and `iput` count
// references, and a reference keeps the inode from being freed. `ilock` reads it from the disk
// and must be held to look at it or change it. `iupdate` logs a change.

import { BLOCK_SIZE } from '../../format/block.js';
import { ENTRY_SIZE } from '../../format/directory-entry.js';
import {
  blankInode,
  type DiskInode,
  decodeInode,
  encodeInode,
  INODES_PER_BLOCK,
  inodeLinks,
  inodeType,
  T_DIR,
  T_FREE,
  T_SYMLINK,
} from '../../format/inode.js';
import { ADDRESSES_PER_INODE } from '../../format/layout.js';
import { inodeBlock } from '../../format/superblock.js';
import { type Failure, fail } from '../failure.js';
import { DiskDamage, Panic } from '../faults.js';
import { MAX_ACTIVE_INODES } from '../limits.js';
import type { Process } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import { SleepLock } from '../proc/sleep-lock.js';
import { DONE, type Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';
import { itrunc } from './truncate.js';

export class Inode implements DiskInode {
  refs = 0;
  /** Whether the fields below have been read from the disk. */
  valid = false;
  readonly lock: SleepLock;
  /** For a removed directory: the parent that its `..` names, for as long as that one is not removed too. */
  formerParent: number | undefined = undefined;

  type = T_FREE;
  major = 0;
  minor = 0;
  nlink = 0;
  size = 0;
  addrs: number[] = new Array(ADDRESSES_PER_INODE).fill(0);

  constructor(
    readonly inum: number,
    scheduler: Scheduler,
  ) {
    this.lock = new SleepLock(scheduler, () => `inode ${inum}`);
  }
}

export class InodeTable {
  readonly active = new Map<number, Inode>();
  /** Inodes with no name and no user left, each with the process whose operation will free it. */
  private readonly doomed = new Map<Inode, Process>();
  /** No inode below this is free. */
  private searchFrom = 1;

  constructor(private readonly fs: FileSystem) {}

  /** Takes the lowest free inode. It is returned with a reference, unlocked. */
  *ialloc(type: number): Task<Inode | Failure> {
    const { cache, log, superblock } = this.fs;
    while (this.searchFrom < superblock.inodes) {
      const inum = this.searchFrom;
      const buffer = yield* cache.bread(inodeBlock(superblock, inum));
      // Another process may have moved the search while we waited for the buffer.
      const isNext = inum === this.searchFrom;
      const inode = isNext && inodeType(buffer.data, inum) === T_FREE ? this.iget(inum) : undefined;
      if (inode instanceof Inode) {
        encodeInode(buffer.data, inum, blankInode(type));
        yield* log.logWrite(buffer);
        this.fs.announce.inodeTaken(inum, type);
      }
      cache.brelse(buffer);
      if (inode) return inode;
      if (isNext) this.searchFrom++;
    }
    this.fs.announce.message('ialloc: no inodes');
    return fail('ENOSPC');
  }

  iget(inum: number): Inode | Failure {
    if (inum >= this.fs.superblock.inodes)
      throw new DiskDamage(`a directory names inode ${inum}, which does not exist`);
    let inode = this.active.get(inum);
    if (!inode) {
      if (this.active.size === MAX_ACTIVE_INODES) return fail('ENFILE');
      inode = new Inode(inum, this.fs.scheduler);
      this.active.set(inum, inode);
    }
    return this.idup(inode);
  }

  idup(inode: Inode): Inode {
    inode.refs++;
    return inode;
  }

  ilock(inode: Inode): Task {
    const isPreempted = this.fs.scheduler.preempts();
    return inode.valid && !isPreempted && inode.lock.tryAcquire() ? DONE : this.lockAndRead(inode, isPreempted);
  }

  iunlock(inode: Inode): void {
    inode.lock.release();
  }

  *iupdate(inode: Inode): Task {
    const { cache, log, superblock } = this.fs;
    const buffer = yield* cache.bread(inodeBlock(superblock, inode.inum));
    encodeInode(buffer.data, inode.inum, inode);
    yield* log.logWrite(buffer);
    cache.brelse(buffer);
  }

  /**
   * Drops a reference. The last one to an inode with no links dooms it. xv6 frees it here; we
   * wait until the operation's own work is done, because a big file may take several transactions.
   */
  iput(inode: Inode): void {
    if (inode.refs < 1) throw new Panic(`iput of inode ${inode.inum}, which has no reference`);
    if (inode.refs === 1 && inode.valid && inode.nlink === 0) this.doomed.set(inode, this.fs.scheduler.current);
    else if (--inode.refs === 0) this.active.delete(inode.inum);
  }

  iunlockput(inode: Inode): void {
    this.iunlock(inode);
    this.iput(inode);
  }

  /** Frees the inodes that the current operation has doomed. */
  *freeDoomed(): Task {
    for (const [inode, process] of this.doomed) {
      if (process !== this.fs.scheduler.current) continue;
      this.doomed.delete(inode);
      yield* this.ilock(inode);
      yield* itrunc(this.fs, inode);
      inode.type = T_FREE;
      yield* this.iupdate(inode);
      inode.valid = false;
      this.searchFrom = Math.min(this.searchFrom, inode.inum);
      this.iunlockput(inode);
      this.fs.announce.inodeFreed(inode);
    }
  }

  /** The inodes on the disk that pass a test. */
  *findAll(test: (type: number, nlink: number) => boolean): Task<number[]> {
    const { cache, superblock } = this.fs;
    const found: number[] = [];
    for (let first = 0; first < superblock.inodes; first += INODES_PER_BLOCK) {
      const buffer = yield* cache.bread(inodeBlock(superblock, first));
      for (let inum = Math.max(first, 1); inum < Math.min(first + INODES_PER_BLOCK, superblock.inodes); inum++) {
        if (test(inodeType(buffer.data, inum), inodeLinks(buffer.data, inum))) found.push(inum);
      }
      cache.brelse(buffer);
    }
    return found;
  }

  private *lockAndRead(inode: Inode, isPreempted: boolean): Task {
    const { cache, superblock } = this.fs;
    if (isPreempted) yield;
    while (!inode.lock.tryAcquire()) yield inode.lock.wait();
    if (inode.valid) return;
    const buffer = yield* cache.bread(inodeBlock(superblock, inode.inum));
    decodeInode(buffer.data, inode.inum, inode);
    cache.brelse(buffer);
    const damage = this.findDamage(inode);
    if (damage) throw new DiskDamage(`inode ${inode.inum} ${damage}`);
    inode.valid = true;
  }

  private findDamage({ type, nlink, size }: Inode): string | undefined {
    const { layout, superblock } = this.fs;
    if (type === T_FREE) return 'is named by a directory, but is free';
    if (type < T_FREE || type > T_SYMLINK) return `has the unknown type ${type}`;
    if (nlink < 0) return `has ${nlink} links`;
    const fits = size <= layout.maxFileSize && size <= superblock.dataBlocks * BLOCK_SIZE;
    if (!fits || (type === T_DIR && size % ENTRY_SIZE !== 0)) return `has the impossible size ${size}`;
    return undefined;
  }
}
