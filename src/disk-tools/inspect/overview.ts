import type { BlockSource } from '../../format/block.js';
import type { DiskReader } from '../../format/disk-reader.js';
import { formatRange } from '../../format/ranges.js';
import { dataStart, SUPERBLOCK } from '../../format/superblock.js';
import { logView, superblockView } from './block-view.js';
import { factsOfBranch, labelOf, readFileTree, treeLines } from './tree-view.js';
import { columns, type Inspection } from './view.js';

/** The superblock, the regions, the log and the file tree. */
export function overview(disk: BlockSource, reader: DiskReader): Inspection {
  const { superblock, layout } = reader;
  const regions = regionsOf(reader);
  const log = logView(disk, reader);
  const tree = readFileTree(reader);

  const regionRows = regions.map(({ name, first, last, used = 0, total }) => [
    name,
    formatRange([first, last]),
    total === undefined ? '' : `${gauge(used / total)} ${used} of ${total} in use`,
  ]);
  const fileRows = treeLines(tree).map(({ lead, branch }) => [
    lead + labelOf(branch),
    'inode',
    branch.inode,
    factsOfBranch(branch),
  ]);
  const lines = [
    `layout: ${layout.name}, for files of up to ${layout.maxFileSize} bytes`,
    'superblock:',
    ...superblockView(superblock).lines,
    'regions:',
    ...columns(regionRows),
    ...log.lines,
    disk === reader.source ? 'files:' : 'files, as recovery will leave them:',
    ...columns(fileRows),
  ];
  return { json: { layout: layout.name, superblock, regions, log: log.json, tree }, lines };
}

interface RegionUse {
  readonly name: string;
  readonly first: number;
  readonly last: number;
  readonly used?: number;
  readonly total?: number;
}

export function regionsOf(reader: DiskReader): RegionUse[] {
  const { superblock } = reader;
  const { size, logStart, logBlocks, inodeStart, bitmapStart, inodes, dataBlocks } = superblock;
  const firstData = dataStart(superblock);
  const used = { inodes: reader.inodes().size, dataBlocks: reader.countMarked(firstData, size) };
  return [
    { name: 'boot', first: 0, last: 0 },
    { name: 'superblock', first: SUPERBLOCK, last: SUPERBLOCK },
    { name: 'log', first: logStart, last: logStart + logBlocks - 1 },
    { name: 'inodes', first: inodeStart, last: bitmapStart - 1, used: used.inodes, total: inodes - 1 },
    { name: 'bitmap', first: bitmapStart, last: firstData - 1 },
    { name: 'data', first: firstData, last: size - 1, used: used.dataBlocks, total: dataBlocks },
  ];
}

function gauge(fraction: number): string {
  return `[${'#'.repeat(Math.ceil(fraction * 20)).padEnd(20, '.')}]`;
}
