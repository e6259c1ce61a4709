import { blocksFor } from '../../format/block.js';
import { type DiskReader, pathOf } from '../../format/disk-reader.js';
import { formatIndexTree, type IndexNode } from '../../format/index-tree.js';
import { type DiskInode, T_DEVICE, T_DIR, T_FREE, T_SYMLINK, typeName } from '../../format/inode.js';
import { inodeBlock, isDataBlock, type Superblock } from '../../format/superblock.js';
import { readSwappedTree } from '../../format/swapped-tree.js';
import { decodeText, plural, printable } from '../../format/text.js';
import { ImageError } from '../../format/volume.js';
import { columns, type Inspection } from './view.js';

export interface InodeSummary {
  readonly inode: number;
  readonly type: string;
  readonly nlink: number;
  readonly size: number;
  readonly major?: number;
  readonly minor?: number;
  readonly target?: string;
}

export function summarize(reader: DiskReader, inum: number, inode: DiskInode): InodeSummary {
  const { type, nlink, size, major, minor } = inode;
  return {
    inode: inum,
    type: typeName(type),
    nlink,
    size,
    ...(type === T_DEVICE && { major, minor }),
    ...(type === T_SYMLINK && { target: decodeText(reader.target(inode)) }),
  };
}

export function describeSummary({ type, nlink, size, major, minor }: InodeSummary): string {
  return `${type}, ${plural(nlink, 'link')}, ${major === undefined ? plural(size, 'byte') : `major ${major}, minor ${minor}`}`;
}

export function noSuchInode({ inodes }: Superblock, inum: number): string {
  return `there is no inode ${inum}: they are numbered 1–${inodes - 1}`;
}

export function pathView(reader: DiskReader, path: string): Inspection {
  const inum = reader.resolve(path, false);
  if (typeof inum === 'string') throw new ImageError(`cannot find ${path}: ${inum}`);
  return inodeView(reader, inum, path);
}

export function inodeView(reader: DiskReader, inum: number, knownPath?: string): Inspection {
  const inode = reader.inode(inum);
  if (!inode) throw new ImageError(noSuchInode(reader.superblock, inum));
  const place = knownPath === undefined ? reader.places().get(inum) : undefined;
  const path = knownPath ?? (place && pathOf(place));
  const summary = summarize(reader, inum, inode);
  const block = inodeBlock(reader.superblock, inum);
  const tree = inode.type === T_FREE ? [] : indexTree(reader, inode);
  const isSwapped = readSwappedTree(reader.source, reader.volume, inode) !== undefined;
  const entries =
    inode.type === T_DIR
      ? reader.entries(inode).map(({ name, inum: child, offset }) => ({ name, inode: child, offset }))
      : undefined;

  const lines = [
    `inode ${inum}${path === undefined ? '' : ` (${printable(path)})`}, in block ${block}: ${describeSummary(summary)}`,
    ...(summary.target === undefined ? [] : [`target: ${printable(summary.target)}`]),
    `addresses: ${inode.addrs.join(' ')}`,
    ...(isSwapped ? ['its two indexes are swapped: block n is under entry n % 256, then entry n / 256'] : []),
    ...formatIndexTree(tree, '  '),
    ...(entries ? ['entries:', ...entryLines(entries)] : []),
  ];
  return { json: { ...summary, path, block, addrs: inode.addrs, tree, entries }, lines };
}

export function entryLines(entries: readonly { name: string; inode: number; offset: number }[]): string[] {
  return columns(entries.map(({ name, inode, offset }) => ['at', offset, 'inode', inode, printable(name)]));
}

function indexTree(reader: DiskReader, inode: DiskInode): IndexNode[] {
  const top: IndexNode[] = [];
  /** The children of the index block last seen at each level. */
  const open: IndexNode[][] = [];
  const seen = new Set<number>();
  const topLevelAt = new Map(reader.layout.slots.map(({ firstBlock, level }) => [firstBlock, level]));

  reader.visitBlocks(inode, (block, level, fileBlock) => {
    let problem: string | undefined;
    if (!isDataBlock(reader.superblock, block)) problem = 'not a data block';
    else if (seen.has(block)) problem = 'used twice';
    else if (fileBlock >= blocksFor(inode.size)) problem = "past the file's end";
    seen.add(block);
    if (level > 0) open[level] = [];
    const siblings = topLevelAt.get(fileBlock) === level ? top : open[level + 1];
    siblings.push({ block, level, fileBlock, children: level > 0 ? open[level] : undefined, problem });
    return problem === undefined;
  });
  return top;
}
