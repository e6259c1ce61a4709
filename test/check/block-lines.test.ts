// The lines that `check` shows for a wrong block map, from traces that are written out here.

import { expect, test } from 'vitest';
import { CAUSES } from '../../src/check/causes.js';
import { findMistakeOfBmap } from '../../src/check/locate/block-map.js';
import { explainOnDisk } from '../../src/check/locate/blocks.js';
import { findMisuses } from '../../src/check/locate/misuse.js';
import { findWrongLookup, USES_OF } from '../../src/check/locate/wrong-result.js';
import { LAYOUTS } from '../../src/format/layout.js';

const [INODE, BUFFERS] = [0x8001_0000, 0x8002_0000];
const bufferOf = (block) => BUFFERS + 2048 * block;

/** `write` adds the steps of one function, each on the next line. */
function traceOf(name, write, homes = []) {
  const buffers = [70, 71].map((block) => ({ address: bufferOf(block), block, references: 1, holder: 1 }));
  const inodes = [{ address: INODE, inode: 5, references: 1, holder: 1 }];
  const state = { processes: [], buffers, inodes, log: { operations: 1, homes } };
  const steps = [];
  const add = (kind, more) =>
    steps[steps.push({ kind, stack: [{ file: 'f.c', line: steps.length + 1, function: name }], state, ...more }) - 1];
  const at = (block, index) => ({
    entry: block ? bufferOf(block) : INODE,
    field: block ? 'data' : 'addrs',
    offset: 4 * index,
  });
  write({
    add,
    load: (block, index, value) => add('load', { place: at(block, index), value }),
    store: (block, index, value) => add('store', { place: at(block, index), value }),
    check: (source, operands) => add('test', { sources: [source], operands }),
    call: (callee, block, source) =>
      add('call', { callee, arguments: [1, block], argumentSources: [[], [source ?? {}]] }),
    result: (callee, value, more) => add('result', { callee, value, ...more }),
  });
  return steps;
}

const shown = ({ statement, clues, cause }) => [
  statement,
  clues.map(({ stack, what }) => `${stack[0].line}: ${what}`),
  cause,
];

/** Block 268 of a file is at entry 1, under entry 0 of the doubly indirect block 70. */
function bmap(write, homes) {
  const steps = traceOf(
    'bmap',
    (t) => {
      t.add('enter', { arguments: [INODE, 268] });
      t.load(undefined, 12, 70);
      t.add('return', { value: write(t) });
    },
    homes,
  );
  const finding = findMisuses(steps)[0] ?? findMistakeOfBmap(steps, LAYOUTS.large);
  return finding && shown(finding);
}

function growing(t) {
  t.load(70, 0, 71);
  t.load(71, 1, 0);
  t.result('balloc', 72);
  return t.store(71, 1, 72).value;
}

test('a correct bmap has no mistake, and one that does not log its change has', () => {
  expect(bmap(growing, [71])).toBeUndefined();
  expect(bmap(growing, [])).toEqual([
    'bmap changes entry 1 of block 71, and does not give that block to the log',
    ['6: changes entry 1 of block 71'],
    CAUSES.unlogged,
  ]);
});

test('a wrong entry is named with the right one', () => {
  expect(bmap((t) => t.load(70, 1, 0).value)).toEqual([
    'for block 268 of the file, bmap reads entry 1 of block 70, and not entry 0 of block 70',
    ['3: reads entry 1 of block 70'],
    CAUSES.mapping,
  ]);
});

test('an address from the wrong level is shown where it was read', () => {
  const steps = traceOf('bmap', (t) => {
    t.add('enter', { arguments: [INODE, 267] });
    t.load(undefined, 12, 70);
    t.add('return', { value: 71, sources: [t.load(70, 0, 71)] });
  });
  expect(shown(findMistakeOfBmap(steps, LAYOUTS.large)).slice(0, 2)).toEqual([
    'bmap returns 71 for block 267 of the file, and never reads entry 0 of block 71',
    ['3: entry 0 of block 70 is 71', '4: bmap returns 71'],
  ]);
});

