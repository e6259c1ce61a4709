import type { BlockSource } from '../../format/block.js';
import { type DiskReader, isDots } from '../../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../../format/inode.js';
import { formatRange } from '../../format/ranges.js';
import { dataStart, SUPERBLOCK } from '../../format/superblock.js';
import { printable } from '../../format/text.js';
import { MAX_TREE_DEPTH } from '../file-tree.js';
import { logView, superblockView } from './block-view.js';
import { describeSummary, type InodeSummary, summarize } from './inode-view.js';
import { columns, type Inspection } from './view.js';

interface Branch extends Partial<InodeSummary> {
  readonly name: string;
  readonly inode: number;
  readonly children?: readonly Branch[];
  /** Why it was not followed. */
  readonly problem?: string;
}

/** The superblock, the regions, the log and the file tree. */
export function overview(disk: BlockSource, reader: DiskReader): Inspection {
  const { superblock, layout } = reader;
  const { size, logStart, logBlocks, inodeStart, bitmapStart, inodes, dataBlocks } = superblock;
  const firstData = dataStart(superblock);
  const used = { inodes: reader.inodes().size, dataBlocks: reader.countMarked(firstData, size) };
  const regions = [
    { name: 'boot', first: 0, last: 0 },
    { name: 'superblock', first: SUPERBLOCK, last: SUPERBLOCK },
    { name: 'log', first: logStart, last: logStart + logBlocks - 1 },
    { name: 'inodes', first: inodeStart, last: bitmapStart - 1, used: used.inodes, total: inodes - 1 },
    { name: 'bitmap', first: bitmapStart, last: firstData - 1 },
    { name: 'data', first: firstData, last: size - 1, used: used.dataBlocks, total: dataBlocks },
  ];
  const log = logView(disk, reader);
  const tree = readBranch(reader, '/', ROOT_INODE, new Set(), 0);

  const regionRows = regions.map((region) => [
    region.name,
    formatRange([region.first, region.last]),
    region.total === undefined ? '' : `${gauge(region.used / region.total)} ${region.used} of ${region.total} in use`,
  ]);
  const lines = [
    `layout: ${layout.name}, for files of up to ${layout.maxFileSize} bytes`,
    'superblock:',
    ...superblockView(superblock).lines,
    'regions:',
    ...columns(regionRows),
    ...log.lines,
    disk === reader.source ? 'files:' : 'files, as recovery will leave them:',
    ...columns(branchRows(tree, '', '', [])),
  ];
  return { json: { layout: layout.name, superblock, regions, log: log.json, tree }, lines };
}

function gauge(fraction: number): string {
  return `[${'#'.repeat(Math.ceil(fraction * 20)).padEnd(20, '.')}]`;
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

function branchRows(branch: Branch, lead: string, indent: string, rows: (string | number)[][]): (string | number)[][] {
  const { name, inode, target, problem, children = [] } = branch;
  const facts = [branch.type && describeSummary(branch as InodeSummary), problem].filter(Boolean).join('; ');
  rows.push([lead + printable(target === undefined ? name : `${name} -> ${target}`), 'inode', inode, facts]);
  for (const [i, child] of children.entries()) {
    const isLast = i === children.length - 1;
    branchRows(child, indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '), rows);
  }
  return rows;
}
