// Each inode's type must be one that exists and that fits its content.

import { readBlock } from '../../format/block.js';
import { ENTRY_SIZE, entryInode, entryName } from '../../format/directory-entry.js';
import {
  blankInode,
  type DiskInode,
  ROOT_INODE,
  T_DIR,
  T_FILE,
  T_FREE,
  T_SYMLINK,
  TYPE_NAMES,
} from '../../format/inode.js';
import { isDataBlock } from '../../format/superblock.js';
import { SYMLINK_SIZE } from '../../format/symlink.js';
import type { RepairDraft } from './draft.js';

export function checkTypes(draft: RepairDraft): void {
  checkRoot(draft);
  for (const [inum, inode] of draft.inodes) {
    if (inode.type < T_FREE || inode.type > T_SYMLINK) retype(draft, inum, inode, `has the unknown type ${inode.type}`);
    else if (inode.type === T_DIR && inum !== ROOT_INODE && holdsNoEntries(draft, inode)) {
      retype(draft, inum, inode, 'has the type of a directory, but holds no directory entries');
    }
  }
}

/** xv6 zeroes an inode when it hands it out again, so this does no harm yet. After `O_TRUNC`, the same mistake does. */
export function checkFreeInodes(draft: RepairDraft): void {
  for (const [inum, { addrs }] of draft.reader.staleInodes()) {
    const slot = addrs.findIndex(Boolean);
    const problem = `is free, but addrs[${slot}] is still ${addrs[slot]}: itrunc must clear every address`;
    draft.report({ kind: 'stale-address', inode: inum, block: addrs[slot], problem, repair: 'cleared its addresses' });
    draft.freeInode(inum);
  }
}

function checkRoot(draft: RepairDraft): void {
  const root = draft.reader.inode(ROOT_INODE) ?? blankInode(T_FREE);
  if (root.type === T_DIR) return;
  const keeps = startsWithDot(draft, ROOT_INODE, root);
  const repair = keeps ? 'made it a directory again' : 'made a new, empty root';
  draft.report({
    kind: 'root',
    inode: ROOT_INODE,
    problem: `is the root, but has type ${root.type} and is not a directory`,
    repair,
  });
  draft.saveInode(ROOT_INODE, { ...(keeps ? root : { ...blankInode(T_DIR), nlink: 1 }), type: T_DIR });
}

function retype(draft: RepairDraft, inum: number, inode: DiskInode, problem: string): void {
  const isEmptyFile = inode.size === 0 && inode.nlink > 0 && inode.addrs.every((block) => block === 0);
  if (isEmptyFile || inode.addrs.some((block) => isDataBlock(draft.superblock, block))) {
    inode.type = startsWithDot(draft, inum, inode) ? T_DIR : T_FILE;
    draft.saveInode(inum, inode);
    draft.report({ kind: 'inode-type', inode: inum, problem, repair: `made it a ${TYPE_NAMES[inode.type]}` });
  } else {
    draft.freeInode(inum);
    draft.report({ kind: 'inode-type', inode: inum, problem, repair: 'freed it, because it holds no data' });
  }
}

function firstBlock(draft: RepairDraft, { addrs }: DiskInode): Uint8Array | undefined {
  return isDataBlock(draft.superblock, addrs[0]) ? readBlock(draft, addrs[0]) : undefined;
}

function startsWithDot(draft: RepairDraft, inum: number, inode: DiskInode): boolean {
  const data = firstBlock(draft, inode);
  return data !== undefined && entryInode(data, 0) === inum && entryName(data, 0) === '.';
}

/** Mending a file's content as if it were a directory would destroy it. */
function holdsNoEntries(draft: RepairDraft, inode: DiskInode): boolean {
  const data = firstBlock(draft, inode);
  if (!data || entryName(data, 0) === '.' || entryName(data, ENTRY_SIZE) === '..') return false;
  return inode.size % ENTRY_SIZE !== 0 || entryInode(data, 0) >= draft.superblock.inodes;
}

/** Runs once the blocks are sound. A link that dangles is no fault. */
export function checkSymlinks(draft: RepairDraft): void {
  for (const [inum, inode] of draft.inodes) {
    if (inode.type !== T_SYMLINK || inode.nlink === 0) continue;
    const { length } = draft.reader.target(inode);
    if (length > 0 && length < SYMLINK_SIZE) continue;
    const problem = `is a symbolic link ${length === 0 ? 'with no target' : `whose target is over ${SYMLINK_SIZE - 1} bytes`}`;
    draft.report({ kind: 'symlink', inode: inum, problem, repair: 'made it a file' });
    inode.type = T_FILE;
    draft.saveInode(inum, inode);
  }
}