test('a test with the wrong sense comes before the balloc that it tests', () => {
  const steps = (t) => {
    t.load(70, 0, 0);
    t.check(t.result('balloc', 71));
    return 0;
  };
  expect(bmap(steps)[1]).toEqual(['5: tests the result of balloc(), which is 71', '4: allocates block 71']);
});

test('a read of block 0 is followed back to where that 0 came from', () => {
  expect(bmap((t) => t.call('bread', 0, t.result('balloc', 0)))).toEqual([
    'calls bread() for block 0',
    ['4: reads block 0', '3: balloc() returned 0'],
    CAUSES.uncheckedBalloc,
  ]);
});

test('an access past the end of a block is not taken for a use of the next buffer', () => {
  const steps = (t) => {
    t.add('test', { operands: [256, 256] });
    const addressSources = [t.result('bread', bufferOf(70))];
    t.add('load', { place: { address: bufferOf(71), entry: bufferOf(71), field: 'valid' }, addressSources });
  };
  expect(bmap(steps)).toEqual([
    'reads past the end of block 70',
    ['5: reads past the end of block 70', '3: lets entry 256 through'],
    CAUSES.pastTheEnd,
  ]);
});

const freeing = traceOf('itrunc', (t) => {
  t.load(undefined, 12, 70);
  t.load(70, 0, 71);
  t.call('bread', 71);
  t.check(t.load(71, 0, 0));
  t.add('call', { callee: 'brelse', arguments: [bufferOf(71)] });
  t.call('bfree', 70);
  t.add('return');
});

test.each([
  [
    { kind: 'not freed', block: 71, level: 1, fileBlock: 267 },
    '3: reads block 71, and nothing frees it',
    CAUSES.notFreed,
  ],
  [
    { kind: 'not freed', block: 99, level: 0, fileBlock: 268 },
    '5: the loop ends after entry 0 of block 71',
    CAUSES.entriesSkipped,
  ],
  [{ kind: 'not cleared', block: 70, slot: 12 }, '7: frees block 70, and addrs[12] keeps it', CAUSES.addressKept],
  [{ kind: 'not marked', block: 70 }, '7: frees block 70', CAUSES.freedTooMuch],
])('%j starts at its last use', (wrong, line, cause) => {
  const [, lines, found] = shown(explainOnDisk(freeing, wrong, LAYOUTS.large));
  expect([lines[0], found]).toEqual([line, cause]);
});

test('a block that the trace has not met gets no line and no cause', () => {
  expect(
    explainOnDisk(freeing, { kind: 'not freed', block: 50, level: 0, fileBlock: 3 }, LAYOUTS.large),
  ).toBeUndefined();
});

test('a block that balloc returns twice is blamed on balloc', () => {
  const steps = traceOf('bmap', (t) => [t.result('balloc', 70), t.result('balloc', 70)]);
  expect(explainOnDisk(steps, { kind: 'not marked', block: 70 }, LAYOUTS.large)).toMatchObject({
    statement: 'balloc returns block 70 twice, because it does not mark it as used',
    cause: { lookIn: 'balloc' },
  });
});

test('a target without its zero byte leads to the readi, and to the symlink that wrote it', () => {
  const steps = traceOf('sys_open', (t) => {
    t.result('readi', 2, { arguments: [INODE, 0, 0, 0, 128] });
    t.add('call', { callee: 'namei', path: '/t-link' });
  });
  const link = { target: '/t', size: 2 };
  const found = findWrongLookup(steps, () => link);
  expect(shown(found)).toEqual([
    'the target "/t" is looked up as "/t-link"',
    ['1: asks for 128 bytes, and gets 2', '2: looks up "/t-link"'],
    CAUSES.unterminated,
  ]);
  expect(found.unterminated).toBe(link);
});

test('a test for a directory that has only seen the link is shown before the last lookup', () => {
  const steps = traceOf('sys_open', (t) => {
    t.add('call', { callee: 'namei' });
    t.check(t.add('load', { place: { entry: INODE, field: 'type' }, value: 4 }), [4, 1]);
    t.add('call', { callee: 'namei' });
  });
  expect(USES_OF.directory(steps).map(({ stack }) => stack[0].line)).toEqual([3, 4]);
});
