import { BITS_PER_BLOCK } from '../../format/bitmap.js';
import type { BlockSource } from '../../format/block.js';
import type { DiskReader } from '../../format/disk-reader.js';
import { hex, hexLines } from '../../format/hex.js';
import { T_FREE } from '../../format/inode.js';
import { readLogHeader } from '../../format/log-header.js';
import { formatRange, ranges } from '../../format/ranges.js';
import { ImageError } from '../../format/volume.js';
import {
  type BlockDescription,
  decodeBlock,
  decodeLog,
  describeSlot,
  meaningsOf,
  missingBlock,
} from './block-description.js';
import { describeSummary, entryLines, summarize } from './inode-view.js';
import { columns, type Inspection } from './view.js';

/** `disk` is the disk as it is. `reader` sees it after recovery, which is what tells whose a block is. */
export function logView(disk: BlockSource, reader: DiskReader): Inspection {
  const { superblock } = reader;
  const { state, slots, damage } = decodeLog(disk, superblock, (blocks) => meaningsOf(reader, blocks));
  const rows = slots.map((slot, i) => [
    `slot ${i + 1}: block`,
    slot.block,
    '→',
    slot.home,
    slot.meaning,
    describeSlot(slot),
  ]);
  return {
    json: { count: slots.length, blocks: slots.map(({ home }) => home), slots, damage },
    lines: [`log: ${state}`, ...columns(rows)],
  };
}

export function blockView(disk: BlockSource, reader: DiskReader, block: number): Inspection {
  const { superblock } = reader;
  const problem = missingBlock(superblock, block);
  if (problem) throw new ImageError(problem);
  const description = decodeBlock(disk, superblock, block, (blocks) => meaningsOf(reader, blocks));
  const { data, own, copyOf, original } = description;
  const content = own.kind === 'log header' ? logView(disk, reader) : contentView(reader, description);

  const remarks = [
    own.owner && `of inode ${own.owner.inode}`,
    copyOf !== undefined && `a copy of block ${copyOf} (${original.meaning})`,
    readLogHeader(disk, superblock).homes.includes(block) && 'which recovery will overwrite from the log',
  ];
  const digits = [...data].map((byte) => hex(byte, 2)).join('');
  return {
    json: { block, ...own, copyOf, content: content.json, hex: digits },
    lines: [[`block ${block}: ${own.meaning}`, ...remarks].filter(Boolean).join(', '), ...content.lines],
  };
}

function contentView(reader: DiskReader, { content, data }: BlockDescription): Inspection {
  switch (content.kind) {
    case 'superblock':
      return superblockView(content.superblock);
    case 'inodes': {
      const inodes = content.fields
        .filter(({ value }) => value.inode.type !== T_FREE)
        .map(({ value: { inum, inode } }) => ({ ...summarize(reader, inum, inode), addrs: inode.addrs }));
      const rows = inodes.map((inode) => [
        'inode',
        inode.inode,
        describeSummary(inode),
        inode.addrs.join(' ').replace(/( 0)+$/, ''),
      ]);
      return { json: { inodes }, lines: rows.length > 0 ? columns(rows) : ['  all free'] };
    }
    case 'bitmap': {
      const first = content.fields[0].value.block;
      const used = ranges(content.fields.flatMap(({ value }) => (value.isUsed ? value.block : [])));
      const covers = [first, Math.min(first + BITS_PER_BLOCK, reader.superblock.size) - 1];
      return {
        json: { covers, used },
        lines: [`  for blocks ${formatRange(covers)}; in use: ${used.map(formatRange).join(' ') || 'none'}`],
      };
    }
    case 'directory': {
      const entries = content.fields.flatMap(({ value: { name, inum, offset } }) =>
        inum === 0 ? [] : { name, inode: inum, offset },
      );
      return { json: { entries }, lines: entryLines(entries) };
    }
    case 'index': {
      const entries = content.fields.map(({ value }) => value);
      const used = entries.slice(0, entries.findLastIndex(Boolean) + 1);
      const rows = Array.from({ length: Math.ceil(used.length / 8) }, (_, row) => [
        'entry',
        8 * row,
        '→',
        ...used.slice(8 * row, 8 * row + 8),
      ]);
      return { json: { entries }, lines: columns(rows) };
    }
    case 'bytes':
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
