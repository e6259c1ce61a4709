// The test guest has no guard pages, so its stack cannot be seen to overflow.

import { expect, test } from 'vitest';
import { explainTrouble } from '../../src/check/locate/trouble.js';

const at = (name, line) => ({ function: name, file: 'kernel/sysfile.c', line });
const trap = { scause: 15, stval: 0x3fffffcff0n, isStackOverflow: true };

test.each([
  ['the recursive call', 20, '44: this call is nested again and again'],
  ['the innermost line, if no call is nested twice', 1, '8: this line uses the bad address'],
])('a stack that has overflowed is blamed on %s', (_, depth, first) => {
  const stack = [at('readlink', 8), at('chase', 35), ...Array(depth).fill(at('chase', 44)), at('sys_open', 70)];
  const { clues } = explainTrouble([], { kind: 'panic', message: 'kerneltrap', stack, trap }, {});
  expect(`${clues[0].stack[0].line}: ${clues[0].what}`).toBe(first);
});
