import type { ReactElement } from 'react';
import { blocksFor } from '../../format/block.js';
import { blocksUnder, entryOf, type Layout, LEVEL_NAMES, slotOf } from '../../format/layout.js';
import { plural } from '../../format/text.js';
import { wrap } from '../../format/text-width.js';
import type { BlockMapView } from '../model/machine-view.js';
import { column, firstFitting, type Line, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

export function BlockMapPanel({
  view: { layout, file },
  ...size
}: Size & { readonly view: BlockMapView }): ReactElement {
  if (!layout) return <Panel {...size} title="block map" lines={[[span('not known for this disk format', 'dim')]]} />;
  const { width } = inside(size);
  const blocks = blocksFor(file?.size ?? 0);
  const levels = [...new Set(layout.slots.map(({ level }) => level))].map((level) => {
    const slots = layout.slots.filter((slot) => slot.level === level);
    const capacity = slots.length * blocksUnder(level);
    const used = Math.max(0, Math.min(capacity, blocks - slots[0].firstBlock));
    return { name: width >= 52 ? LEVEL_NAMES[level] : LEVEL_NAMES[level].split(' ')[0], capacity, used };
  });

  const nameWidth = Math.max(...levels.map(({ name }) => name.length)) + 1;
  const countWidth = Math.max(...levels.map(({ capacity, used }) => `${used}/${capacity}`.length), 11) + 1;
  const cells = width - nameWidth - countWidth;
  const gauges = levels.map(({ name, capacity, used }): Line => {
    const filled = used === capacity ? cells : Math.min(cells - 1, Math.ceil((used / capacity) * cells));
    return [
      span(name.padEnd(nameWidth)),
      span('█'.repeat(filled), 'accent'),
      span('·'.repeat(cells - filled), 'dim'),
      span(`${used}/${capacity}`.padStart(countWidth)),
    ];
  });

  const notes = file
    ? [
        ...(blocks > 0 ? [wayTo(layout, blocks - 1, width)] : []),
        `${plural(file.size, 'byte')} in ${plural(blocks, 'block')}`,
      ]
    : ['no file has been written yet'];
  const title = `block map · ${file ? column(safe(file.path), width - 12).trimEnd() : layout.name}`;
  return (
    <Panel
      {...size}
      title={title}
      lines={[...gauges, ...notes.flatMap((note) => wrap(note, width)).map((row) => [span(row, 'dim')])]}
    />
  );
}

function wayTo(layout: Layout, fileBlock: number, width: number): string {
  const slotNumber = slotOf(layout, fileBlock);
  const slot = layout.slots[slotNumber];
  const entries = Array.from({ length: slot.level }, (_, i) => entryOf(slot, slot.level - i, fileBlock));
  const start = `block ${fileBlock}: addrs[${slotNumber}]`;
  return firstFitting(
    width,
    `last ${start}${entries.map((entry) => ` → entry ${entry}`).join('')}`,
    start + entries.map((entry) => `[${entry}]`).join(''),
  );
}
