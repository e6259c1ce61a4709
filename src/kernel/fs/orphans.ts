// A file that is unlinked while open lives until its last user lets go. If the power fails first,
// the disk keeps an inode with no links that nobody will ever free. Boot does.

import { decodeEntries } from '../../format/directory-entry.js';
import { T_DIR, T_FREE } from '../../format/inode.js';
import { failed } from '../failure.js';
import { DiskDamage, Panic } from '../faults.js';
import type { Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { readUpTo } from './inode-data.js';

export function* ireclaim(fs: FileSystem): Task {
  const orphans = yield* fs.inodes.findAll((type, nlink) => type !== T_FREE && nlink === 0);
  if (orphans.length > 0) yield* checkUnnamed(fs, new Set(orphans));
  for (const inum of orphans) {
    fs.announce.message(`ireclaim: orphaned inode ${inum}`);
    const orphan = yield* lockInode(fs, inum);
    fs.inodes.iunlock(orphan);
    yield* fs.release(orphan);
  }
}

/** On a damaged disk the link count may be what is wrong, and freeing the inode would destroy a file. */
function* checkUnnamed(fs: FileSystem, orphans: ReadonlySet<number>): Task {
  for (const inum of yield* fs.inodes.findAll((type, nlink) => type === T_DIR && nlink > 0)) {
    const directory = yield* lockInode(fs, inum);
    const entry = decodeEntries(yield* readUpTo(fs, directory, directory.size)).find((each) => orphans.has(each.inum));
    if (entry) throw new DiskDamage(`inode ${entry.inum} has the name ${entry.name}, but a link count of 0`);
    fs.inodes.iunlockput(directory);
  }
}

function* lockInode(fs: FileSystem, inum: number): Task<Inode> {
  const inode = fs.inodes.iget(inum);
  if (failed(inode)) throw new Panic('the inode table is full at boot');
  yield* fs.inodes.ilock(inode);
  return inode;
}
