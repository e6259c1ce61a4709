// A block's bytes in hexadecimal and as text, with those of the selected field marked.

import { BLOCK_SIZE } from '../../format/block.js';
import { overlaps } from '../../format/extent.js';
import { hex } from '../../format/hex.js';
import { formatRange } from '../../format/ranges.js';
import type { Size } from '../components/canvas.js';
import { type Line, type Span, type Style, span } from '../text.js';
import type { BytesView } from './view.js';

/** Offsets are decimal, like those of the fields. */
const OFFSET_WIDTH = 4;

export function bytesTitle({ block, selected }: BytesView): string {
  if (!selected || selected.end === selected.start) return `block ${block}`;
  const { start, end } = selected;
  if (end - start < 1) return `block ${block}, byte ${Math.floor(start)}, bit ${(8 * start) % 8}`;
  return `block ${block}, ${end - start === 1 ? 'byte' : 'bytes'} ${formatRange([start, end - 1])}`;
}

/** Exactly `height` lines. */
export function byteLines(view: BytesView, { width, height }: Size): Line[] {
  // A byte takes three cells as a number, and one as text.
  const perLine = [16, 8].find((count) => OFFSET_WIDTH + 4 * count + 2 <= width) ?? 4;
  const lineCount = BLOCK_SIZE / perLine;
  const origin = Math.floor(view.origin / perLine);
  const top = view.selected ? Math.floor(view.selected.start / perLine) : origin;
  const bottom = Math.ceil((view.selected?.end ?? 0) / perLine);
  // The pane turns by whole pages, so that the bytes keep still while the selection moves among them.
  const page = origin + Math.floor((top - origin) / height) * height;
  const first = Math.max(0, Math.min(bottom <= page + height ? page : top, lineCount - height));
  return Array.from({ length: height }, (_, i) =>
    first + i < lineCount ? byteLine(view, (first + i) * perLine, perLine) : [],
  );
}

function byteLine({ block, data, before, selected, faults }: BytesView, first: number, count: number): Line {
  const numbers: Span[] = [];
  const letters: Span[] = [];
  for (let offset = first; offset < first + count; offset++) {
    const [value, byte] = [data[offset], { block, start: offset, end: offset + 1 }];
    const isSelected = selected !== undefined && overlaps(selected, byte);
    const isChanged = before !== undefined && before[offset] !== value;
    let style: Style = value === 0 ? 'dim' : 'plain';
    if (isChanged) style = 'active';
    if (faults.some((fault) => overlaps(fault, byte))) style = 'bad';
    if (isSelected) style = 'inverse';
    const target = { kind: 'byte', block, offset } as const;
    const joinsSelection = isSelected && offset > first && offset > selected.start;
    // The selection hides a byte's colour, so a star says that it has changed.
    const gap = isSelected && isChanged ? '*' : ' ';
    numbers.push(span(gap, joinsSelection ? 'inverse' : 'active', target), span(hex(value, 2), style, target));
    letters.push(span(value >= 0x20 && value < 0x7f ? String.fromCharCode(value) : '.', style, target));
  }
  return [span(String(first).padStart(OFFSET_WIDTH), 'dim'), ...numbers, span('  '), ...letters];
}
