// A directory's data is an array of 16-byte entries.
//
//   0      2
//   | inum | name: 14 bytes, zero-padded, with no terminator when all are used |
//
// An entry with inode number 0 is free.

import { getU16, setU16 } from './block.js';
import { untilZero } from './bytes.js';
import { decodeText, encodeText } from './text.js';

export const ENTRY_SIZE = 16;
export const NAME_SIZE = 14;

export const DOT = encodeText('.');
export const DOT_DOT = encodeText('..');

export interface DirectoryEntry {
  readonly inum: number;
  readonly name: string;
  /** Where the entry starts, in the bytes that it was decoded from. */
  readonly offset: number;
}

export function entryInode(data: Uint8Array, at: number): number {
  return getU16(data, at);
}

export function entryName(data: Uint8Array, at: number): string {
  return decodeText(untilZero(data.subarray(at + 2, at + ENTRY_SIZE)));
}

/** Compares the first 14 bytes only, as a longer name was cut when it was stored. */
export function entryHasName(data: Uint8Array, at: number, name: Uint8Array): boolean {
  const length = Math.min(name.length, NAME_SIZE);
  for (let i = 0; i < length; i++) if (data[at + 2 + i] !== name[i]) return false;
  return length === NAME_SIZE || data[at + 2 + length] === 0;
}

export function encodeEntry(inum: number, name: Uint8Array): Uint8Array {
  const entry = new Uint8Array(ENTRY_SIZE);
  setU16(entry, 0, inum);
  entry.set(name.subarray(0, NAME_SIZE), 2);
  return entry;
}

/** The entries in use in a directory's data. */
export function decodeEntries(data: Uint8Array): DirectoryEntry[] {
  const entries: DirectoryEntry[] = [];
  for (let offset = 0; offset + ENTRY_SIZE <= data.length; offset += ENTRY_SIZE) {
    const inum = entryInode(data, offset);
    if (inum !== 0) entries.push({ inum, name: entryName(data, offset), offset });
  }
  return entries;
}

/** What is left of a name that is cut to this many bytes, as an entry cuts it. */
export function cutName(name: string, bytes = NAME_SIZE): string {
  return decodeText(encodeText(name).subarray(0, bytes));
}
