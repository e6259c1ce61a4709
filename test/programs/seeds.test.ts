import { expect, test } from 'vitest';
import { expectClean, holdings, outputOf, seeds, shell } from '../support/machine.js';

const SYMLINKTEST =
  'Start: test symlinks\ntest symlinks: ok\nStart: test concurrent symlinks\ntest concurrent symlinks: ok\n';

test.each(seeds(2, 50))('usertests -q, symlinktest and grind pass and leak nothing with seed %i', (seed) => {
  const options = {
    seed,
    layout: ['large', 'classic', 'triple'][seed % 3],
    disk: ['ssd', 'hdd', 'ram'][Math.floor(seed / 3) % 3],
  };
  const { output, stop, machine, image } = shell('usertests -q && symlinktest && grind 200', options);
  expect(output.replace(/^test \w+: OK\n/gm, '').replace(/^[AB]{8}\n/m, '')).toBe(
    `usertests starting\nALL TESTS PASSED\n${SYMLINKTEST}grind: ok\n`,
  );
  expect(stop).toEqual({ reason: 'halt', status: 0, message: '' });
  expect(holdings(machine)).toEqual(holdings(shell('').machine));
  expectClean(image);

  // All that stays is what symlinktest leaves, and a root that has grown.
  const inodesInUse = (text) => Number(/inodes +\d+ +(\d+)/.exec(text)[1]);
  const cleanUp = 'cd testsymlink; rm y; rm a b c 1 2 3 4 z; cd /; rm testsymlink; df';
  expect(inodesInUse(outputOf(cleanUp, { image }))).toBe(inodesInUse(outputOf('df')));
});

test('symlinktest passes twice in a row on any seed', () => {
  for (const seed of seeds(10, 200)) expect(outputOf('symlinktest; symlinktest', { seed })).toBe(SYMLINKTEST.repeat(2));
});

test.each([
  ['bigwrite', 2160],
  ['writetest', 1224],
  ['createtest', 834],
  ['bigfile', 186],
  ['iref', 1558],
  ['bigdir', 8032],
])('the test %s makes the %i writes that it does on real xv6', (name, writes) => {
  expect(shell(`usertests ${name}`).writes).toHaveLength(writes);
});
