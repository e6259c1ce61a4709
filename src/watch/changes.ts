// What a write changes, in words, from the block's old and new bytes.
//
// Nothing in the metadata is passed over: if any byte of it differs, the words differ too.

import { BITS_PER_BLOCK, isMarked } from '../format/bitmap.js';
import { BLOCK_SIZE } from '../format/block.js';
import { isZero, sameBytes } from '../format/bytes.js';
import { ENTRY_SIZE, entryInode } from '../format/directory-entry.js';
import {
  type DiskInode,
  decodeInode,
  INODE_SIZE,
  INODES_PER_BLOCK,
  T_DIR,
  T_FREE,
  T_SYMLINK,
  typeName,
} from '../format/inode.js';
import { getIndexEntry } from '../format/layout.js';
import { formatRange, ranges } from '../format/ranges.js';
import { describeBlock, inodeBlock, regionOf, type Superblock } from '../format/superblock.js';
import { decodeTarget, LONGEST_SYMLINK } from '../format/symlink.js';
import { plural, quoted } from '../format/text.js';
import { nameOfBlock, nameOfFile } from './block-names.js';
import type { BlockRevision } from './catalog.js';
import type { NamedFile } from './file-names.js';
import { differingRecords, type Page, ZEROS } from './page.js';

const PREVIEW_BYTES = 16;

export interface ChangeContext {
  readonly superblock: Superblock;
  /** The inodes that the same transaction concerns. */
  readonly files: readonly NamedFile[];
  /** What to say of a block that is written with the bytes that it had. */
  readonly unchanged: string;
}

/** A line for each inode that changes, or else one for the block. */
export function describeChanges(revision: BlockRevision, { superblock, files, unchanged }: ChangeContext): string[] {
  const { home, before = ZEROS, after, place, file } = revision;
  const region = regionOf(superblock, home);
  const isNew = before === ZEROS;
  const isLink = place?.level === 0 && place.fileBlock === 0 && file?.type === T_SYMLINK;
  const name = isLink ? nameOfFile(file) : nameOfBlock(superblock, home, revision);

  if (superblock.otherFormat) return [name];
  if (isNew && isZero(after.bytes)) return [`${name}: new, all zeros`];
  if (sameBytes(before.bytes, after.bytes)) {
    // xv6 logs the inode of whatever it writes to, so that is the one that this block is here for.
    const here = files.filter(({ inode }) => inodeBlock(superblock, inode) === home);
    return [`${here.length === 1 ? nameOfInode(here[0].inode, here) : name}: ${unchanged}`];
  }

  if (region === 'inodes') {
    return differingRecords(before, after, INODE_SIZE).map((record) => {
      const inode = (home - superblock.inodeStart) * INODES_PER_BLOCK + record;
      return `${nameOfInode(inode, files)}: ${inodeChanges(decodeInode(before.bytes, inode), decodeInode(after.bytes, inode))}`;
    });
  }
  if (region === 'bitmap')
    return [
      `${describeBlock(superblock, home)}: ${bitChanges((home - superblock.bitmapStart) * BITS_PER_BLOCK, before, after)}`,
    ];
  if (place && place.level > 0) return [`${name}: ${isNew ? 'new, ' : ''}${indexChanges(before, after)}`];
  if (file?.type === T_DIR) return [`${name}: ${nameChanges(before, after)}`];
  if (isLink) return [`${name}: ${targetChange(before, after)}`];
  return [`${name}: ${isNew ? 'new, ' : ''}${byteChanges(before, after)}`];
}

function nameOfInode(inode: number, files: readonly NamedFile[]): string {
  const path = files.find((file) => file.inode === inode)?.path;
  return path ? `inode ${inode} (${path})` : `inode ${inode}`;
}

