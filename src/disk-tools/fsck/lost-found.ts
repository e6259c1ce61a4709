// Inodes that the walk from the root did not reach. One with no links is an orphan, which boot
// frees. Any other has lost its name, and gets a new one in /lost+found.

import { ENTRY_SIZE } from '../../format/directory-entry.js';
import { isDots, pathOf, type ReachedName, ROOT_NAME } from '../../format/disk-reader.js';
import { blankInode, ROOT_INODE, T_DIR, TYPE_NAMES } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import type { RepairDraft } from './draft.js';
import type { TreeChecker } from './tree.js';

const LOST_AND_FOUND = 'lost+found';

/** Returns the orphans. */
export function rescueUnreachable(draft: RepairDraft, tree: TreeChecker): number[] {
  const unreached = [...draft.inodes.keys()].filter((inum) => !draft.places.has(inum));
  draft.unreached = new Set(unreached);
  const childrenOf = (inum: number): number[] =>
    tree.entriesOf(inum).flatMap((entry) => (isDots(entry.name) ? [] : [entry.inum]));
  const named = new Set(unreached.flatMap(childrenOf));
  const isOrphan = (inum: number): boolean =>
    draft.inodes.get(inum)?.nlink === 0 && !named.has(inum) && childrenOf(inum).length === 0;
  const orphans = unreached.filter(isOrphan);

  // The tops of lost trees come first, so that what is under them keeps its names. Then cycles, which have no top.
  const rank = (inum: number): number => (named.has(inum) ? 2 - Number(tree.isDirectory(inum)) : 0);
  const lost = unreached.filter((inum) => !isOrphan(inum)).sort((a, b) => rank(a) - rank(b));
  const shelter = lost.length > 0 ? findShelter(draft, tree) : ROOT_NAME;
  for (const inum of lost) if (!draft.places.has(inum)) rescue(draft, tree, inum, shelter);
  return orphans;
}

function rescue(draft: RepairDraft, tree: TreeChecker, inum: number, shelter: ReachedName): void {
  const inode = draft.inodes.get(inum) ?? blankInode(0);
  const problem = `inode ${inum}, a ${TYPE_NAMES[inode.type]} of ${plural(inode.size, 'byte')}, cannot be reached from the root`;
  const name = tree.addEntry(shelter.inum, inum, `#${inum}`);
  if (name === undefined) {
    draft.freeInode(inum);
    draft.report({
      kind: 'unreachable',
      subject: inum,
      problem,
      repair: 'freed it, because the disk has no room for a name',
    });
    return;
  }
  const place = tree.count({ inum, name, parent: shelter });
  draft.report({ kind: 'unreachable', subject: inum, problem, repair: `moved it to ${pathOf(place)}` });
  if (inode.type !== T_DIR) return;
  if (inode.size >= 2 * ENTRY_SIZE && tree.entriesOf(inum)[1]?.name === '..')
    draft.setEntry(inum, ENTRY_SIZE, shelter.inum, '..');
  addSubdirectory(draft, shelter.inum);
  tree.walk(place);
}

/** `/lost+found`, made if need be; or the root, if there is no inode or block for it. */
function findShelter(draft: RepairDraft, tree: TreeChecker): ReachedName {
  const existing = tree
    .entriesOf(ROOT_INODE)
    .find(({ name, inum }) => name === LOST_AND_FOUND && tree.isDirectory(inum));
  if (existing) return draft.places.get(existing.inum) ?? ROOT_NAME;

  let inum = ROOT_INODE + 1;
  while (draft.inodes.has(inum)) inum++;
  if (inum >= draft.superblock.inodes) return ROOT_NAME;
  draft.saveInode(inum, { ...blankInode(T_DIR), nlink: 1 });
  const hasDots = draft.setEntry(inum, 0, inum, '.') && draft.setEntry(inum, ENTRY_SIZE, ROOT_INODE, '..');
  const name = hasDots ? tree.addEntry(ROOT_INODE, inum, LOST_AND_FOUND) : undefined;
  if (name === undefined) {
    draft.freeInode(inum);
    return ROOT_NAME;
  }
  addSubdirectory(draft, ROOT_INODE);
  return tree.count({ inum, name, parent: ROOT_NAME });
}

/** Keeps the link count in step, so that our own change is not reported as a fault. */
function addSubdirectory(draft: RepairDraft, parent: number): void {
  const inode = draft.inodes.get(parent);
  if (!inode) return;
  inode.nlink++;
  draft.saveInode(parent, inode);
}
