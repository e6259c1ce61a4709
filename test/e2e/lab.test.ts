import { describe, expect, test } from 'vitest';
import { ok, refused, workspace } from '../support/command.js';
import { cases } from '../support/machine.js';

const LAYOUTS = ['large', 'classic', 'triple'];
const freeBlocks = (output) => [...output.matchAll(/^blocks .* (\d+)$/gm)].map(([, free]) => Number(free));

test.each([
  ['large', /^\.{658}\nwrote 65803 blocks\nbigfile done; ok\n0\n/m, ''],
  ['classic', /^\.\.\nwrote 268 blocks\nbigfile: file is too small\n255\n/m, ''],
  ['triple', /^\.+\nwrote 199\d\d\d blocks\nbigfile done; ok\n0\n/m, 'balloc: out of blocks\n'],
])('bigfile in the %s layout, and rm gives every block back', (layout, output, stderr) => {
  const result = workspace().xv6('--layout', layout, '-c', 'df; bigfile; echo $?; df; rm big.file; df');
  expect(result).toEqual({ stdout: expect.stringMatching(output), stderr, status: 0 });
  const [before, full, after] = freeBlocks(result.stdout);
  expect(after).toBe(before);
  expect(full).toBe({ large: before - 65_803 - 258, classic: before - 269, triple: 0 }[layout]);
});

test.each([[['my lab']], [['--kernel', 'my lab']]])('grade %j points to check', (args) => {
  expect(workspace().xv6('grade', ...args)).toEqual(
    refused(
      "grade runs only xv6-sim's built-in kernel; to run the lab's tests on your kernel, use xv6 check 'my lab' --full",
    ),
  );
});

test('grade gives full marks to the built-in kernel, and says in an xv6 folder that they are not for that', () => {
  const { xv6, bash } = workspace();
  bash('mkdir kernel; touch kernel/fs.c');
  const solved = xv6('grade', '--json');
  expect([solved.status, solved.stderr]).toEqual([
    0,
    'xv6: this score says nothing about the xv6 in this folder; to test that, run xv6 check --full beside its Makefile\n',
  ]);
  expect(JSON.parse(solved.stdout)).toMatchObject({
    kernel: 'built-in',
    score: 99,
    max: 99,
    parts: [40, 20, 20, 19].map((max) => ({ points: max, max })),
  });
});

describe.each(cases(['classic'], LAYOUTS))('usertests in the %s layout', (layout) => {
  test.each(cases(['hdd'], ['ssd', 'hdd', 'ram']))('passes on %s, and again with -a on the same image', (disk) => {
    const { xv6 } = workspace();
    xv6('mkfs', 'd.img', '--layout', layout, '--blocks', layout === 'classic' ? '20000' : '200000');
    for (const [line, count] of [cases(['usertests -q', 58], ['usertests', 62]), ['usertests -a', 75]]) {
      const { stdout, status } = xv6('--image', 'd.img', '--disk', disk, '-c', line);
      expect(stdout).toMatch(new RegExp(`^usertests starting\n(test \\w+: OK\n){${count}}ALL TESTS PASSED\n$`));
      expect(status).toBe(0);
      expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
    }
  });
});

describe('crashtest finds nothing', () => {
  const expectNothing = (...args) => {
    const { stdout, status } = workspace().xv6('crashtest', '--json', ...args);
    expect({ ...JSON.parse(stdout), timeline: [], exit: status }).toMatchObject({ failures: [], exit: 0 });
  };

  test.each(['stressfs', 'symlinktest', cases('logstress a', 'logstress a b c')])('in %s', (line) =>
    expectNothing(line, ...cases([], ['--torn'])),
  );

  test.each(cases(['classic'], LAYOUTS))('in a sample of bigfile and of its rm, in the %s layout', (layout) => {
    expectNothing('bigfile', '--layout', layout, '--sample', cases('20', '200'));
    expectNothing('rm big.file', '--layout', layout, '--setup', 'bigfile');
  });
});
