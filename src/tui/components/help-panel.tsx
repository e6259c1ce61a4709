import type { ReactElement } from 'react';
import { wrap } from '../../format/text-width.js';
import { usableKeys } from '../keys.js';
import { firstFitting, type Line, pagesOf, SPACE, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

type Entry = readonly [sign: string, meaning: string];

const KEYS: readonly Entry[] = [
  ['^S F5', 'pause and resume'],
  ['^N F6', 'run until one more disk write is done, then pause'],
  ['^] F8', 'finish the transaction: run until it is installed, then pause'],
  ['Shift-←', 'go back one write. Then ← → move by a write, ↑ ↓ by a transaction'],
  ['Esc', 'close the disk view, leave a trial, or return to the present'],
  ['^F', 'at the end of the line: look at any file, inode or block'],
  ['^T F7', 'next speed: auto, slow, real, max'],
  ['^V F3', 'show or hide what the transaction changes'],
  ['^R F12', 'show the timeline as a list of transactions'],
  ['^O F2', 'next panel: processes, buffer cache, block map'],
  ['^\\ F4', 'make the console wide, or narrow again'],
  ['^X F9', 'cut the power; Enter boots again. In the past, this is a trial'],
  ['^G F1', 'this help'],
  ['^Q F10', 'quit; so does ^D at an empty prompt'],
];

function keyEntries(reserved: readonly string[]): Entry[] {
  const usable = (keys: string): string => usableKeys(keys, reserved).join(' ');
  return [
    ...KEYS.map(([keys, meaning]): Entry => [usable(keys), meaning]).filter(([keys]) => keys !== ''),
    [usable('^C ^P ^Z'), `^C kills the job, ^P lists the processes${usable('^Z') && ', ^Z suspends xv6'}`],
    ['PgUp PgDn', 'scroll the console'],
    ['Tab ↑ ↓', 'Tab completes a name; ↑ and ↓ recall earlier lines'],
    ['^A ^E', `go to the start or the end; ${usable('^U ^K ^W')} delete${usable('^L') && ', ^L clears'}`],
    ['Try', 'mkdir d, then Shift-← and ^X. The command help lists the programs'],
  ];
}

const MARKS: readonly Entry[] = [
  ['slot', 'a place in the log. Slot 1 is the block after the header'],
  ['home', 'the block that a slot holds a copy of; ? if not known yet'],
  ['✓ ▶ ·', 'a step of the commit: done, in progress, or not started'],
  ['▶', 'next to a slot or a change: the latest write was for it'],
  ['+N', 'the block changed N more times, with no extra write (absorbed)'],
  ['┌ ◆ ┐', 'on the timeline: a transaction starts, commits, and ends'],
  ['║ ○', 'on the timeline: the power was cut, and came on'],
  [
    '< > . X',
    'a cut after that write: loses the transaction, keeps it, is clean, or damages the disk. ? is not checked yet',
  ],
  ['a → b', 'in the changes: a value went from a to b, or name a has inode b'],
  ['+ −', 'a name is added to a directory, or removed'],
  ['addrs[N]', "one of an inode's 13 block addresses"],
  ['#N', 'short for block N of a file'],
  ['!', "the kernel broke the log's protocol"],
  ['· ▁▄█', 'on the disk: how full the log, inodes, bitmap and data are'],
  ['r w', 'under those bars: where the latest reads and writes went'],
  ['▶ ·', 'before a request: it is being served, or waits in the queue'],
  ['r/s w/s', 'reads and writes per second; the bars show the last two seconds'],
  ['hits', 'how often the buffer cache had the block'],
  ['H P ■ ·', 'a buffer: held by a process, pinned by the log, cached, or empty'],
  ['›', 'in the console: typed ahead, and not read yet'],
  ['stack', 'with --kernel, while paused: the code that waits for the disk'],
  ['auto×N', 'the machine runs N times as fast as its own clock'],
];

const SIGN_WIDTH = 10;

/** The marks start a page of their own, unless all fits on one. */
export function helpPages(size: Size, reservedKeys: readonly string[] = []): Line[][] {
  const { width, height } = inside(size);
  const rowsOf = (entries: readonly Entry[]): Line[] =>
    entries.flatMap(([sign, meaning]) =>
      wrap(meaning, Math.max(1, width - SIGN_WIDTH)).map((row, i) => [
        span((i === 0 ? sign : '').padEnd(SIGN_WIDTH), 'bold', SPACE),
        span(row, 'plain', SPACE),
      ]),
    );
  const [keys, marks] = [rowsOf(keyEntries(reservedKeys)), rowsOf(MARKS)];
  if (keys.length + marks.length <= height) return [[...keys, ...marks]];
  return [...pagesOf(keys, height), ...pagesOf(marks, height)];
}

export function HelpPanel({
  page,
  reservedKeys,
  ...size
}: Size & { readonly page: number; readonly reservedKeys?: readonly string[] }): ReactElement {
  const pages = helpPages(size, reservedKeys);
  const at = Math.min(page, pages.length - 1);
  const place = `help ${at + 1}/${pages.length}`;
  const wordings =
    at + 1 < pages.length
      ? [`${place} · Space shows more, and the symbols · any other key closes it`, `${place} · Space for more`]
      : [`${pages.length > 1 ? place : 'help'} · any key closes it`];
  return <Panel {...size} name="help" title={firstFitting(inside(size).width, ...wordings)} lines={pages[at]} />;
}
