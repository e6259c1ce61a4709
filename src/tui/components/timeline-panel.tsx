import type { ReactElement } from 'react';
import { OUTCOME_SYMBOLS } from '../../crashtest/text.js';
import { widthOf, wrap } from '../../format/text-width.js';
import type { StripCell, StripView } from '../model/strip.js';
import type { TimelineView } from '../model/visit.js';
import { firstFitting, type Line, lineWidth, type Style, safe, span, type Target } from '../text.js';
import { Canvas, inside, Panel, type Size } from './canvas.js';

/** The transactions, the outcomes and the position. A panel adds the legend and its border. */
export const [BARE_HEIGHT, PANEL_HEIGHT] = [3, 6];

const SHAPES: Readonly<Record<StripCell['part'], string>> = {
  first: '┌',
  middle: '─',
  'commit point': '◆',
  last: '┐',
  alone: '╷',
  'power on': '○',
  'power off': '║',
  pause: '┌',
};

const REMARKS: Partial<Record<StripCell['part'], string>> = {
  'commit point': 'commit point',
  'power on': 'power on',
  'power off': 'power cut',
  pause: 'transaction open',
};

const OUTCOME_STYLES = { 'rolls back': 'active', 'rolls forward': 'good', clean: 'dim', damages: 'bad' } as const;

const OUTCOME_WORDS = {
  'rolls back': 'loses the transaction',
  'rolls forward': 'keeps the transaction',
  clean: 'leaves a clean disk',
  damages: 'damages the disk',
};

export function noticeRows({ notice }: TimelineView, width: number): Line[] {
  return notice.flatMap(({ text, style }) => wrap(safe(text), Math.max(1, width)).map((row) => [span(row, style)]));
}

/** The writes around the position, one in each column. On a low screen it has no border and no legend. */
export function TimelinePanel({ view, ...size }: Size & { readonly view: TimelineView }): ReactElement {
  const isFramed = size.height >= PANEL_HEIGHT;
  const { width, height } = isFramed ? inside(size) : size;
  // One column at each end shows whether the timeline goes on.
  const strip = view.strip(Math.max(1, width - 2));
  const rows = [
    shapeRow(strip),
    outcomeRow(strip),
    positionRow(view, strip, width),
    ...(isFramed ? [legend(width)] : []),
  ];
  const notice = noticeRows(view, width).slice(0, Math.max(0, height - rows.length));
  const lines = [...notice, ...rows].slice(-height);
  const spoken = [...notice, [span(describePosition(view))]];
  if (!isFramed) return <Canvas {...size} name="timeline" lines={lines} spoken={spoken} />;
  const title = firstFitting(
    width,
    'timeline · ┌ ┐ transaction · ◆ commit point · ║ cut',
    'timeline · ◆ commit point · ║ cut',
    'timeline',
  );
  return <Panel {...size} name="timeline" title={title} lines={lines} spoken={spoken} />;
}

/** The position in words, for a screen reader. */
export function describePosition({ position, cell: { part, outcome } }: TimelineView): string {
  const cut = outcome && part !== 'power off' ? `. A power cut here ${OUTCOME_WORDS[outcome]}` : '';
  return `${[position, REMARKS[part]].filter(Boolean).join(', ')}${cut}.`;
}

function targetOf({ serial }: Pick<StripCell, 'serial'>): Target {
  return { kind: 'moment', serial, isOnStrip: true };
}

/** `┌3───◆─────┐` is transaction 3. */
function shapeRow({ cells }: StripView): Line {
  const shapes = cells.map(({ part }) => SHAPES[part]);
  for (const [start, { label = '' }] of cells.entries()) {
    const places = Array.from(label, (_, i) => start + 1 + i);
    if (places.every((at) => cells[at]?.part === 'middle'))
      for (const [i, at] of places.entries()) shapes[at] = label[i];
  }
  const styleOf = ({ part }: StripCell): Style =>
    part === 'power off' ? 'bad' : part === 'commit point' ? 'bold' : 'accent';
  return [span(' '), ...cells.map((cell, i) => span(shapes[i], styleOf(cell), targetOf(cell)))];
}

function outcomeRow({ cells, selected, hasEarlier, hasLater }: StripView): Line {
  const symbols = cells.map((cell, i) => {
    const { part, outcome } = cell;
    let [symbol, style]: [string, Style] = outcome ? [OUTCOME_SYMBOLS[outcome], OUTCOME_STYLES[outcome]] : ['?', 'dim'];
    if (part === 'power off') [symbol, style] = [SHAPES[part], 'bad'];
    return span(symbol, i === selected ? 'inverse' : style, targetOf(cell));
  });
  const more = (isThere: boolean, serial: number) => span(isThere ? '…' : ' ', 'dim', targetOf({ serial }));
  return [more(hasEarlier, cells[0].serial - 1), ...symbols, more(hasLater, cells[0].serial + cells.length)];
}

function positionRow({ position, cell }: TimelineView, { cells, selected }: StripView, width: number): Line {
  const marker = selected + 1;
  const [left, right] = [marker - 1, width - marker - 2];
  const text = firstFitting(Math.max(left, right), [position, REMARKS[cell.part]].filter(Boolean).join(', '), position);
  const row = widthOf(text) <= right || right >= left ? `${' '.repeat(marker)}▲ ${text}` : `${text.padStart(left)} ▲`;
  return [...row.padEnd(cells.length + 1)].map((character, i) =>
    span(character, 'bold', cells[i - 1] && targetOf(cells[i - 1])),
  );
}

function legend(width: number): Line {
  const wordings = [
    ['a cut there: ', 'loses it', 'keeps it', 'damages the disk', 'is clean'],
    ['a cut: ', 'loses it', 'keeps it', 'damages', 'is clean'],
    ['a cut: ', 'loses', 'keeps', 'damages'],
    ['', 'loses', 'keeps', 'damages'],
  ];
  const outcomes = ['rolls back', 'rolls forward', 'damages', 'clean'] as const;
  const lines = wordings.map(([lead, ...words]) => [
    span(lead, 'dim'),
    ...words.flatMap((word, i) => [
      span(`${i > 0 ? '  ' : ''}${OUTCOME_SYMBOLS[outcomes[i]]}`, OUTCOME_STYLES[outcomes[i]]),
      span(` ${word}`, 'dim'),
    ]),
  ]);
  return lines.find((line) => lineWidth(line) <= width) ?? lines[lines.length - 1];
}
