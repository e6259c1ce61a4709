// The log: its header, and each slot beside its home.

import { decodeLog, describeSlot } from '../../../disk-tools/inspect/block-description.js';
import { logHeaderFields } from '../../../disk-tools/inspect/fields.js';
import { wholeBlock } from '../../../format/extent.js';
import type { DiskMoment } from '../disk-moment.js';
import { blockRow, type Row, rowOf, type ViewPage } from './page.js';

export function logPage(moment: DiskMoment): ViewPage {
  const { superblock, disk } = moment;
  const { logStart } = superblock;
  const { state, slots, damage } = decodeLog(disk.store, superblock, (blocks) => moment.meanings(blocks, 'log'));
  const [count, ...homes] = logHeaderFields(moment.reading('disk').block(logStart), superblock);
  const rows = homes.flatMap((home, i): Row[] => {
    const [block, slot] = [logStart + 1 + i, slots.at(i)];
    const copy = {
      ...blockRow(`slot ${i + 1}`, block, slot ? `the copy, ${describeSlot(slot)}` : 'not committed'),
      extent: wholeBlock(block),
    };
    const isListed = i < count.value;
    return isListed ? [rowOf(home, logStart, { note: slot && `home: ${slot.meaning}` }), copy] : [copy];
  });
  return {
    heading: `log: ${state}`,
    rows: [rowOf(count, logStart, { note: damage ?? 'committed blocks' }), ...rows],
    extent: wholeBlock(logStart),
  };
}
