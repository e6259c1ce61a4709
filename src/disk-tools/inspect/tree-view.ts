// All the files of a disk, drawn as a tree.

import { type DiskReader, isDots } from '../../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../../format/inode.js';
import { printable } from '../../format/text.js';
import { MAX_TREE_DEPTH } from '../file-tree.js';
import { describeSummary, type InodeSummary, summarize } from './inode-view.js';

interface Branch extends Partial<InodeSummary> {
  readonly name: string;
  readonly inode: number;
  readonly children?: readonly Branch[];
  /** Why it was not followed. */
  readonly problem?: string;
}

interface TreeLine {
  /** The lines that join it to the tree. */
  readonly lead: string;
  readonly path: string;
  readonly branch: Branch;
}

export function readFileTree(reader: DiskReader): Branch {
  return readBranch(reader, '/', ROOT_INODE, new Set(), 0);
}

function readBranch(reader: DiskReader, name: string, inum: number, entered: Set<number>, depth: number): Branch {
  const inode = reader.inode(inum);
  if (!inode) return { name, inode: inum, problem: 'no such inode' };
  const branch = { name, ...summarize(reader, inum, inode) };
  if (inode.type !== T_DIR) return branch;
  if (entered.has(inum)) return { ...branch, problem: 'already listed under another name' };
  if (depth > MAX_TREE_DEPTH) return { ...branch, problem: `deeper than the limit of ${MAX_TREE_DEPTH}` };
  entered.add(inum);
  const entries = reader.entries(inode).filter((entry) => !isDots(entry.name));
  return {
    ...branch,
    children: entries.map((entry) => readBranch(reader, entry.name, entry.inum, entered, depth + 1)),
  };
}

export function treeLines(root: Branch): TreeLine[] {
  const lines: TreeLine[] = [{ lead: '', path: '/', branch: root }];
  const addChildren = ({ children = [] }: Branch, parentPath: string, indent: string): void => {
    for (const [i, branch] of children.entries()) {
      const [isLast, path] = [i === children.length - 1, `${parentPath}/${branch.name}`];
      lines.push({ lead: indent + (isLast ? '└─ ' : '├─ '), path, branch });
      addChildren(branch, path, indent + (isLast ? '   ' : '│  '));
    }
  };
  addChildren(root, '', '');
  return lines;
}

export function labelOf({ name, target }: Branch): string {
  return printable(target === undefined ? name : `${name} -> ${target}`);
}

export function factsOfBranch(branch: Branch): string {
  return [branch.type && describeSummary(branch as InodeSummary), branch.problem].filter(Boolean).join('; ');
}
