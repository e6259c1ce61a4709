import { describe, expect, test } from 'vitest';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { setU32 } from '../../src/format/block.js';
import { runToEnd, scriptedMachine } from '../../src/machine/run-script.js';
import { Catalog } from '../../src/watch/catalog.js';
import { cutEffectOf, logStateOf } from '../../src/watch/log-state.js';
import { summaryLines } from '../../src/watch/transaction.js';
import { Watcher } from '../../src/watch/watcher.js';
import { seeds, shell } from '../support/machine.js';

const LINE = 'mkdir d; ln -s README d/r; fill d/f 270; ln d/f g; rm d/f; > g; stressfs; grind 12; rm -r d';

/** The transactions of a line, as `--explain` prints them. */
function explained(line, setup = '', options = {}) {
  const machine = scriptedMachine(shell(setup).image, line, options);
  const watcher = machine.watch();
  runToEnd(machine);
  return watcher.summaries().map(summaryLines);
}

test.each(seeds(3, 30))('with seed %i, the writes alone tell the same story as the events', (seed) => {
  const layout = ['classic', 'large', 'triple'][seed % 3];
  const { image } = shell('crash 5; mkdir early', { layout });
  // A second disk gets nothing but the blocks that our kernel writes.
  const copy = { ...image, store: MemoryStore.over(image.store) };
  const machine = scriptedMachine({ ...image, store: MemoryStore.over(image.store) }, LINE, { seed });
  const [informed, blind] = [machine.watch(), new Watcher(copy)];
  const [told, breaches] = [[[], []], []];
  for (const [i, watcher] of [informed, blind].entries())
    watcher.onSettled = (transaction) => told[i].push({ ...watcher.summarize(transaction), calls: [] });
  blind.onBreach = (breach) => breaches.push(breach);
  blind.boot();
  machine.events.tapWrites((block, data) => {
    blind.write(block, data);
    copy.store.write(block, data);
  });

  const summary = ({ transaction, listed }) =>
    `${transaction?.number} ${transaction?.phase} ${cutEffectOf({ transaction, listed })}`;
  const moments = [[], []];
  machine.events.on('disk.write', () => {
    moments[0].push(summary(machine.logState()));
    moments[1].push(summary(logStateOf(blind)));
  });
  const owners = [[], []];
  machine.events.on('disk.write', ({ block, inode, fileBlock, indexLevel = 0 }) => {
    const { place } = blind.catalog.label(block);
    if (inode === undefined || !place) return;
    owners[0].push(`${block} ${inode} ${indexLevel} ${fileBlock}`);
    owners[1].push(`${block} ${place.inode} ${place.level} ${place.level ? undefined : place.fileBlock}`);
  });
  runToEnd(machine);

  expect(told[0].length).toBeGreaterThan(300);
  expect(owners[0].length).toBeGreaterThan(500);
  for (const [withEvents, without] of [told, moments, owners]) expect(without).toEqual(withEvents);
  expect(breaches).toEqual([]);
  const fresh = Catalog.of(copy.store, copy.volume);
  for (let block = 0; block < 900; block++) expect(blind.catalog.label(block).place).toEqual(fresh.label(block).place);
});

