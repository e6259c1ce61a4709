import { expect, test } from 'vitest';
import { distinctClues } from '../../src/check/locate/clue.js';
import { explainImbalances } from '../../src/check/locate/kept.js';

const ADDRESS = 0x8001_0000;

test('of two references to one inode, the newer one is the one that was kept', () => {
  const step = (line, references, more) => ({
    kind: 'line',
    stack: [{ file: 'kernel/sysfile.c', line, function: 'sys_open' }],
    state: { processes: [], inodes: [{ address: ADDRESS, inode: 12, references }] },
    ...more,
  });
  const steps = [
    step(1, 0),
    step(2, 1, { kind: 'result', callee: 'namei', value: ADDRESS }),
    step(3, 2, { kind: 'result', callee: 'namei', value: ADDRESS }),
    step(4, 1, { kind: 'result', callee: 'iput' }),
    step(5, 1),
    step(5, 1, { kind: 'return', value: -1 }),
  ];
  const kept = [{ kind: 'inode reference', number: 12, count: 1 }];
  const { clues } = explainImbalances(steps, kept, { sourceLine: (_, line) => (line === 5 ? '  return -1;' : '') });
  expect(distinctClues(clues).map(({ stack, what }) => `${stack[0].line}: ${what}`)).toEqual([
    '5: returns still holding inode 12',
    '3: the reference to inode 12 was taken here',
  ]);
});
