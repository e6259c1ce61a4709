// A page is what the view shows at one place: a heading and a list of rows.

import type { Field, NumberedInode } from '../../../disk-tools/inspect/fields.js';
import { describeSummary, summarize } from '../../../disk-tools/inspect/inode-view.js';
import { type DirectoryEntry, ENTRY_SIZE } from '../../../format/directory-entry.js';
import type { Extent } from '../../../format/extent.js';
import { type DiskInode, T_FREE } from '../../../format/inode.js';
import { blocksUnder, LEVEL_NAMES } from '../../../format/layout.js';
import { formatRange } from '../../../format/ranges.js';
import { isDataBlock, type Superblock } from '../../../format/superblock.js';
import type { DiskReading } from '../disk-moment.js';
import type { Destination } from '../place.js';

export interface Row extends Pick<Field, 'name' | 'text' | 'note' | 'valueIn'> {
  /** Finds the same row again when the disk has changed. The default is the name. */
  readonly id?: string;
  /** Said only while the row is selected. */
  readonly detail?: string;
  readonly extent?: Extent;
  /** `ask` opens the prompt for a block of the file. */
  readonly link?: Destination | 'ask';
  readonly isFault?: boolean;
}

/** A directory can have millions of rows, so a row may be made only when it is asked for. */
export interface Rows {
  readonly length: number;
  at(index: number): Row | undefined;
}

export interface ViewPage {
  readonly heading: string;
  readonly rows: Rows;
  /** The row that is selected at first. */
  readonly start?: number;
  /** The bytes that the page is about. Without them, it has no pane of bytes. */
  readonly extent?: Extent;
  /** More blocks for which a newer version is worth a notice. */
  readonly blocks?: readonly number[];
  /** The file that the page belongs to. */
  readonly inum?: number;
}

export function lazyRows(length: number, make: (index: number) => Row): Rows {
  return { length, at: (index) => (index >= 0 && index < length ? make(index) : undefined) };
}

export function joinRows(first: Rows, second: Rows): Rows {
  return {
    length: first.length + second.length,
    at: (index) => (index < first.length ? first.at(index) : second.at(index - first.length)),
  };
}

export function idOf(row: Row): string {
  return row.id ?? row.name;
}

export function rowOf({ name, start, end, text, note, link, valueIn }: Field, block: number, more?: Partial<Row>): Row {
  return { name, text, note, link, valueIn, extent: { block, start, end }, ...more };
}

export function blockRow(name: string, number: number, note?: string, focus?: Extent): Row {
  return { name, text: String(number), note, link: { kind: 'block', number, focus } };
}

export function describeInode({ reader }: DiskReading, inum: number, inode: DiskInode | undefined): string {
  if (!inode) return 'no such inode';
  return inode.type === T_FREE ? 'free' : describeSummary(summarize(reader, inum, inode));
}

export function inodeRow(reading: DiskReading, field: Field<NumberedInode>, block: number): Row {
  const { inum, inode } = field.value;
  const path = inode.type === T_FREE ? undefined : (reading.pathOf(inum) ?? 'no name');
  const note = [path, inum === 0 ? 'never used' : describeInode(reading, inum, inode)].filter(Boolean).join(': ');
  return rowOf(field, block, { id: `inode ${inum}`, note });
}

/** `first` is the number of the block's first entry in the directory. */
export function direntRow(reading: DiskReading, field: Field<DirectoryEntry>, block: number, first: number): Row {
  const { inum, offset } = field.value;
  const note = inum === 0 ? 'free' : describeInode(reading, inum, reading.reader.inode(inum));
  return rowOf(field, block, { name: `${field.name} ${first + offset / ENTRY_SIZE}`, note });
}

/** What an address leads to. Without `fileBlock`, it is not known which part of the file that is. */
export function describeBlockAddress(superblock: Superblock, block: number, level: number, fileBlock?: number): string {
  if (block === 0) return 'no block';
  if (!isDataBlock(superblock, block)) return block < superblock.size ? 'not a data block' : 'outside the disk';
  if (fileBlock === undefined) return level === 0 ? 'data' : LEVEL_NAMES[level];
  if (level === 0) return `block ${fileBlock} of the file`;
  return `${LEVEL_NAMES[level]}, for blocks ${formatRange([fileBlock, fileBlock + blocksUnder(level) - 1])}`;
}

/** The zeros at the end of an array of addresses share one row. */
export function addressRows(
  fields: readonly Field<number>[],
  block: number,
  noteOf: (address: number, index: number) => string,
): Row[] {
  const rows = fields.map((field, i) => rowOf(field, block, { note: noteOf(field.value, i) }));
  const used = fields.findLastIndex(({ value }) => value !== 0) + 1;
  if (used >= fields.length - 1) return rows;
  const { name, start } = fields[used];
  const zeros: Row = {
    id: name,
    name: name.replace(']', `–${fields.length - 1}]`),
    text: '0',
    note: 'no blocks',
    extent: { block, start, end: fields[fields.length - 1].end },
  };
  return [...rows.slice(0, used), zeros];
}
