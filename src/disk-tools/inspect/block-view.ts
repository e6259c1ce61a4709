import { BITS_PER_BLOCK, isMarked } from '../../format/bitmap.js';
import { type BlockSource, readBlock } from '../../format/block.js';
import type { OwnedBlock } from '../../format/block-owner.js';
import { sameBytes } from '../../format/bytes.js';
import { decodeEntries } from '../../format/directory-entry.js';
import { type DiskReader, pathOf } from '../../format/disk-reader.js';
import { hex, hexLines } from '../../format/hex.js';
import { decodeInode, INODES_PER_BLOCK, T_DIR, T_FREE } from '../../format/inode.js';
import { decodeIndex } from '../../format/layout.js';
import { readLogHeader } from '../../format/log-header.js';
import { formatRange, ranges } from '../../format/ranges.js';
import {
  bitmapBlock,
  decodeSuperblock,
  describeBlock,
  isDataBlock,
  type Region,
  regionOf,
} from '../../format/superblock.js';
import { plural, printable } from '../../format/text.js';
import { ImageError } from '../../format/volume.js';
import { nameOfBlock } from '../../watch/block-names.js';
import { positionOf } from '../../watch/owner-table.js';
import { describeSummary, entryLines, summarize } from './inode-view.js';
import { columns, type Inspection } from './view.js';

interface Meaning {
  readonly kind: Region | 'directory' | 'index' | 'unused';
  readonly meaning: string;
  readonly owner?: OwnedBlock & { readonly path?: string };
}

/** `reader` sees the disk after recovery, which is what tells whose a block is. */
function meaningsOf(reader: DiskReader, blocks: readonly number[]): Meaning[] {
  if (blocks.length === 0) return [];
  const { superblock } = reader;
  const owners = reader.ownersOf((block) => blocks.includes(block));
  const places = reader.places();
  return blocks.map((block) => {
    const owner = owners.get(block);
    if (!isDataBlock(superblock, block))
      return { kind: regionOf(superblock, block), meaning: describeBlock(superblock, block) };
    if (!owner) {
      const isFree = !isMarked(readBlock(reader.source, bitmapBlock(superblock, block)), block);
      return { kind: 'unused', meaning: isFree ? 'free' : 'marked in use, but no inode has it' };
    }
    const place = places.get(owner.inode);
    const path = place && pathOf(place);
    const type = reader.inode(owner.inode)?.type ?? T_FREE;
    const dataKind = type === T_DIR ? 'directory' : 'data';
    const file = { inode: owner.inode, type, path: path && printable(path) };
    const meaning = nameOfBlock(superblock, block, { place: positionOf(owner), file });
    return { kind: owner.indexLevel ? 'index' : dataKind, meaning, owner: { ...owner, path } };
  });
}

/** `disk` is the disk as it is, with its log not replayed. */
export function logView(disk: BlockSource, reader: DiskReader): Inspection {
  const { logStart } = reader.superblock;
  const { homes, damage } = readLogHeader(disk, reader.superblock);
  const slots = meaningsOf(reader, homes).map(({ meaning }, i) => {
    const [block, home] = [logStart + 1 + i, homes[i]];
    return { block, home, meaning, installed: sameBytes(readBlock(disk, block), readBlock(disk, home)) };
  });
  const state =
    homes.length === 0
      ? 'empty'
      : `a committed transaction of ${plural(homes.length, 'block')}, which boot will replay`;
  const rows = slots.map(({ block, home, meaning, installed }) => [
    `slot ${block - logStart}: block`,
    block,
    '→',
    home,
    meaning,
    installed ? 'same as its home block' : 'not installed',
  ]);
  return {
    json: { count: homes.length, blocks: homes, slots, damage },
    lines: [`log: ${damage ? `damaged: ${damage}` : state}`, ...columns(rows)],
  };
}

