import type { ReactElement } from 'react';
import { widthOf, wrap } from '../../format/text-width.js';
import type { ConsoleView } from '../model/console.js';
import { firstFitting, type Line, type Span, safe, span } from '../text.js';
import { Canvas, inside, Panel, type Size } from './canvas.js';

const MAX_TYPED_AHEAD_SHOWN = 3;

export function ConsolePanel({
  view,
  framed = true,
  remark,
  ...size
}: Size & { readonly view: ConsoleView; readonly framed?: boolean; readonly remark?: string }): ReactElement {
  const { width, height } = framed ? inside(size) : size;
  const lines = lastRows(view, width, height + view.scroll).slice(0, height);
  if (!framed) return <Canvas {...size} name="console" lines={lines} />;
  const addition = view.scroll > 0 ? `${view.scroll} rows up · PgDn` : remark;
  const title = addition ? firstFitting(width, `console · ${addition}`, addition) : 'console';
  return <Panel {...size} name="console" title={title} lines={lines} />;
}

/** Up to `count` rows from the end. Only those lines are made safe and wrapped. */
export function lastRows(view: ConsoleView, width: number, count: number): Line[] {
  const wrapped = ({ text, style }: Span): Line[] =>
    wrap(safe(text), width, hangingIndent(text, width)).map((row) => [span(row, style)]);
  const { lines, partial, typedAhead, input, advice } = view;
  const waiting = typedAhead.slice(0, MAX_TYPED_AHEAD_SHOWN).map((line) => `› ${line.trimEnd() || (line ? '' : '^D')}`);
  if (typedAhead.length > waiting.length) waiting.push(`› and ${typedAhead.length - waiting.length} more`);

  // A program's own prompt and the answer to it share a line.
  const sharesLine = input?.isAwaited && !input.before.startsWith('$ ');
  const lead = input?.isAwaited ? (sharesLine ? partial : '') : '› ';
  const groups = [
    advice ? wrapped(span(advice, 'accent')) : [],
    input ? inputRows(safe(lead + input.before), safe(input.after), width) : [],
    waiting.map((line) => [span(safe(line), 'dim')]),
    partial !== '' && !sharesLine ? wrapped(span(partial)) : [],
  ];
  let total = groups.flat().length;
  for (let i = lines.length - 1; i >= 0 && total < count; i--)
    total += groups[groups.push(wrapped(lines[i])) - 1].length;
  return groups.reverse().flat().slice(-count);
}

/** A row of a two-column table goes on under its second column, if that leaves room. */
function hangingIndent(text: string, width: number): string {
  const secondColumn = /^[!-~]+(?: [!-~]+)* {2,}/.exec(text)?.[0].length ?? width;
  return ' '.repeat(secondColumn < width / 2 ? secondColumn : 2);
}

/** Broken at the edge, not at words, so that the cursor moves one cell at a time. */
function inputRows(before: string, after: string, width: number): Line[] {
  const [under = ' ', ...rest] = after;
  const cells = [
    ...[...before].map((text) => span(text)),
    span(under, 'inverse', { kind: 'cursor' }),
    ...rest.map((text) => span(text)),
  ];
  const rows: Span[][] = [[]];
  let used = 0;
  for (const cell of cells) {
    used += widthOf(cell.text);
    if (used > width) {
      rows.push([]);
      used = widthOf(cell.text);
    }
    rows[rows.length - 1].push(cell);
  }
  return rows;
}
