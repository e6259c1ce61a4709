// What `check` reads from a folder's Makefile and headers, and the example that grades its report.

import { type } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makefileValues } from '../../src/host/makefile.js';
import { blockMapOf } from '../../src/qemu/check/block-map.js';
import { workspace } from '../support/command.js';
import { ROOT } from '../support/paths.mjs';

const choice = (condition) => `${condition}\n  P = yes-\nelse\n  P = no-\nendif`;

test.each([
  [choice('ifeq ($(shell uname -s),Plan9)'), ['no-']],
  [choice(`UNAME := $(shell uname)\nifeq ($(UNAME), ${type()})`), ['yes-']],
  [choice(`ifneq "$(shell uname)" "${type()}"`), ['no-']],
  [choice('ifneq (,$(findstring Plan9,$(shell uname -s)))'), ['no-']],
  [choice('ifneq ($(wildcard Makefile),)'), ['yes-']],
  [choice('-include lab.mk\nifdef LAB'), ['yes-']],
  [choice('ifeq ($(shell hostname | cut -c1),a)'), ['yes-', 'no-']],
  ['ifeq (a,b)\nP = a-\nelse ifeq (b,b)\nifdef NOSUCH\nP = b-\nelse\nP = c-\nendif\nelse\nP = d-\nendif', ['c-']],
  ['ifeq ($(shell uname),Plan9)\nP = a-\nendif\nifndef P\nP := $(shell if x; \\\n then y; fi)\nendif', [undefined]],
  ['P = first-\r\nP = last-\r\nP ?= unused-\r\n', ['last-']],
  ['P = $(P)$(P)\ninclude Makefile', [undefined]],
])('the Makefile %j sets P to one of %j', (makefile, values) => {
  const { folder, write } = workspace();
  write('Makefile', makefile);
  write('lab.mk', 'LAB=fs');
  expect(makefileValues(folder, 'P')).toEqual(values);
});

test.each([
  [12, 268, 'classic'],
  [11, 65803, 'large'],
  [11, 65804, 'large'],
  [12, 65803, 'large'],
  [10, 16_843_018, 'triple'],
  [10, 4_194_303, 'triple'],
  [10, 131_338, 'are 10 direct, 1 indirect and 2 doubly indirect, but the lab has 11 direct'],
  [11, 523, 'are 11 direct and 2 indirect, but'],
  [12, 65_548, 'are 12 direct and 1 doubly indirect, but'],
  [10, 65_802, 'NDIRECT is 10 and MAXFILE is 65802, but'],
])('NDIRECT %i and MAXFILE %i: %s', (direct, blocks, expected) => {
  const { layout, difference } = blockMapOf(direct, blocks);
  if (expected.includes(' ')) expect(difference).toContain(expected);
  else expect(layout).toBe(expected);
});

function graded(line) {
  return JSON.parse(workspace().bash(`${line} | "$0" "${join(ROOT, 'examples/gradescope.mjs')}"`).stdout);
}

test('the Gradescope example gives a group its points unless a check fails or is skipped', () => {
  const where = [{ file: 'kernel/fs.c', line: 7, what: 'reads block 0' }];
  const checks = [
    { group: 'format', status: 'pass' },
    { group: 'grow', status: 'note' },
    { group: 'truncate', status: 'pass' },
    { group: 'truncate', status: 'fail', name: 'frees', message: 'it does not', hint: 'Look in itrunc.', where },
    { group: 'symlinks', status: 'skipped', name: 'links', message: 'not done', hint: '' },
  ];
  expect(graded(`echo '${JSON.stringify({ ok: false, checks })}'`).tests.slice(0, 5)).toEqual([
    { name: 'format', score: 5, max_score: 5, output: '' },
    { name: 'grow', score: 25, max_score: 25, output: '' },
    {
      name: 'truncate',
      score: 0,
      max_score: 20,
      output: 'fail: frees\n  it does not\n  kernel/fs.c:7: reads block 0\n  Look in itrunc.',
    },
    { name: 'symlinks', score: 0, max_score: 25, output: 'skipped: links\n  not done' },
    { name: 'bad-calls', score: 0, max_score: 5, output: '' },
  ]);
});

test('the Gradescope example shows why check could not run, and gives no points', () => {
  const { output, tests } = graded('xv6 check nosuch --json');
  expect(output).toBe('cannot use nosuch: no such file or directory');
  expect(tests.map(({ score }) => score)).toEqual([0, 0, 0, 0, 0, 0, 0]);
});

test.each([
  [['--json', '--nosuch'], 'unknown flag --nosuch'],
  [['--keep', '--json'], '--keep needs a value: --keep FOLDER'],
  [['--json', '--jobs', '0'], '--jobs must be a whole number from 1 to 64, not "0"'],
  [['--json', 'grow'], ". is not an xv6 folder: give the folder that contains xv6's Makefile"],
])('check %j prints its error as JSON', (args, error) => {
  const { stdout, status } = workspace().xv6('check', ...args);
  expect(JSON.parse(stdout)).toEqual({ ok: false, error, checks: [], undone: [] });
  expect(status).toBe(2);
});
