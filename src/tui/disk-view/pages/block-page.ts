// A block: the rows that lead back to where it belongs, and then its fields.

import { type BlockDescription, decodeBlock } from '../../../disk-tools/inspect/block-description.js';
import { bitField } from '../../../disk-tools/inspect/fields.js';
import { BLOCK_SIZE } from '../../../format/block.js';
import { ENTRY_SIZE } from '../../../format/directory-entry.js';
import { type BlockAddress, findAddresses, wholeBlock } from '../../../format/extent.js';
import { T_SYMLINK } from '../../../format/inode.js';
import { blocksUnder } from '../../../format/layout.js';
import { readLogHeader } from '../../../format/log-header.js';
import { formatRange, ranges } from '../../../format/ranges.js';
import { bitmapBlock, isDataBlock, regionOf } from '../../../format/superblock.js';
import type { DiskMoment, DiskReading, Version } from '../disk-moment.js';
import { targetRow } from './inode-page.js';
import { logPage } from './log-page.js';
import {
  addressRows,
  blockRow,
  describeBlockAddress,
  direntRow,
  inodeRow,
  joinRows,
  lazyRows,
  type Row,
  type Rows,
  rowOf,
  type ViewPage,
} from './page.js';

export function blockPage(moment: DiskMoment, shown: Version, block: number): ViewPage {
  const { superblock } = moment;
  const region = regionOf(superblock, block);
  if (region === 'log header') return logPage(moment);
  // What is in a slot belongs to the files as they are once it is installed.
  const version = region === 'log' ? 'log' : shown;
  const reading = moment.reading(version);
  const description = decodeBlock(reading.reader.source, superblock, block, (blocks) =>
    moment.meanings(blocks, version),
  );
  const { own, copyOf, original, content } = description;
  const { owner } = original;
  const inode = owner && reading.reader.inode(owner.inode);
  const home = copyOf ?? block;
  const address = inode && findAddresses(reading.reader, owner.inode, inode, (named) => named === home).at(0);

  const context = contextRows(reading, block, description, address);
  const isLinkData = inode?.type === T_SYMLINK && owner?.fileBlock === 0;
  const target = isLinkData ? [targetRow(reading, inode, block, owner.path)] : [];
  const used =
    content.kind === 'bitmap' && ranges(content.fields.flatMap(({ value }) => (value.isUsed ? value.block : [])));
  const remarks = [
    copyOf !== undefined && `a copy of block ${copyOf} (${original.meaning})`,
    used && `in use: ${used.map(formatRange).join(' ') || 'none'}`,
    (superblock.otherFormat?.blockSize ?? 0) > BLOCK_SIZE && `its first ${BLOCK_SIZE} bytes`,
  ];
  return {
    heading: [`block ${block}: ${own.meaning}`, ...remarks].filter(Boolean).join(', '),
    rows: joinRows([...context, ...target], fieldRows(reading, block, description, address)),
    start: context.length,
    extent: wholeBlock(block),
    inum: owner?.inode,
  };
}

function contextRows(
  reading: DiskReading,
  block: number,
  description: BlockDescription,
  address?: BlockAddress,
): Row[] {
  const { source, superblock } = reading.reader;
  const { copyOf, original } = description;
  const { owner } = original;
  const rows: Row[] = [];
  if (copyOf !== undefined) rows.push(blockRow('home', copyOf, original.meaning));
  if (owner) {
    const link = { kind: 'inode', number: owner.inode, path: owner.path, focus: address } as const;
    rows.push({ name: 'owner', text: `inode ${owner.inode}`, note: owner.path ?? 'no name', link });
  }
  if (address && isDataBlock(superblock, address.block))
    rows.push(blockRow('named in', address.block, `as a[${address.start / 4}]`, address));
  if (isDataBlock(superblock, block) && !superblock.otherFormat) {
    const holder = bitmapBlock(superblock, block);
    const { start, end, note } = bitField(reading.block(holder), block);
    const extent = { block: holder, start, end };
    rows.push({ ...blockRow('bitmap', holder, `its bit is ${note}`, extent), extent });
  }
  const slot = readLogHeader(source, superblock).homes.lastIndexOf(block) + 1;
  if (slot > 0) rows.push(blockRow('log copy', superblock.logStart + slot, `slot ${slot}`));
  return rows;
}

function fieldRows(
  reading: DiskReading,
  block: number,
  { content, original }: BlockDescription,
  address?: BlockAddress,
): Rows {
  const { superblock } = reading.reader;
  const { fileBlock = 0, indexLevel = 1 } = original.owner ?? {};
  switch (content.kind) {
    case 'inodes':
      return content.fields.map((field) => inodeRow(reading, field, block));
    case 'directory':
      return content.fields.map((field) => direntRow(reading, field, block, (fileBlock * BLOCK_SIZE) / ENTRY_SIZE));
    case 'index':
      return addressRows(content.fields, block, (named, entry) =>
        describeBlockAddress(
          superblock,
          named,
          indexLevel - 1,
          address && address.fileBlock + entry * blocksUnder(indexLevel - 1),
        ),
      );
    case 'bitmap': {
      const fields = content.fields.filter(({ value }) => value.block < superblock.size || value.isUsed);
      return lazyRows(fields.length, (i) => rowOf(fields[i], block, { id: fields[i].text }));
    }
    default:
      return content.fields.map((field) => rowOf(field, block));
  }
}
