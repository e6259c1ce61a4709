// What a block is for, and its fields.

import { isMarked } from '../../format/bitmap.js';
import { type BlockSource, readBlock } from '../../format/block.js';
import type { OwnedBlock } from '../../format/block-owner.js';
import { sameBytes } from '../../format/bytes.js';
import { type DiskReader, pathOf } from '../../format/disk-reader.js';
import { T_DIR, T_FREE } from '../../format/inode.js';
import { readLogHeader } from '../../format/log-header.js';
import {
  bitmapBlock,
  decodeSuperblock,
  describeBlock,
  isDataBlock,
  type Region,
  regionOf,
  type Superblock,
} from '../../format/superblock.js';
import { plural, printable } from '../../format/text.js';
import { nameOfBlock } from '../../watch/block-names.js';
import { positionOf } from '../../watch/owner-table.js';
import { bitmapFields, directoryFields, indexFields, inodeBlockFields, rawFields, superblockFields } from './fields.js';

export interface Meaning {
  readonly kind: Region | 'directory' | 'index' | 'unused';
  readonly meaning: string;
  readonly owner?: OwnedBlock & { readonly path?: string };
}

/** Says what each of these blocks is for. */
type Meanings = (blocks: readonly number[]) => Meaning[];

/** The blocks belong to the files that `reader` sees. */
export function meaningsOf(reader: DiskReader, blocks: readonly number[]): Meaning[] {
  const { superblock } = reader;
  const isFileSpace = (block: number): boolean => isDataBlock(superblock, block) && !superblock.otherFormat;
  const owners = blocks.some(isFileSpace) ? reader.ownersOf((block) => blocks.includes(block)) : undefined;
  const places = owners?.size ? reader.places() : undefined;
  return blocks.map((block) => {
    const owner = owners?.get(block);
    if (!isFileSpace(block)) return { kind: regionOf(superblock, block), meaning: describeBlock(superblock, block) };
    if (!owner) {
      const isFree = !isMarked(readBlock(reader.source, bitmapBlock(superblock, block)), block);
      return { kind: 'unused', meaning: isFree ? 'free' : 'marked in use, but no inode has it' };
    }
    const place = places?.get(owner.inode);
    const path = place && pathOf(place);
    const type = reader.inode(owner.inode)?.type ?? T_FREE;
    const dataKind = type === T_DIR ? 'directory' : 'data';
    const file = { inode: owner.inode, type, path: path && printable(path) };
    const meaning = nameOfBlock(superblock, block, { place: positionOf(owner), file });
    return { kind: owner.indexLevel ? 'index' : dataKind, meaning, owner: { ...owner, path } };
  });
}

export interface BlockDescription {
  readonly data: Uint8Array;
  readonly own: Meaning;
  /** For a log slot that the header lists: the block that it is a copy of. */
  readonly copyOf?: number;
  /** The meaning of that block, or else of this one. It says how the bytes are decoded. */
  readonly original: Meaning;
  readonly content: BlockContent;
}

type BlockContent = ReturnType<typeof decodeContent>;

export function decodeBlock(
  disk: BlockSource,
  superblock: Superblock,
  block: number,
  meanings: Meanings,
): BlockDescription {
  const data = readBlock(disk, block);
  const isSlot = regionOf(superblock, block) === 'log';
  const copyOf = isSlot ? readLogHeader(disk, superblock).homes[block - superblock.logStart - 1] : undefined;
  const [own, original = own] = meanings(copyOf === undefined ? [block] : [block, copyOf]);
  const isKnown = !superblock.otherFormat || original.kind === 'superblock';
  const content = decodeContent(isKnown ? original.kind : 'data', data, superblock, copyOf ?? block);
  return { data, own, copyOf, original, content };
}

function decodeContent(kind: Meaning['kind'], data: Uint8Array, superblock: Superblock, block: number) {
  switch (kind) {
    case 'superblock':
      return { kind, fields: superblockFields(data), superblock: decodeSuperblock(data) };
    case 'inodes':
      return { kind, fields: inodeBlockFields(data, superblock, block) };
    case 'bitmap':
      return { kind, fields: bitmapFields(data, superblock, block) };
    case 'directory':
      return { kind, fields: directoryFields(data) };
    case 'index':
      return { kind, fields: indexFields(data) };
    default:
      return { kind: 'bytes' as const, fields: rawFields(data) };
  }
}

export interface ListedSlot {
  readonly block: number;
  readonly home: number;
  readonly meaning: string;
  readonly installed: boolean;
}

/** `disk` is the disk as it is, with its log not replayed. */
export function decodeLog(
  disk: BlockSource,
  superblock: Superblock,
  meanings: Meanings,
): { state: string; slots: ListedSlot[]; damage?: string } {
  const { homes, damage } = readLogHeader(disk, superblock);
  const slots = meanings(homes).map(({ meaning }, i) => {
    const [block, home] = [superblock.logStart + 1 + i, homes[i]];
    return { block, home, meaning, installed: sameBytes(readBlock(disk, block), readBlock(disk, home)) };
  });
  const state =
    homes.length === 0
      ? 'empty'
      : `a committed transaction of ${plural(homes.length, 'block')}, which boot will replay`;
  return { state: damage ? `damaged: ${damage}` : state, slots, damage };
}

export function describeSlot({ installed }: ListedSlot): string {
  return installed ? 'same as its home block' : 'not installed';
}

/** Why there is no such block, if that is so. */
export function missingBlock({ size }: Superblock, block: number): string | undefined {
  return block < size ? undefined : `there is no block ${block}: they are numbered 0–${size - 1}`;
}
