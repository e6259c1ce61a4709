// The way that `bmap` takes to a block of a file, with each step of its arithmetic.

import { dinodeFields, indexField, inodeField } from '../../../disk-tools/inspect/fields.js';
import { BLOCK_SIZE, blocksFor } from '../../../format/block.js';
import {
  ADDRESSES_PER_INODE,
  type AddressSlot,
  blocksUnder,
  ENTRIES_PER_INDEX,
  entryOf,
} from '../../../format/layout.js';
import { inodeBlock, isDataBlock } from '../../../format/superblock.js';
import { plural } from '../../../format/text.js';
import type { DiskReading } from '../disk-moment.js';
import { describeBlockAddress, type Row, rowOf, type ViewPage } from './page.js';

/** How many blocks of the file each level reaches, in the names of fs.h. */
const COUNT_NAMES = [
  'the NDIRECT direct blocks',
  'NINDIRECT more blocks',
  'NINDIRECT² more blocks',
  'NINDIRECT³ more blocks',
];

export function bmapPage(reading: DiskReading, inum: number, fileBlock: number): ViewPage {
  const { superblock, layout } = reading.reader;
  let holder = inodeBlock(superblock, inum);
  const { start, end, value } = inodeField(reading.block(holder), inum);
  const extent = { block: holder, start, end };
  const subject = `block ${fileBlock} of ${reading.pathOf(inum) ?? `inode ${inum}`}`;
  const length = blocksFor(value.inode.size);
  const note =
    fileBlock < length
      ? `from byte ${fileBlock * BLOCK_SIZE} of the file`
      : `past the end: the file has ${plural(length, 'block')}`;
  const rows: Row[] = [{ name: 'bn', text: String(fileBlock), note, link: 'ask' }];
  const page = (outcome: string): ViewPage => ({ heading: `${subject} ${outcome}`, rows, extent, inum });

  let [bn, level] = [fileBlock, 0];
  const countAt = (each: number): number => (each === 0 ? layout.direct : blocksUnder(each));
  for (; bn >= countAt(level); bn -= countAt(level++)) {
    const text = `${bn} − ${countAt(level)} = ${bn - countAt(level)}`;
    rows.push({ id: `skip ${level}`, name: 'bn', text, note: `past ${COUNT_NAMES[level]}` });
    if (layout.direct + level === ADDRESSES_PER_INODE) return page(`is out of range in the ${layout.name} layout`);
  }
  const slotNumber = level === 0 ? bn : layout.direct + level - 1;
  const slot = layout.slots[slotNumber];
  rows.push({ id: 'fits', name: 'bn', text: `${bn} < ${countAt(level)}`, note: `so bmap takes addrs[${slotNumber}]` });

  let address = dinodeFields(reading.block(holder), inum).addrs[slotNumber];
  for (; ; level--) {
    rows.push(
      rowOf(address, holder, { id: `level ${level}`, note: describeBlockAddress(superblock, address.value, level) }),
    );
    if (address.value === 0) return page('has no disk block');
    if (!isDataBlock(superblock, address.value)) return page('has a bad address');
    if (level === 0) return page(`is disk block ${address.value}`);
    holder = address.value;
    const entry = entryOf(slot, level, fileBlock);
    rows.push({
      id: `index ${level}`,
      name: 'index',
      text: `${formula(slot, level, bn)} = ${entry}`,
      note: `in block ${holder}`,
    });
    address = indexField(reading.block(holder), entry);
  }
}

/** How the entry of the index block at this level follows from what is left of the block number. */
function formula(slot: AddressSlot, level: number, bn: number): string {
  if (slot.level === 1) return 'bn';
  const division = level > 1 ? ` / ${blocksUnder(level - 1)}` : '';
  return `${bn}${division}${level < slot.level ? ` % ${ENTRIES_PER_INDEX}` : ''}`;
}
