// The lines that `check` shows for a wrong result, from traces that are written out here.

import { describe, expect, test } from 'vitest';
import { CAUSES } from '../../src/check/causes.js';
import { explainWrongResult } from '../../src/check/locate/wrong-result.js';

const INODE_ADDRESS = 0x8001_0000;

/** A step is its line and, for a call or a result, more fields. Returns the lines that are shown, and the cause. */
function explained(name, source, steps, cause, isLoaded = true) {
  const state = { processes: [], inodes: [{ address: INODE_ADDRESS, inode: 12, references: 1, isLoaded }] };
  const trace = steps.map(([line, more]) => ({
    kind: 'line',
    stack: [{ file: 'kernel/lab.c', line, function: name }],
    state,
    ...more,
  }));
  const names = { sourceLine: (_, line) => source[line - 1] };
  const found = explainWrongResult(trace, { cause }, { name: 'open', step: 1 }, ['/target'], names);
  return [found.clues.map(({ stack, what }) => `${stack[0].line}: ${what}`), found.cause];
}

const call = (line, callee, more) => [line, { kind: 'call', callee, ...more }];
const result = (line, callee, value) => [line, { kind: 'result', callee, value }];
const lookup = (line) => [call(line, 'namei'), result(line, 'namei', INODE_ADDRESS)];

describe('a read of block 0', () => {
  const source = ['top = balloc(dev);', 'index = bread(dev, top);'];
  const steps = (block) => [result(1, 'balloc', block), [2], call(2, 'bread', { arguments: [1, 0] })];

  test('is traced to the balloc that failed', () => {
    expect(explained('bmap', source, steps(0), CAUSES.fullDisk)).toEqual([
      ['2: reads block 0', '1: balloc() returned 0'],
      CAUSES.blockZero,
    ]);
  });

  test('is not blamed on a balloc that succeeded', () => {
    expect(explained('bmap', source, steps(77), CAUSES.fullDisk)).toEqual([
      ['2: this line ran', '1: balloc() returned 77'],
      undefined,
    ]);
  });
});

describe('a type that is read after a lookup', () => {
  const unlocked = ['next = namei(target);', 'if (next->type != T_SYMLINK)'];

  test('is the mistake if the inode has not been loaded', () => {
    expect(explained('sys_open', unlocked, [...lookup(1), [2]], CAUSES.following, false)).toEqual([
      ['2: reads the type of inode 12, which is not locked', '1: inode 12 was found here'],
      CAUSES.notLoaded,
    ]);
  });

  test.each([
    ['the inode is in memory already', unlocked, 2, true],
    ['it is the type of another inode', ['next = namei(target);', 'if (link->type != T_SYMLINK)'], 2, false],
    ['the compiler has only moved its line', ['next = namei(target);', 'ilock(next);', 'if (next->type)'], 3, false],
  ])('is not the mistake if %s', (_, source, line, isLoaded) => {
    const [lines, cause] = explained('sys_open', source, [...lookup(1), [line]], CAUSES.following, isLoaded);
    expect(lines.filter((shown) => !shown.endsWith('this line ran'))).toEqual([]);
    expect(cause).toBeUndefined();
  });
});

describe('a directory that is opened for writing through a link', () => {
  const source = ['ip = namei(path);', 'if (ip->type == T_DIR && mode != O_RDONLY)', 'ip = namei(target);'];

  test('shows a test that ran too early', () => {
    expect(explained('sys_open', source, [...lookup(1), [2], ...lookup(3)], CAUSES.directory)[0]).toEqual([
      '2: this ran for the link, but not for the directory',
      '3: the directory was looked up later, here',
    ]);
  });

  test('says only that the test ran, if it ran for the directory too', () => {
    const steps = [...lookup(1), [2], ...lookup(3), [2]];
    expect(explained('sys_open', source, steps, CAUSES.directory)[0]).toEqual(['2: this line ran']);
  });
});
