// Each kind of block as a list of fields: their names in xv6's fs.h, their bytes, and what they point to.
// Both `xv6 inspect` and the disk view draw from these.

import { BITS_PER_BLOCK, isMarked } from '../../format/bitmap.js';
import { BLOCK_SIZE, getI16, getU32 } from '../../format/block.js';
import { untilZero } from '../../format/bytes.js';
import { type DirectoryEntry, ENTRY_SIZE, entryInode, entryName } from '../../format/directory-entry.js';
import {
  type DiskInode,
  decodeInode,
  INODE_FIELDS,
  INODE_SIZE,
  INODES_PER_BLOCK,
  offsetOfAddress,
  offsetOfInode,
  typeName,
} from '../../format/inode.js';
import { ADDRESSES_PER_INODE, ENTRIES_PER_INDEX } from '../../format/layout.js';
import { logCapacity, offsetOfHome } from '../../format/log-header.js';
import { MARKER_AT, type Superblock } from '../../format/superblock.js';
import { decodeTarget, LONGEST_SYMLINK, targetOffset } from '../../format/symlink.js';
import { decodeText, quoted } from '../../format/text.js';

export interface Link {
  readonly kind: 'block' | 'inode';
  readonly number: number;
}

export interface Field<Value = unknown> {
  readonly name: string;
  /** Its bytes in the block, without `end`. A bit of the bitmap is an eighth of a byte. */
  readonly start: number;
  readonly end: number;
  readonly value: Value;
  /** The value for people. It is safe to print. */
  readonly text: string;
  readonly note?: string;
  readonly link?: Link;
  /** For a number: what it is in another version of the block. */
  readonly valueIn?: (data: Uint8Array) => number;
}

const TYPE_CONSTANTS = ['free', 'T_DIR', 'T_FILE', 'T_DEVICE', 'T_SYMLINK'];
const BYTES_PER_PIECE = 32;

const SUPERBLOCK_FIELDS = [
  ['magic', 'FSMAGIC marks an xv6 file system'],
  ['size', 'blocks on the disk'],
  ['nblocks', 'data blocks'],
  ['ninodes', 'inodes'],
  ['nlog', 'log blocks'],
  ['logstart', 'the log header'],
  ['inodestart', 'the first block of inodes'],
  ['bmapstart', 'the first block of the bitmap'],
] as const;

function numberField(name: string, data: Uint8Array, start: number, size: number, note?: string): Field<number> {
  const valueIn = (bytes: Uint8Array): number => (size === 2 ? getI16 : getU32)(bytes, start);
  const value = valueIn(data);
  return { name, start, end: start + size, value, text: String(value), note, valueIn };
}

/** A block number, where 0 means that there is none. */
function addressField(name: string, data: Uint8Array, start: number, note?: string): Field<number> {
  const field = numberField(name, data, start, 4, note);
  return field.value === 0 ? field : { ...field, link: { kind: 'block', number: field.value } };
}

function textField(name: string, start: number, bytes: Uint8Array, note?: string): Field<string> {
  return { name, start, end: start + bytes.length, value: decodeText(bytes), text: quoted(bytes), note };
}

/** `struct superblock`. */
export function superblockFields(data: Uint8Array): Field[] {
  const [magic, ...numbers] = SUPERBLOCK_FIELDS.map(([name, note], i) =>
    name.endsWith('start') ? addressField(name, data, 4 * i, note) : numberField(name, data, 4 * i, 4, note),
  );
  const mark = untilZero(data.subarray(MARKER_AT));
  return [
    { ...magic, text: `0x${magic.value.toString(16)}` },
    ...numbers,
    ...(mark.length > 0 ? [textField('layout', MARKER_AT, mark, 'a mark of xv6-sim, which xv6 ignores')] : []),
  ];
}

/** `struct logheader`, with as many entries as the log has slots. Only the first `n` count. */
export function logHeaderFields(data: Uint8Array, superblock: Superblock): Field<number>[] {
  const homes = Array.from({ length: logCapacity(superblock) }, (_, i) =>
    addressField(`block[${i}]`, data, offsetOfHome(i)),
  );
  return [numberField('n', data, 0, 4), ...homes];
}

export interface NumberedInode {
  readonly inum: number;
  readonly inode: DiskInode;
}