describe('changes in words', () => {
  test('a symbolic link', () => {
    expect(explained('ln -s README r')).toEqual([
      [
        'transaction 1 · ln: symlink("README", "r") · 5 blocks, 12 writes',
        '   34  inode 40 (/r): free → symbolic link, 1 link, 128 bytes, addrs[0] = 108',
        '   45  bitmap: block 108 taken',
        '  108  /r: target "README"',
        '   70  directory /: + "r" → inode 40',
        '   32  inode 1 (/): logged, but unchanged',
      ],
    ]);
  });

  test('one name of a linked file, and then the last', () => {
    expect(explained('rm a b', 'echo hi > a; ln a b').map((lines) => lines.slice(1))).toEqual([
      [
        '   70  directory /: − "a" → inode 40',
        '   32  inode 1 (/): logged, but unchanged',
        '   34  inode 40 (/b): links 2 → 1',
      ],
      [
        '   70  directory /: − "b" → inode 40',
        '   32  inode 1 (/): logged, but unchanged',
        '   34  inode 40 (/b): file → free, links 1 → 0, size 3 → 0, addrs[0] cleared',
        '   45  bitmap: block 108 freed',
      ],
    ]);
  });

  test('the first block under the doubly indirect one', () => {
    expect(explained('echo x >> f', 'fill f 267')[0]).toEqual([
      'transaction 1 · echo: write(1, "x", 1) · 5 blocks, 12 writes',
      '   45  bitmap: blocks 376–378 taken',
      '  376  /f doubly indirect: new, entry 0 = 377',
      '  377  /f indirect: new, entry 0 = 378',
      '  378  /f block 267: new, byte 0 = "x"',
      '   34  inode 40 (/f): size 273408 → 273409, addrs[12] = 376',
    ]);
  });

  test('group commit names each call', () => {
    expect(explained('logstress a b')[2].slice(0, 3)).toEqual([
      'transaction 3 · 4 calls together · 12 blocks, 26 writes',
      '  by logstress (pid 5): write(3, "111111111111"…, 2000)',
      '  by logstress (pid 4): write(3, "000000000000"…, 2000)',
    ]);
  });

  test('without the log, each write stands alone', () => {
    expect(explained('> x', '', { log: false })[0]).toEqual([
      'unlogged · sh: open("x", O_WRONLY|O_CREATE|O_TRUNC)',
      '   34  inode 40: free → file',
    ]);
  });

  test('control characters stay text', () => {
    const lines = explained("echo '\x1b[2J\"' > '\x1b]0;\u009b\u202e'; ln -s '\x07' l").flat().join(' ');
    expect(lines).toContain('+ "\\x1b]0;\\u009b\\u202e" → inode 40');
    expect(lines).toContain('new, bytes 0–4 = "\\x1b[2J\\""');
    expect(lines).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

test('the history keeps the last 300, each as it was', () => {
  const summaries = explained('fill f 1000; rm f');
  expect(summaries).toHaveLength(300);
  expect(summaries[0].slice(1, 3)).toEqual([
    '   45  bitmap: block 813 taken',
    '  813  /f block 701: new, bytes 0–1 = "\\xbd\\x02"',
  ]);
});

const header = (...homes) => {
  const data = new Uint8Array(1024);
  for (const [i, word] of [homes.length, ...homes].entries()) setU32(data, 4 * i, word);
  return data;
};
const [A, B] = [1, 2].map((byte) => new Uint8Array(1024).fill(byte));

/** What a watcher says of another kernel that makes these writes, on a disk that has had the `earlier` ones. */
function watched(writes, earlier = []) {
  const image = scratchImage();
  for (const [block, data] of earlier) image.store.write(block, data);
  const watcher = new Watcher(image);
  const [breaches, told] = [[], []];
  watcher.onBreach = (breach) => breaches.push(breach);
  watcher.onSettled = (transaction) => told.push(summaryLines(watcher.summarize(transaction)));
  watcher.boot();
  for (const [block, data] of writes) {
    watcher.write(block, data);
    image.store.write(block, data);
  }
  watcher.powerOff();
  return { breaches, told };
}

test('after a breach, the next change is told from what really reached the disk', () => {
  const commit = (installed) => [
    [3, A],
    [2, header(71)],
    [71, installed],
    [2, header()],
  ];
  const lastChange = (first) => watched([...commit(first), ...commit(A)]).told[1][1];
  expect(lastChange(A)).toBe('   71  /README block 0: logged, but unchanged');
  expect(lastChange(B)).toMatch(/^ {3}71 {2}\/README block 0: bytes 0–1023 = "\\x01/);
});

test.each([
  [
    'all of the log',
    [
      [71, A],
      [72, B],
      [2, header()],
    ],
    'recovery · 2 blocks, 3 writes',
    [],
  ],
  [
    'part of the log',
    [
      [71, A],
      [2, header()],
    ],
    'recovery · 2 blocks, 1 installed',
    ['part of a committed log: it did not install block 72'],
  ],
  [
    'nothing, and commits',
    [
      [3, B],
      [2, header(71)],
      [71, B],
      [2, header()],
    ],
    'recovery · 2 blocks, none installed',
    ['a committed log: it did not install blocks 71, 72'],
  ],
  ['part of the log, and loses power', [[71, A]], 'recovery · 2 blocks, 1 installed', []],
])('a kernel that replays %s', (_, writes, heading, ignored) => {
  const { breaches, told } = watched(writes, [
    [3, A],
    [4, B],
    [2, header(71, 72)],
  ]);
  expect(told[0][0]).toBe(heading);
  expect(breaches).toEqual(ignored.map((what) => `in recovery, the kernel ignored ${what}. Look at recover_from_log`));
});

test('recovery may skip a block that is at its home already', () => {
  expect(
    watched(
      [[2, header()]],
      [
        [3, A],
        [2, header(71)],
        [71, A],
      ],
    ),
  ).toEqual({
    breaches: [],
    told: [['recovery · 1 block, none installed', '   71  /README block 0: already as in the log']],
  });
});

describe('a breach of the protocol is named', () => {
  test.each([
    [
      [
        [3, A],
        [2, header(71)],
        [71, A],
        [2, header()],
      ],
      [],
    ],
    [
      [[71, A]],
      ['block 71 (/README block 0) was written outside a commit: is there a bwrite where a log_write belongs?'],
    ],
    [
      [
        [3, A],
        [71, A],
      ],
      ['block 71 (/README block 0) was written directly, but no header on the disk lists it'],
    ],
    [
      [
        [2, header(71)],
        [3, A],
        [71, A],
        [2, header()],
      ],
      [
        'in transaction 1, the header was written before its copies: after a cut now, recovery would install stale blocks',
      ],
    ],
    [
      [
        [3, A],
        [2, header(71)],
        [71, B],
      ],
      ['in transaction 1, block 71 (/README block 0) was installed with bytes that differ from its copy in log slot 1'],
    ],
    [
      [
        [3, A],
        [2, header(71)],
        [2, header()],
      ],
      ['in transaction 1, the header was cleared before block 71 was installed'],
    ],
    [
      [
        [3, A],
        [2, header(71)],
        [3, B],
      ],
      ['in transaction 1, log slot 1 was overwritten while the header still lists it'],
    ],
    [
      [[1, A]],
      [
        'block 1 (superblock) was written, which xv6 never does: does an inode or an index block hold the address 0 or 1?',
      ],
    ],
    [
      [
        [3, A],
        [2, header(0)],
      ],
      [expect.stringContaining('the log header names block 0, which a transaction cannot write')],
    ],
  ])('case %#', (writes, expected) => {
    expect(watched(writes).breaches).toEqual(expected);
  });
});
