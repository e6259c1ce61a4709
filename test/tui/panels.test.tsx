import { describe, expect, test } from 'vitest';
import { contentOf, scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { Simulator } from '../../src/machine/simulator.js';
import { BlockMapPanel } from '../../src/tui/components/block-map-panel.js';
import { CachePanel } from '../../src/tui/components/cache-panel.js';
import { ChangesPanel } from '../../src/tui/components/changes-panel.js';
import { ConsolePanel } from '../../src/tui/components/console-panel.js';
import { DiskPanel } from '../../src/tui/components/disk-panel.js';
import { HelpPanel, helpPages } from '../../src/tui/components/help-panel.js';
import { LogPanel } from '../../src/tui/components/log-panel.js';
import { ProcessPanel } from '../../src/tui/components/process-panel.js';
import { StatusBar } from '../../src/tui/components/status-bar.js';
import { Activity } from '../../src/tui/model/activity.js';
import { ConsoleModel } from '../../src/tui/model/console.js';
import { viewMachine } from '../../src/tui/model/machine-view.js';
import { frameOf } from '../support/controller.js';

/** Few programs, so that the numbers stay put when one is added. */
const FILES = standardFiles().filter(({ name }) => ['init', 'sh', 'echo', 'fill', 'cat', 'bmap'].includes(name));

/** A machine that has run a line up to its nth write. */
function watch(line, writes = Number.POSITIVE_INFINITY, options = {}, files = []) {
  const console = new ConsoleModel();
  const machine = new Simulator(scratchImage({}, [...FILES, ...files]), {
    ...options,
    output: (bytes) => console.scrollback.write(bytes),
  });
  const watcher = machine.watch();
  const activity = new Activity(machine, watcher, console.scrollback);
  console.attach(machine);
  while (machine.run() !== 'idle');
  console.enter(`${line}\n`);
  const last = machine.usage().writes + writes;
  while (machine.usage().writes < last && machine.run({ writes: last - machine.usage().writes }) !== 'idle');
  return { machine, console, view: (isRunning = true) => viewMachine(machine, watcher, activity, isRunning) };
}

/** The title and the lines of a panel, without its border. */
const contentOfPanel = (element) =>
  frameOf(element)
    .split('\n')
    .slice(0, -1)
    .map((row) => row.replace(/^[╭│] | ?─*[╮│]$/g, '').trimEnd());

describe('the log panel', () => {
  const panel = ({ view }, width = 60, height = 8) =>
    contentOfPanel(<LogPanel view={view().log} width={width} height={height} />);

  test('before the commit point, where a slot is being written only once the disk has the request', () => {
    const watched = watch('echo hi > x', 8);
    expect(panel(watched)).toEqual([
      'log · transaction 3 · 3/29 slots',
      '▶ write-log  · commit  · install  · clear',
      'slot home holds                               is now',
      '   1   45 bitmap                              in the log',
      '▶  2   77 /x block 0              +1 absorbed in the log',
      '   3   32 inodes 0–15                         in memory',
      'a power cut now LOSES this transaction',
    ]);
    while (!watched.machine.diskQueue()[0]?.data) watched.machine.run({ steps: 1 });
    expect(panel(watched)[5]).toMatch(/inodes 0–15 +writing$/);
  });

  test('after it, and narrow', () => {
    expect(panel(watch('echo hi > x', 11), 40)).toEqual([
      'log · transaction 3 · 3/29 slots',
      '✓write-log ✓commit ▶install ·clear',
      'slot home holds              is now',
      '▶  1   45 bitmap             home',
      '   2   77 /x block 0      +1 in log',
      '   3   32 inodes 0–15        in log',
      'a cut now KEEPS this transaction',
    ]);
  });

  test('names the same phase as the message of a cut, at every write', () => {
    for (let writes = 1; writes <= 14; writes++) {
      const watched = watch('echo hi > x', writes);
      watched.machine.cutPower();
      const [, shown] = /▶ (\S+)/.exec(panel(watched)[1]) ?? [];
      expect(watched.machine.stop.message).toContain(shown ? `in the ${shown} phase` : 'between transactions');
    }
  });

  test('during recovery, with the owners of the blocks', () => {
    const watched = watch('echo hi > x', 10);
    watched.machine.reboot();
    watched.machine.run({ writes: 1 });
    expect(panel(watched).slice(0, 5)).toEqual([
      'log · recovery · 3/29 slots',
      '✓ write-log  ✓ commit  ▶ install  · clear',
      'slot home holds                               is now',
      '▶  1   45 bitmap                              replayed',
      '   2   77 /x block 0                          in the log',
    ]);
  });

  test('keeps the latest slot in sight when they do not all fit', () => {
    expect(panel(watch('fill f 12', 98), 60, 6).slice(2, 4)).toEqual([
      expect.stringMatching(/holds \(1 of 4\)/),
      expect.stringMatching(/^▶ {2}4 +32 inodes 0–15 +in the log/),
    ]);
  });

  test('without the log', () => {
    expect(panel(watch('> x', 2, { log: false }), 60, 4)).toEqual([
      'log · off',
      'The log is off. Each change is written directly.',
      'a power cut now may DAMAGE the disk',
    ]);
  });
});

test('the disk panel names each request and its process', () => {
  const { machine, view } = watch('echo hi > x', 11);
  machine.run({ steps: 1 });
  expect(contentOfPanel(<DiskPanel view={view().disk} width={60} height={9} />)).toEqual([
    'disk · ssd · queue 1',
    'log ▁ inodes ▁ bitmap ▁ data ▁··························',
    '    w        w        w      w',
    ' write  5 log slot 3: copy of 32                    echo',
    ' write  2 log header: 3 blocks                      echo',
    ' write 45 bitmap                                    echo',
    '▶write 77 /x block 0                                echo',
    expect.stringMatching(/^\d+ reads {2}18 writes {2}\d+ w\/s {2}hits \d+%$/),
  ]);
});

test('the disk panel has no rate while the machine rests, and counts in good English', () => {
  const { machine, view } = watch('');
  machine.reboot();
  machine.run({ writes: 1 });
  expect(contentOfPanel(<DiskPanel view={view(false).disk} width={60} height={9} />).at(-1)).toBe(
    '1 read  1 write  hits 50%',
  );
});

test('the changes panel tells an open transaction from the cache, and marks the latest write', () => {
  expect(
    contentOfPanel(<ChangesPanel view={watch('echo hi > x', 8).view().changes()} width={70} height={5} />),
  ).toEqual([
    'transaction 3 · echo: write(1, "hi", 2) · 3 blocks, 8 writes',
    ' 45  bitmap: block 77 taken',
    '▶77  /x block 0: new, bytes 0–1 = "hi"',
    ' 32  inode 9 (/x): size 0 → 2, addrs[0] = 77',
  ]);
});

test('a block that is read by number gets its meaning too', () => {
  const { recent } = watch('fill f 13; fill g 40; bmap f').view().disk;
  expect(recent.at(-1)).toMatchObject({ writing: false, meaning: '/f indirect', process: 'bmap' });
});

test('the process panel says what each waits for', () => {
  const { machine, view } = watch('echo hi > x', 8);
  machine.run({ steps: 1 });
  expect(contentOfPanel(<ProcessPanel processes={view().processes} width={50} height={4} />)).toEqual([
    'processes · last 2 of 3',
    '2 sh   waits for a child, in wait',
    '3 echo waits for the disk, in write',
  ]);
});

test('the cache panel shows what is held and what is pinned', () => {
  expect(contentOfPanel(<CachePanel view={watch('echo hi > x', 8).view().cache} width={50} height={7} />)).toEqual([
    'buffer cache · 22/30 · 3 pinned by the log',
    'HPPP■■■■■■■■■■■■■■■■■■········',
    ' 4 log slot 2                        held by 3',
    '32 inodes 0–15                          pinned',
    '77 /x block 0                           pinned',
    '45 bitmap                               pinned',
  ]);
});

test('the block map panel fills as the file grows', () => {
  expect(contentOfPanel(<BlockMapPanel view={watch('fill f 300').view().blockMap} width={56} height={7} />)).toEqual([
    'block map · /f',
    'direct          ████████████████████████       11/11',
    'indirect        ████████████████████████     256/256',
    'doubly indirect █·······················    33/65536',
    'last block 299: addrs[12] → entry 0 → entry 32',
    '307200 bytes in 300 blocks',
  ]);
});

describe('the console panel', () => {
  const panel = ({ console }, height = 6) =>
    contentOfPanel(<ConsolePanel view={console.view()} width={24} height={height} />).slice(1);

  test('shows control characters and wraps wide ones', () => {
    const content = contentOf(Buffer.from(`a\x1b[2J\x07\0\tb\r\n${'日'.repeat(11)}e\u0301\u200b`));
    expect(panel(watch('cat f', undefined, {}, [{ name: 'f', ...content }]))).toEqual([
      'a^[[2J^G^@      b',
      '日'.repeat(10),
      '日é',
      '$',
    ]);
  });

  test('holds lines that are typed ahead', () => {
    const watched = watch('fill f 5', 3);
    watched.console.enter('echo next\n');
    watched.console.editor.insert('ec');
    expect(panel(watched, 5)).toEqual(['$ fill f 5', '› echo next', '› ec']);
  });
});

test('the status bar drops hints until it fits', () => {
  const bar = (width) =>
    frameOf(<StatusBar status={{ state: 'paused', speed: 'slow', factor: 1, time: 18_300 }} width={width} />);
  expect(bar(80)).toBe(' paused  slow 0.0183 s ^S resume ^N step Shift-← back ^X cut ^G help ^Q quit');
  expect(bar(40)).toBe(' paused  slow 0.0183 s ^G help ^Q quit');
});

test.each([
  [80, 22],
  [40, 8],
])('at %i×%i no word of the help is cut off', (width, height) => {
  const wordsAt = (size) =>
    helpPages(size)
      .flatMap((_, page) => contentOfPanel(<HelpPanel page={page} {...size} />).slice(1))
      .join(' ')
      .split(/ +/)
      .filter(Boolean);
  expect(wordsAt({ width, height })).toEqual(wordsAt({ width: 200, height: 60 }));
});