export function blockView(disk: BlockSource, reader: DiskReader, block: number): Inspection {
  const { superblock } = reader;
  if (block >= superblock.size)
    throw new ImageError(`there is no block ${block}: they are numbered 0–${superblock.size - 1}`);
  const data = readBlock(disk, block);
  const { homes } = readLogHeader(disk, superblock);
  // A log slot that the header lists is decoded as the block that it is a copy of.
  const copyOf = regionOf(superblock, block) === 'log' ? homes[block - superblock.logStart - 1] : undefined;
  const [own, original = own] = meaningsOf(reader, copyOf === undefined ? [block] : [block, copyOf]);
  const content =
    own.kind === 'log header' ? logView(disk, reader) : decode(reader, original.kind, copyOf ?? block, data);

  const remarks = [
    own.owner && `of inode ${own.owner.inode}`,
    copyOf !== undefined && `a copy of block ${copyOf} (${original.meaning})`,
    homes.includes(block) && 'which recovery will overwrite from the log',
  ];
  const digits = [...data].map((byte) => hex(byte, 2)).join('');
  return {
    json: { block, ...own, copyOf, content: content.json, hex: digits },
    lines: [[`block ${block}: ${own.meaning}`, ...remarks].filter(Boolean).join(', '), ...content.lines],
  };
}

function decode(reader: DiskReader, kind: Meaning['kind'], block: number, data: Uint8Array): Inspection {
  const { superblock } = reader;
  switch (kind) {
    case 'superblock':
      return superblockView(decodeSuperblock(data));
    case 'inodes': {
      const first = (block - superblock.inodeStart) * INODES_PER_BLOCK;
      const inodes = Array.from(
        { length: INODES_PER_BLOCK },
        (_, i) => [first + i, decodeInode(data, first + i)] as const,
      )
        .filter(([, { type }]) => type !== T_FREE)
        .map(([inum, inode]) => ({ ...summarize(reader, inum, inode), addrs: inode.addrs }));
      const rows = inodes.map((inode) => [
        'inode',
        inode.inode,
        describeSummary(inode),
        inode.addrs.join(' ').replace(/( 0)+$/, ''),
      ]);
      return { json: { inodes }, lines: rows.length > 0 ? columns(rows) : ['  all free'] };
    }
    case 'bitmap': {
      const first = (block - superblock.bitmapStart) * BITS_PER_BLOCK;
      const used = ranges(
        Array.from({ length: BITS_PER_BLOCK }, (_, i) => first + i).filter((each) => isMarked(data, each)),
      );
      const covers = [first, Math.min(first + BITS_PER_BLOCK, superblock.size) - 1];
      return {
        json: { covers, used },
        lines: [`  for blocks ${formatRange(covers)}; in use: ${used.map(formatRange).join(' ') || 'none'}`],
      };
    }
    case 'directory': {
      const entries = decodeEntries(data).map(({ name, inum, offset }) => ({ name, inode: inum, offset }));
      return { json: { entries }, lines: entryLines(entries) };
    }
    case 'index': {
      const entries = decodeIndex(data);
      const used = entries.slice(0, entries.findLastIndex(Boolean) + 1);
      const rows = Array.from({ length: Math.ceil(used.length / 8) }, (_, row) => [
        'entry',
        8 * row,
        '→',
        ...used.slice(8 * row, 8 * row + 8),
      ]);
      return { json: { entries }, lines: columns(rows) };
    }
    default:
      return { json: {}, lines: hexLines(data) };
  }
}

export function superblockView(superblock: DiskReader['superblock']): Inspection {
  const { magic, size, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart } = superblock;
  return {
    json: superblock,
    lines: [
      `  magic 0x${magic.toString(16)}, ${size} blocks, ${dataBlocks} data blocks, ${inodes} inodes, ${logBlocks} log blocks`,
      `  the log starts at ${logStart}, the inodes at ${inodeStart}, the bitmap at ${bitmapStart}`,
    ],
  };
}
