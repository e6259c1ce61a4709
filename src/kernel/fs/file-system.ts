// The file system's layers, put together (book 8.1). From the disk up:
//
//   buffer-cache → log → bitmap, inode (with block-map, inode-data, truncate) → directory → path, names → file

import type { Hardware } from '../../devices/hardware.js';
import { ROOT_INODE, T_DIR } from '../../format/inode.js';
import type { Layout } from '../../format/layout.js';
import { logCapacity } from '../../format/log-header.js';
import type { Superblock } from '../../format/superblock.js';
import { plural } from '../../format/text.js';
import type { Volume } from '../../format/volume.js';
import { DiskDamage } from '../faults.js';
import { CACHE_BUFFERS } from '../limits.js';
import type { Cpu } from '../proc/cpu.js';
import type { Scheduler } from '../proc/scheduler.js';
import type { Task } from '../proc/task.js';
import { Announcer } from './announcer.js';
import { BlockAllocator } from './bitmap.js';
import { BufferCache } from './buffer-cache.js';
import { BufferList } from './buffer-list.js';
import { FileTable } from './file.js';
import { type Inode, InodeTable } from './inode.js';
import { Log } from './log.js';
import { ireclaim } from './orphans.js';

export interface LogOptions {
  readonly useLog: boolean;
  readonly useBarriers: boolean;
}

export class FileSystem {
  readonly superblock: Superblock;
  readonly layout: Layout;
  readonly announce: Announcer;
  readonly cache: BufferCache;
  readonly log: Log;
  readonly blocks: BlockAllocator;
  readonly inodes: InodeTable;
  readonly files: FileTable;
  /** Its reference is never dropped, so a lookup can always start. */
  readonly root: Inode;

  constructor(
    hardware: Hardware,
    readonly scheduler: Scheduler,
    cpu: Cpu,
    { superblock, layout }: Volume,
    { useLog, useBarriers }: LogOptions,
  ) {
    this.superblock = superblock;
    this.layout = layout;
    this.announce = new Announcer(hardware);
    // A full log pins all of its blocks, and the commit needs one more buffer to copy them through.
    const buffers = new BufferList(Math.max(CACHE_BUFFERS, logCapacity(superblock) + 1), hardware.disk, scheduler, cpu);
    this.cache = new BufferCache(buffers, scheduler, this.announce);
    this.log = new Log(
      this.announce,
      scheduler,
      this.cache,
      superblock,
      useLog,
      useBarriers ? hardware.disk : undefined,
    );
    this.blocks = new BlockAllocator(this);
    this.inodes = new InodeTable(this);
    this.files = new FileTable(this);
    this.root = this.inodes.iget(ROOT_INODE) as Inode;
  }

  /** Mends what a crash left behind. */
  *mount(): Task {
    const replayed = yield* this.log.recover();
    if (replayed.length > 0) {
      this.announce.message(
        `recovery: replayed ${plural(replayed.length, 'block')} from the log: ${replayed.join(' ')}`,
      );
    }
    yield* this.inodes.ilock(this.root);
    if (this.root.type !== T_DIR) throw new DiskDamage('the root is not a directory');
    if (this.root.nlink === 0) throw new DiskDamage('the root has a link count of 0');
    this.inodes.iunlock(this.root);
    yield* ireclaim(this);
  }

  /** Runs `work` as one operation of the log. Any `iput` needs one, as it may lead to freeing the inode. */
  *operation<Result>(work: Task<Result>): Task<Result> {
    yield* this.log.beginOp();
    const result = yield* work;
    yield* this.inodes.freeDoomed();
    yield* this.log.endOp();
    return result;
  }

  /** An `iput` in an operation of its own. */
  *release(inode: Inode): Task {
    yield* this.log.beginOp();
    this.inodes.iput(inode);
    yield* this.inodes.freeDoomed();
    yield* this.log.endOp();
  }
}
