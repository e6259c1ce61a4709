// The keys of the disk view. Each is also a button, because a phone has no such keys.

import { plural } from '../../format/text.js';
import { type Line, lineWidth, type Style, span, type Target } from '../text.js';
import type { DiskBrowserView, PromptView } from './view.js';

interface Hint {
  readonly key: string;
  readonly long: string;
  readonly short: string;
  /** Where room is short, the highest go first. */
  readonly rank: number;
  readonly style?: Style;
}

const NAMED_KEYS = ['left', 'enter', 'pageup', 'pagedown', 'escape', 'backspace'];
const LOWEST_RANK = 3;

/** Anything but the name of a key is typed as text. */
export function keyTarget(key: string): Target {
  return { kind: 'key', key: NAMED_KEYS.includes(key) ? { name: key } : { name: '', text: key } };
}

function hint(key: string, rank: number, long: string, short = long, style?: Style): Hint {
  return { key, rank, long, short, style };
}

function browsingHints({ hasFile, hasNeighbours, faultCount }: DiskBrowserView): Hint[] {
  return [
    hint('left', 0, '← back'),
    hint('pageup', 0, 'PgUp'),
    hint('pagedown', 0, 'PgDn'),
    hint('enter', 3, 'Enter follows', 'Enter'),
    hint('/', 0, '/ go to', '/ go'),
    faultCount > 0 ? hint('f', 0, `f ${plural(faultCount, 'fault')}`, 'f fsck', 'bad') : hint('f', 0, 'f fsck'),
    hint('l', 2, 'l log'),
    ...(hasFile ? [hint('b', 1, 'b bmap')] : []),
    ...(hasNeighbours ? [hint('p', 1, 'p previous', 'p prev'), hint('n', 1, 'n next')] : []),
    hint('escape', 0, 'Esc closes', 'Esc'),
  ];
}

function promptHints({ kind }: PromptView): Hint[] {
  const words = kind === 'place' ? ['inode:', 'block:'] : [];
  return [
    ...[...'0123456789'].map((digit) => hint(digit, 0, digit)),
    hint('backspace', 0, 'Del'),
    hint('enter', 0, 'Enter'),
    hint('escape', 0, 'Esc cancels', 'Esc'),
    ...words.map((word) => hint(word, 1, word)),
    ...(kind === 'place' ? [hint('/', 2, '/path'), hint('log', 2, 'log'), hint('fsck', 2, 'fsck')] : []),
  ];
}

/** From one line up to `most`. */
export function hintLines(view: DiskBrowserView, width: number, most: number): Line[] {
  const hints = view.prompt ? promptHints(view.prompt) : browsingHints(view);
  let lines = flow(hints, 'long', width, '  ');
  for (let rank = LOWEST_RANK; lines.length > most && rank >= 0; rank--)
    lines = flow(
      hints.filter((each) => each.rank <= rank),
      'short',
      width,
      '  ',
    );
  if (lines.length > most) lines = flow(hints, 'short', width, ' ');
  return lines.slice(0, most);
}

function flow(hints: readonly Hint[], wording: 'long' | 'short', width: number, gap: string): Line[] {
  const lines: Line[] = [];
  for (const { key, style = 'accent', [wording]: label } of hints) {
    const [last, button] = [lines.at(-1), span(label, style, keyTarget(key))];
    if (!last || lineWidth(last) + gap.length + label.length > width) lines.push([button]);
    else lines[lines.length - 1] = [...last, span(gap, 'plain', last.at(-1)?.target), button];
  }
  return lines;
}