function inodeChanges(old: DiskInode, now: DiskInode): string {
  const isBorn = old.type === T_FREE && now.type !== T_FREE;
  const field = (key: 'nlink' | 'size' | 'major' | 'minor', name: string, atBirth: string): string | false =>
    old[key] !== now[key] && (isBorn && old[key] === 0 ? atBirth : `${name} ${old[key]} → ${now[key]}`);
  const slots = [...now.addrs.keys()].filter((slot) => old.addrs[slot] !== now.addrs[slot]);
  return [
    old.type !== now.type && `${typeName(old.type)} → ${typeName(now.type)}`,
    field('major', 'major', `major ${now.major}`),
    field('minor', 'minor', `minor ${now.minor}`),
    field('nlink', 'links', plural(now.nlink, 'link')),
    field('size', 'size', plural(now.size, 'byte')),
    ...addressChanges(
      slots,
      (slot) => now.addrs[slot],
      (range) => `addrs[${formatRange(range)}]`,
    ),
  ]
    .filter(Boolean)
    .join(', ');
}

function indexChanges(before: Page, after: Page): string {
  const nameOf = (range: number[]): string => `${range[0] === range[1] ? 'entry' : 'entries'} ${formatRange(range)}`;
  return addressChanges(differingRecords(before, after, 4), (entry) => getIndexEntry(after.bytes, entry), nameOf).join(
    ', ',
  );
}

/** Neighbours that are all cleared, or that name neighbouring blocks, are told together. */
function addressChanges(
  changed: readonly number[],
  addressAt: (at: number) => number,
  nameOf: (range: number[]) => string,
): string[] {
  const continues = (at: number): boolean => addressAt(at) === (addressAt(at - 1) && addressAt(at - 1) + 1);
  return ranges(changed, continues).map(([first, last]) =>
    addressAt(first) === 0
      ? `${nameOf([first, last])} cleared`
      : `${nameOf([first, last])} = ${formatRange([addressAt(first), addressAt(last)])}`,
  );
}

function bitChanges(firstBlock: number, before: Page, after: Page): string {
  const flipped = differingRecords(before, after, 4)
    .flatMap((word) => Array.from({ length: 32 }, (_, bit) => firstBlock + 32 * word + bit))
    .filter((block) => isMarked(before.bytes, block) !== isMarked(after.bytes, block));
  return ['taken', 'freed']
    .flatMap((verb) => {
      const blocks = flipped.filter((block) => isMarked(after.bytes, block) === (verb === 'taken'));
      if (blocks.length === 0) return [];
      return `${blocks.length === 1 ? 'block' : 'blocks'} ${ranges(blocks).map(formatRange).join(', ')} ${verb}`;
    })
    .join('; ');
}

function nameChanges(before: Page, after: Page): string {
  return differingRecords(before, after, ENTRY_SIZE)
    .flatMap((record) => {
      const at = record * ENTRY_SIZE;
      const [old, now] = [before, after].map(({ bytes }) => ({
        inode: entryInode(bytes, at),
        name: withoutPadding(bytes.subarray(at + 2, at + ENTRY_SIZE)),
      }));
      const leavesBytes = now.inode === 0 && (now.name.length > 0 || old.inode === 0);
      return [
        old.inode !== 0 && `− ${quoted(old.name)} → inode ${old.inode}`,
        now.inode !== 0 && `+ ${quoted(now.name)} → inode ${now.inode}`,
        leavesBytes && `free entry ${record} holds ${quoted(now.name)}`,
      ];
    })
    .filter(Boolean)
    .join(', ');
}

function withoutPadding(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);
}

function targetChange(before: Page, after: Page): string {
  const [old, now] = [before, after].map(({ bytes }) => decodeTarget(bytes.subarray(0, LONGEST_SYMLINK)));
  if (sameBytes(old, now)) return `the same target, but ${byteChanges(before, after)}`;
  const end = now.byteOffset - after.bytes.byteOffset + now.length;
  const rest = withoutPadding(after.bytes.subarray(end));
  return `target ${old.length > 0 ? `${quoted(old)} → ` : ''}${quoted(now)}${rest.length > 0 ? `, then ${plural(rest.length, 'more byte')}` : ''}`;
}

function byteChanges({ bytes: old }: Page, { bytes: now }: Page): string {
  let [first, last] = [0, BLOCK_SIZE - 1];
  while (old[first] === now[first]) first++;
  while (old[last] === now[last]) last--;
  return `${first === last ? 'byte' : 'bytes'} ${formatRange([first, last])} = ${quoted(now.subarray(first, last + 1), PREVIEW_BYTES)}`;
}