/** A whole inode, in the block that holds it. */
export function inodeField(data: Uint8Array, inum: number): Field<NumberedInode> {
  const [start, inode] = [offsetOfInode(inum), decodeInode(data, inum)];
  const link = inum === 0 ? undefined : ({ kind: 'inode', number: inum } as const);
  return { name: 'dinode', start, end: start + INODE_SIZE, value: { inum, inode }, text: String(inum), link };
}

export function inodeBlockFields(data: Uint8Array, superblock: Superblock, block: number): Field<NumberedInode>[] {
  const first = (block - superblock.inodeStart) * INODES_PER_BLOCK;
  return Array.from({ length: INODES_PER_BLOCK }, (_, i) => inodeField(data, first + i));
}

/** `struct dinode`. */
export function dinodeFields(data: Uint8Array, inum: number): { numbers: Field<number>[]; addrs: Field<number>[] } {
  const [type, ...others] = Object.entries(INODE_FIELDS).map(([name, { offset, size }]) =>
    numberField(name, data, offsetOfInode(inum) + offset, size),
  );
  return {
    numbers: [{ ...type, note: TYPE_CONSTANTS[type.value] ?? typeName(type.value) }, ...others],
    addrs: Array.from({ length: ADDRESSES_PER_INODE }, (_, slot) =>
      addressField(`addrs[${slot}]`, data, offsetOfAddress(inum, slot)),
    ),
  };
}

export function bitField(data: Uint8Array, block: number): Field<{ block: number; isUsed: boolean }> {
  const [start, isUsed] = [(block % BITS_PER_BLOCK) / 8, isMarked(data, block)];
  return {
    name: 'bit for',
    start,
    end: start + 1 / 8,
    value: { block, isUsed },
    text: String(block),
    note: isUsed ? '1: in use' : '0: free',
    link: { kind: 'block', number: block },
  };
}

export function bitmapFields(data: Uint8Array, superblock: Superblock, block: number): ReturnType<typeof bitField>[] {
  const first = (block - superblock.bitmapStart) * BITS_PER_BLOCK;
  return Array.from({ length: BITS_PER_BLOCK }, (_, i) => bitField(data, first + i));
}

/** `struct dirent`. */
export function direntField(data: Uint8Array, start: number): Field<DirectoryEntry> {
  const [inum, name] = [entryInode(data, start), entryName(data, start)];
  return {
    name: 'dirent',
    start,
    end: start + ENTRY_SIZE,
    value: { inum, name, offset: start },
    text: inum === 0 && name === '' ? 'inum 0' : `inum ${inum}, name ${quoted(name)}`,
    link: inum === 0 ? undefined : { kind: 'inode', number: inum },
  };
}

export function directoryFields(data: Uint8Array): Field<DirectoryEntry>[] {
  return Array.from({ length: BLOCK_SIZE / ENTRY_SIZE }, (_, i) => direntField(data, i * ENTRY_SIZE));
}

/** `bmap` calls an index block's array `a`. */
export function indexField(data: Uint8Array, entry: number): Field<number> {
  return addressField(`a[${entry}]`, data, 4 * entry);
}

export function indexFields(data: Uint8Array): Field<number>[] {
  return Array.from({ length: ENTRIES_PER_INDEX }, (_, entry) => indexField(data, entry));
}

/** In the first block of a symbolic link of this size. */
export function targetField(data: Uint8Array, size: number): Field<string> {
  const content = data.subarray(0, Math.min(size, LONGEST_SYMLINK));
  return textField('target', targetOffset(content), decodeTarget(content));
}

/** Bytes with no structure, in short pieces. The zeros at the end are one piece. */
export function rawFields(data: Uint8Array): Field[] {
  const used = data.findLastIndex(Boolean) + 1;
  const fields: Field[] = [];
  for (let start = 0; start < used; start += BYTES_PER_PIECE)
    fields.push(textField(`byte ${start}`, start, data.subarray(start, Math.min(start + BYTES_PER_PIECE, used))));
  const zeros = { name: `byte ${used}`, start: used, end: BLOCK_SIZE, value: 0, text: 'zeros to the end' };
  return used < BLOCK_SIZE ? [...fields, zeros] : fields;
}
