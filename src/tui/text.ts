// Text for a frame: made safe, styled, and cut to size.

import { head, PLAIN_ASCII, widthOf } from '../format/text-width.js';
import type { Key } from './keys.js';

export type Style = 'plain' | 'dim' | 'bold' | 'inverse' | 'good' | 'bad' | 'active' | 'accent';

/** What a click does: open a place on the disk, go to a moment of the timeline, or the same as a key. */
export type Target =
  | { readonly kind: 'place'; readonly place: string }
  | { readonly kind: 'moment'; readonly serial: number; readonly isOnStrip?: boolean }
  | { readonly kind: 'key'; readonly key: Key }
  // Where the user types.
  | { readonly kind: 'cursor' }
  // Within the disk view: select a row or follow its link, select the field of a byte, go back along the trail.
  | { readonly kind: 'row'; readonly index: number; readonly follows: boolean }
  | { readonly kind: 'byte'; readonly block: number; readonly offset: number }
  | { readonly kind: 'trail'; readonly depth: number };

/** For a text that Space turns to its next page. */
export const SPACE: Target = { kind: 'key', key: { name: '', text: ' ' } };

export interface Span {
  readonly text: string;
  readonly style: Style;
  readonly target?: Target;
}

/** Every span's text must be safe. */
export type Line = readonly Span[];

export function span(text: string, style: Style = 'plain', target?: Target): Span {
  return { text, style, target };
}

/** A click on this number opens that block in the disk view. */
export function blockNumber(block: number, digits: number, style: Style = 'plain'): Span {
  return span(String(block).padStart(digits), style, { kind: 'place', place: `block:${block}` });
}

const TAB_STOP = 8;
const INVISIBLE = /[\p{Cf}\p{Variation_Selector}\p{Emoji_Modifier}]/gu;
/** Terminals disagree with each other, and with Ink, on how wide these are. */
const UNRELIABLE =
  /[\p{C}\p{M}\p{Zl}\p{Zp}\p{Emoji_Presentation}\p{Default_Ignorable_Code_Point}\u1100-\u11ff\ud7b0-\ud7ff\uff9e\uff9f]/gu;

/** Leaves only characters that take one or two cells and do nothing else. Controls show as ^X. */
export function safe(text: string): string {
  if (PLAIN_ASCII.test(text)) return text;
  const pieces = text.split('\t').map((piece) =>
    piece
      .normalize()
      .replace(INVISIBLE, '')
      .replace(UNRELIABLE, (character) =>
        character < '\x80' ? `^${String.fromCharCode(character.charCodeAt(0) ^ 0x40)}` : '\ufffd',
      ),
  );
  return pieces.reduce((line, piece) => line + ' '.repeat(TAB_STOP - (widthOf(line) % TAB_STOP)) + piece);
}

/** Exactly `width` cells. What is too long loses its start, as the end of a path says the most. */
export function column(text: string, width: number): string {
  if (width <= 0) return '';
  const characters = [...text];
  const shown =
    widthOf(text) <= width ? text : `…${[...head(characters.reverse().join(''), width - 1)].reverse().join('')}`;
  return shown + ' '.repeat(width - widthOf(shown));
}

/** A block's meaning in a column, with "block 7" as "#7" where room is short. */
export function meaningColumn(meaning: string, width: number): string {
  const text = safe(meaning);
  return column(
    firstFitting(
      width,
      text,
      text
        .replace(/ block (\d+)$/, ' #$1')
        .replace(/^directory /, 'dir ')
        .replace(/^log slot/, 'slot'),
    ),
    width,
  );
}

export function lineWidth(line: Line): number {
  return line.reduce((sum, { text }) => sum + widthOf(text), 0);
}

/** Cuts or pads a line to exactly `width` cells. */
export function fitLine(line: Line, width: number, filler = span(' ')): Line {
  const fitted: Span[] = [];
  let left = width;
  for (const { text, style, target } of line) {
    const shown = head(text, left);
    fitted.push({ text: shown, style, target });
    left -= widthOf(shown);
    if (shown !== text) break;
  }
  return [...fitted, { ...filler, text: filler.text.repeat(Math.max(0, left)) }];
}

/** The first of the wordings that fits, or else the last. */
export function firstFitting(width: number, ...wordings: string[]): string {
  return wordings.find((wording) => widthOf(wording) <= width) ?? wordings[wordings.length - 1];
}

export function pagesOf<Row>(rows: readonly Row[], height: number): Row[][] {
  const size = Math.max(1, height);
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, page) => rows.slice(page * size, (page + 1) * size));
}

const BARS = '▁▂▃▄▅▆▇█';

/** One cell whose height shows a fraction. Anything above zero is visible. */
export function bar(fraction: number): string {
  return fraction <= 0 ? '·' : BARS[Math.min(BARS.length, Math.ceil(fraction * BARS.length)) - 1];
}
