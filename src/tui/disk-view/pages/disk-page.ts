// The pages about the whole disk: its regions and files, all its inodes, and its faults.

import type { LocatedFault, LocatedReport } from '../../../disk-tools/fsck/locate.js';
import { inodeField } from '../../../disk-tools/inspect/fields.js';
import { regionsOf } from '../../../disk-tools/inspect/overview.js';
import { factsOfBranch, labelOf, readFileTree, treeLines } from '../../../disk-tools/inspect/tree-view.js';
import { INODE_SIZE, INODES_PER_BLOCK, offsetOfInode } from '../../../format/inode.js';
import { readLogHeader } from '../../../format/log-header.js';
import { formatRange } from '../../../format/ranges.js';
import { inodeBlock, regionOf, type Superblock } from '../../../format/superblock.js';
import { plural } from '../../../format/text.js';
import type { DiskReading } from '../disk-moment.js';
import type { Destination } from '../place.js';
import { inodeRow, joinRows, lazyRows, type Row, type ViewPage } from './page.js';

export function diskPage(reading: DiskReading, report: LocatedReport | undefined): ViewPage {
  const { reader } = reading;
  const { superblock, layout } = reader;
  const { otherFormat } = superblock;
  const { homes, damage } = readLogHeader(reader.source, superblock);
  const logState = homes.length > 0 ? plural(homes.length, 'committed block') : 'empty';
  const regions = regionsOf(reader).map(({ name, first, last, used, total }): Row => {
    const text = formatRange([first, last]);
    if (name === 'log') return { name, text, note: damage ? 'damaged' : logState, link: { kind: 'log' } };
    const note = total === undefined || otherFormat ? undefined : `${used} of ${total} in use`;
    return {
      name,
      text,
      note,
      link: name === 'inodes' && !otherFormat ? { kind: name } : { kind: 'block', number: first },
    };
  });
  if (!report) {
    const format = { name: 'format', text: `files cannot be shown, because ${otherFormat?.difference}` };
    return { heading: `a disk of ${superblock.size} blocks, in another format`, rows: [...regions, format] };
  }

  const fsck: Row = { name: 'fsck', text: verdictOf(report), link: { kind: 'fsck' }, isFault: !report.clean };
  const tree = treeLines(readFileTree(reader));
  const files = lazyRows(tree.length, (i) => {
    const { lead, path, branch } = tree[i];
    const { inode: number, type } = branch;
    const start = offsetOfInode(number);
    return {
      id: `${path} ${number}`,
      name: lead + labelOf(branch),
      text: `inode ${number}`,
      note: factsOfBranch(branch),
      extent: type ? { block: inodeBlock(superblock, number), start, end: start + INODE_SIZE } : undefined,
      link: { kind: 'inode', number, path },
    };
  });
  const { inodeStart, bitmapStart } = superblock;
  return {
    heading: `a disk of ${superblock.size} blocks, in the ${layout.name} layout`,
    rows: joinRows([...regions, fsck], files),
    // Nearly every transaction changes an inode.
    blocks: [...homes, ...Array.from({ length: bitmapStart - inodeStart }, (_, i) => inodeStart + i)],
  };
}

export function inodesPage(reading: DiskReading): ViewPage {
  const { superblock } = reading.reader;
  const { inodes, inodeStart, bitmapStart } = superblock;
  return {
    heading: `inodes 1–${inodes - 1}, in blocks ${formatRange([inodeStart, bitmapStart - 1])}`,
    rows: lazyRows(inodes - 1, (i) => {
      const block = inodeBlock(superblock, i + 1);
      return inodeRow(reading, inodeField(reading.block(block), i + 1), block);
    }),
    extent: { block: inodeStart, start: 0, end: INODE_SIZE },
  };
}

function verdictOf({ clean, faults }: LocatedReport): string {
  return clean ? 'clean' : plural(faults.length, 'fault');
}

export function fsckPage(report: LocatedReport, superblock: Superblock): ViewPage {
  const { faults, pendingLog, orphans } = report;
  const rows = faults.map(
    (fault, i): Row => ({
      name: String(i + 1),
      text: fault.message,
      detail: `A repair would report: ${fault.repair}.`,
      // fsck judges the disk as recovery would leave it.
      link: { ...destinationOf(fault, superblock), version: pendingLog.length > 0 ? 'log' : 'disk' },
      isFault: true,
    }),
  );
  if (faults.length === 0) rows.push({ name: 'clean', text: 'fsck finds no fault' });
  for (const number of orphans) {
    const note = 'it has no name and no link, and boot will free it';
    rows.push({
      id: `orphan ${number}`,
      name: 'orphan',
      text: `inode ${number}`,
      note,
      link: { kind: 'inode', number },
    });
  }
  if (pendingLog.length === 0) return { heading: `fsck: ${verdictOf(report)}`, rows };
  const text = plural(pendingLog.length, 'committed block');
  rows.push({ name: 'log', text, note: 'which boot will replay', link: { kind: 'log' } });
  return { heading: `fsck: ${verdictOf(report)}, once the log is installed`, rows };
}

function destinationOf({ extents: [focus] }: LocatedFault, superblock: Superblock): Destination {
  if (regionOf(superblock, focus.block) !== 'inodes') return { kind: 'block', number: focus.block, focus };
  const number = (focus.block - superblock.inodeStart) * INODES_PER_BLOCK + Math.floor(focus.start / INODE_SIZE);
  return { kind: 'inode', number, focus };
}
