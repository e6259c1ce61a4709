// The disk view on a screen of any size: the fields above, and their bytes below.
//
//   ╭ disk › /d › block 108 ──╮
//   │ heading                 │
//   │ rows                    │
//   │ notices                 │
//   ├ which bytes ────────────┤
//   │ bytes                   │
//   ╰ keys ───────────────────╯
//
// Notices are under the rows, so that no row moves when one comes or goes.

import type { ReactElement } from 'react';
import { widthOf, wrap } from '../../format/text-width.js';
import { Canvas, type Size } from '../components/canvas.js';
import { column, firstFitting, fitLine, type Line, lineWidth, type Span, span } from '../text.js';
import { byteLines, bytesTitle } from './byte-lines.js';
import { hintLines, keyTarget } from './hint-lines.js';
import { harmless, rowLines } from './row-lines.js';
import type { DiskBrowserView, PromptView } from './view.js';

/** A narrower screen needs its columns for the text, and has no border at the sides. */
const MIN_FRAMED_WIDTH = 60;
const MIN_ROWS = 3;
/** Lines that a short list keeps free, for notices and for what is said of the selected row. */
const SPARE_LINES = 4;

export function DiskViewPanel({ view, ...size }: Size & { readonly view: DiskBrowserView }): ReactElement {
  return <Canvas {...size} name="disk view" lines={panelLines(view, size)} />;
}

export function panelLines(view: DiskBrowserView, size: Size): Line[] {
  const isFramed = size.width >= MIN_FRAMED_WIDTH;
  const width = isFramed ? size.width - 4 : size.width;
  const isTall = size.height >= 16;
  const edge = (text: string): Span => span(text, 'dim');
  const inner = (line: Line): Line => (isFramed ? [edge('│ '), ...fitLine(line, width), edge(' │')] : line);
  const rule = (title: Line, [left, right]: string): Line => {
    const line = fitLine([...title, span(' ')], isFramed ? width + 1 : width, edge('─'));
    return isFramed ? [edge(`${left} `), ...line, edge(right)] : line;
  };

  const hints = hintLines(view, width, isTall && (!isFramed || view.prompt) ? 2 : 1);
  const heading = wrapped(view.heading, width, isTall && !isFramed ? 2 : 1, 'bold');
  const room = size.height - 1 - heading.length - hints.length;
  const bytesHeight = view.bytes ? heightOfBytes(room, view.rowCount) : 0;
  const listRoom = Math.max(0, room - bytesHeight);
  const notices = noticeLines(view, width, listRoom);
  const rows = rowLines(view, { width, height: listRoom - notices.length });
  const bytes =
    view.bytes && bytesHeight > 0
      ? [
          rule([span(bytesTitle(view.bytes), 'bold')], '├┤'),
          ...byteLines(view.bytes, { width, height: bytesHeight - 1 }).map(inner),
        ]
      : [];
  return [
    rule(titleLine(view, width), '╭╮'),
    ...[...heading, ...rows, ...notices].map(inner),
    ...bytes,
    ...hints.slice(0, -1).map(inner),
    rule(hints[hints.length - 1], '╰╯'),
  ];
}

/** With its title. It gets a third of the room, and more if the rows leave more. */
function heightOfBytes(room: number, rowCount: number): number {
  if (room < MIN_ROWS + 3) return 0;
  return Math.max(2, Math.floor(room / 3), room - rowCount - SPARE_LINES);
}

function wrapped(text: string, width: number, most: number, style: Span['style']): Line[] {
  const lines = wrap(harmless(text), width);
  const shown =
    lines.length > most ? [...lines.slice(0, most - 1), cut(lines.slice(most - 1).join(' '), width)] : lines;
  return shown.map((line) => [span(line, style)]);
}

function cut(text: string, width: number): string {
  return `${fitLine([span(text)], width - 1)[0].text}…`;
}

/** The end of the trail, as much of it as fits, and then which row is selected. */
function titleLine({ trail, selected, rowCount }: DiskBrowserView, width: number): Line {
  const position = span(rowCount > 1 ? `  ${selected + 1}/${rowCount}` : '', 'dim');
  const room = width - position.text.length;
  const last = harmless(trail[trail.length - 1]);
  let line: Line = [span(widthOf(last) > room ? column(last, room) : last, 'bold')];
  for (let depth = trail.length - 2; depth >= 0; depth--) {
    const longer = [span(harmless(trail[depth]), 'accent', { kind: 'trail', depth }), span(' › ', 'dim'), ...line];
    if (lineWidth(longer) + (depth > 0 ? 4 : 0) > room)
      return [span('… › ', 'dim', { kind: 'trail', depth }), ...line, position];
    line = longer;
  }
  return [...line, position];
}

/** A prompt or a message comes first, and may take the place of rows. */
function noticeLines({ prompt, message, notices }: DiskBrowserView, width: number, room: number): Line[] {
  const urgent = message === undefined ? [] : wrapped(message, width, Math.max(1, room - 1), 'bad');
  if (prompt) urgent.push(promptLine(prompt, width));
  const others = notices.map(({ wordings, style, key }) => [
    span(firstFitting(width, ...wordings), style, keyTarget(key)),
  ]);
  return [...others.slice(0, Math.max(0, room - MIN_ROWS - urgent.length)), ...urgent].slice(0, room);
}

function promptLine({ label, before, after }: PromptView, width: number): Line {
  const [cursor = ' ', ...rest] = harmless(after);
  const [typed, room] = [harmless(before), width - label.length - 3];
  return [
    span(`${label} `, 'bold'),
    span(widthOf(typed) > room ? column(typed, room) : typed),
    span(cursor, 'inverse', { kind: 'cursor' }),
    span(rest.join('')),
  ];
}
