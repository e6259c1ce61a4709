// The list of rows, scrolled to the selected one.

import { printable } from '../../format/text.js';
import { widthOf, wrap } from '../../format/text-width.js';
import type { Size } from '../components/canvas.js';
import { column, fitLine, type Line, lineWidth, type Style, safe, span, type Target } from '../text.js';
import type { DiskBrowserView, RowView } from './view.js';

/** The selection's arrow, and two marks. */
const MARGIN = 3;
const LINK_SIGN = '→ ';
/** A longer value pushes its note to the right. */
const MAX_TEXT_WIDTH = 34;

interface Columns {
  readonly name: number;
  readonly text: number;
  readonly all: number;
}

/** Control characters are spelled out, as `xv6 inspect` does. */
export function harmless(text: string): string {
  return safe(printable(text));
}

/** Exactly `height` lines. */
export function rowLines(view: DiskBrowserView, { width, height }: Size): Line[] {
  const { rows, selected, rowCount, viewport } = view;
  const current = rows.find(({ index }) => index === selected);
  if (!current || height <= 0) return Array.from({ length: height }, () => []);
  const columns = columnsOf(rows, width);
  // On a list of links with no bytes to look at, a tap need not hit the number.
  const isAllLink = view.bytes === undefined;
  const expanded = selectedLines(current, columns).slice(0, height);
  const fitting = height - expanded.length + 1;
  const first = Math.max(0, selected - fitting + 1, Math.min(viewport.first, selected, rowCount - fitting));
  Object.assign(viewport, { first, height: fitting });

  const lines = rows
    .filter(({ index }) => index >= first && index < first + fitting)
    .flatMap((row) => (row === current ? expanded : [cutShort(rowLine(row, columns, isAllLink), width)]));
  return Array.from({ length: height }, (_, i) => lines[i] ?? []);
}

function columnsOf(rows: readonly RowView[], width: number): Columns {
  const widest = (texts: string[]): number => Math.max(0, ...texts.map((text) => widthOf(harmless(text))));
  const name = Math.min(widest(rows.map((row) => row.name)), Math.floor(width * 0.4));
  const text = widest(rows.flatMap((row) => (row.note ? row.text : [])));
  // Aligned notes are easier to read, but only if there is room left to read them.
  return { name, text: Math.min(text, MAX_TEXT_WIDTH, Math.floor((width - name) / 2) - 2 * MARGIN), all: width };
}

/** The marks in the margin, and the colour of the first. */
function marksOf({ isFault, isChanged, isNewer }: RowView): [marks: string, style: Style] {
  const change = isChanged ? '*' : isNewer ? '+' : '';
  if (isFault) return [`!${change}`, 'bad'];
  return [change, isChanged ? 'active' : isNewer ? 'good' : 'plain'];
}

function textStyle(row: RowView): Style {
  const [, style] = marksOf(row);
  return style === 'plain' && row.isLink ? 'accent' : style;
}

/** A click on the name selects the row, and a click on the value follows its link. */
function rowLine(row: RowView, columns: Columns, nameFollows: boolean, isSelected = false): Line {
  const { index, isLink, change } = row;
  const [marks, markStyle] = marksOf(row);
  const onName: Target = { kind: 'row', index, follows: nameFollows };
  const onValue: Target = { kind: 'row', index, follows: true };
  const text = harmless(row.text);
  const padding = row.note || change ? ' '.repeat(Math.max(0, columns.text - widthOf(text)) + 2) : '';
  return [
    span(isSelected ? '▶' : ' ', 'bold', onName),
    span(marks.padEnd(MARGIN - 1), markStyle, onName),
    span(column(harmless(row.name), columns.name), isSelected ? 'inverse' : 'plain', onName),
    span(` ${isLink ? LINK_SIGN : '  '}`, 'accent', onValue),
    span(text + padding, textStyle(row), onValue),
    span(change && `(${change}) `, markStyle, onValue),
    span(harmless(row.note), 'dim', onValue),
  ];
}

function cutShort(line: Line, width: number): Line {
  return lineWidth(line) <= width ? line : [...fitLine(line, width - 1), span('…', 'dim')];
}

/** The selected row is shown in full, on as many lines as that takes. */
function selectedLines(row: RowView, columns: Columns): Line[] {
  const target: Target = { kind: 'row', index: row.index, follows: true };
  const below = (text: string, style: Style): Line[] =>
    wrap(harmless(text), columns.all - MARGIN - 2).map((line) => [span(' '.repeat(MARGIN + 2) + line, style, target)]);
  const remarks = [
    ...row.faults.flatMap((fault) => below(fault, 'bad')),
    ...(row.detail ? below(row.detail, 'dim') : []),
  ];
  const whole = rowLine(row, columns, true, true);
  if (lineWidth(whole) <= columns.all) return [whole, ...remarks];

  const text = harmless(row.text);
  const [start] = wrap(text, columns.all - MARGIN - columns.name - 1 - LINK_SIGN.length);
  const rest = text.slice(start.length).trimStart();
  const note = [row.change && `(${row.change})`, row.note].filter(Boolean).join(' ');
  return [
    rowLine({ ...row, text: start, note: '', change: '' }, columns, true, true),
    ...(rest ? below(rest, textStyle(row)) : []),
    ...(note ? below(note, 'dim') : []),
    ...remarks,
  ];
}
