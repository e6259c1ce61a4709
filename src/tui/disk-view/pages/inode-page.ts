// An inode: its fields, and then what it holds.

import { dinodeFields, direntField, inodeField, targetField } from '../../../disk-tools/inspect/fields.js';
import { BLOCK_SIZE, blocksFor } from '../../../format/block.js';
import { ENTRY_SIZE } from '../../../format/directory-entry.js';
import { type DiskInode, ROOT_INODE, T_DIR, T_FILE, T_FREE, T_SYMLINK } from '../../../format/inode.js';
import { describeBlock, inodeBlock, isDataBlock } from '../../../format/superblock.js';
import { plural, quoted } from '../../../format/text.js';
import type { DiskReading } from '../disk-moment.js';
import {
  addressRows,
  blockRow,
  describeBlockAddress,
  describeInode,
  direntRow,
  joinRows,
  lazyRows,
  type Row,
  type Rows,
  rowOf,
  type ViewPage,
} from './page.js';

const PREVIEW_BYTES = 32;

export function inodePage(reading: DiskReading, inum: number, knownPath?: string): ViewPage {
  const { superblock, layout } = reading.reader;
  const block = inodeBlock(superblock, inum);
  const { start, end, value } = inodeField(reading.block(block), inum);
  const { inode } = value;
  const { numbers, addrs } = dinodeFields(reading.block(block), inum);
  const extent = { block, start, end };
  const path = reading.pathOf(inum, knownPath);
  const name = path ?? (inode.type === T_FREE ? undefined : 'no name');
  const sizeNote = `bytes, in ${plural(blocksFor(inode.size), 'block')}`;

  const rows: Row[] = [
    blockRow('in block', block, `${describeBlock(superblock, block)}, at byte ${start}`, extent),
    ...numbers.map((field) => rowOf(field, block, field.name === 'size' ? { note: sizeNote } : {})),
    ...addressRows(addrs, block, (address, slot) =>
      describeBlockAddress(superblock, address, layout.slots[slot].level, layout.slots[slot].firstBlock),
    ),
  ];
  return {
    heading: `inode ${inum}${name ? ` (${name})` : ''}: ${describeInode(reading, inum, inode)}`,
    rows: joinRows(rows, contentRows(reading, inode, path)),
    start: 1,
    extent,
    inum,
  };
}

function contentRows(reading: DiskReading, inode: DiskInode, path: string | undefined): Rows {
  const [first] = inode.addrs;
  const hasData = inode.size > 0 && isDataBlock(reading.reader.superblock, first);
  if (inode.type === T_DIR) return entryRows(reading, inode);
  if (inode.type === T_SYMLINK && hasData) return [targetRow(reading, inode, first, path)];
  if (inode.type !== T_FILE) return [];
  const bmap: Row = { name: 'bmap', text: 'find a block', note: 'shows the calculation', link: 'ask' };
  if (!hasData) return [bmap];
  const end = Math.min(inode.size, BLOCK_SIZE);
  const bytes = reading.block(first).subarray(0, end);
  const used = bytes.findLastIndex(Boolean) + 1;
  const text = used === 0 ? 'starts with zeros' : quoted(bytes.subarray(0, used), PREVIEW_BYTES);
  const link = { kind: 'block', number: first } as const;
  return [{ name: 'data', text, extent: { block: first, start: 0, end }, link }, bmap];
}

function entryRows(reading: DiskReading, directory: DiskInode): Rows {
  const blocks = reading.reader.dataBlocks(directory);
  const perBlock = BLOCK_SIZE / ENTRY_SIZE;
  return lazyRows(Math.min(Math.floor(directory.size / ENTRY_SIZE), blocks.length * perBlock), (i) => {
    const [block, entry] = [blocks[Math.floor(i / perBlock)], i % perBlock];
    return direntRow(reading, direntField(reading.block(block), entry * ENTRY_SIZE), block, i - entry);
  });
}

/** `block` has the link's data. A relative target starts from the directory of `path`, which is the link's. */
export function targetRow(reading: DiskReading, link: DiskInode, block: number, path: string | undefined): Row {
  const { reader } = reading;
  const field = targetField(reading.block(block), link.size);
  if (field.value === '') return rowOf(field, block, { note: 'no target' });
  const isAbsolute = field.value.startsWith('/');
  const directory = isAbsolute ? ROOT_INODE : path && reader.resolve(path.replace(/[^/]*$/, ''), true);
  if (typeof directory !== 'number') return rowOf(field, block, { note: 'relative, but the link is in no directory' });
  const number = reader.resolve(field.value, false, directory);
  if (typeof number === 'string') return rowOf(field, block, { note: `leads nowhere: ${number}` });
  const note = `inode ${number}: ${describeInode(reading, number, reader.inode(number))}`;
  return rowOf(field, block, { note, link: { kind: 'inode', number } });
}
