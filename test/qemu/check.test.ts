// `xv6 check` under real QEMU, on the toy solution of test/guest/kernel with one mistake at a time.

import fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { attemptScenario } from '../../src/check/attempt.js';
import { FailureLocator } from '../../src/check/locate/index.js';
import { withCases } from '../../src/check/scenario.js';
import { SCENARIOS } from '../../src/check/scenarios/index.js';
import { findQemu, kernelUnderTest, readXv6Folder } from '../../src/qemu/index.js';
import { workspace } from '../support/command.js';
import { buildToySolution, canBoot, lineOf } from '../support/riscv.js';

vi.setConfig({ testTimeout: 120_000 });

/** It lets QEMU run for 10 ms in every 80. */
const SLOW_QEMU = `#!/bin/bash
[ "$1" = --version ] && exec qemu-system-riscv64 --version
qemu-system-riscv64 "$@" <&0 &
while kill -CONT $! 2> /dev/null; do sleep 0.01; kill -STOP $!; sleep 0.07; done`;

function solution(mistakes, ...flags) {
  const space = workspace();
  buildToySolution(space, mistakes, ...flags);
  space.write('slow-qemu', SLOW_QEMU);
  fs.chmodSync(space.path('slow-qemu'), 0o755);
  return space;
}

/** A line of `where` is given as its comment in the source, its function, and its label. */
async function outcome(space, scenarioName, qemu) {
  const folder = readXv6Folder(space.path('k'));
  const kernel = kernelUnderTest({ folder, qemu: findQemu(qemu, folder) });
  const scenario = SCENARIOS.find(({ name }) => name.includes(scenarioName)) ?? scenarioName;
  const results = (await attemptScenario(scenario, kernel, new FailureLocator())).map((verdict) => verdict.result);
  const result = results.find(({ status }) => status === 'fail') ?? results[0];
  const commentAt = ({ file, line }) =>
    space
      .read(`k/${file}`)
      .split('\n')
      [line - 1].replace(/.*\/\/ /, '');
  return { ...result, where: result.where?.map((place) => `${commentAt(place)} (${place.function}): ${place.what}`) };
}

const OPENING_NOTHING = { group: 'leaks', name: 'cases', ...withCases(() => [(k) => k.mustNot('open', '/nosuch', 0)]) };

const TWO_LOCKS = (a, b) =>
  `struct inode *a = namei("${a}"), *b = namei("${b}"); ilock(a); ilock(b); iunlockput(a); iunlockput(b);`;

const MISTAKES = [
  [
    'a missing end_op',
    { 'symlink ends': '' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") returned 0, but left its transaction open',
    [
      'symlink returns (sys_symlink): returns without end_op()',
      'symlink begins (sys_symlink): the transaction was opened here',
    ],
  ],
  [
    'a reference that a helper keeps when it gives up',
    { 'gives up': 'iunlock(ip);' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) returned -1, but kept a reference to inode 102',
    [
      'too deep (follow): returns still holding inode 102',
      'looks up (follow): the reference to inode 102 was taken here',
      'gives up (follow): unlocks inode 102, and keeps the reference',
      'open fails (sys_open): the system call returns',
    ],
  ],
  [
    'a reference that a loop leaves behind',
    { 'moves on': 'iunlock(ip);' },
    'after opening a file through links',
    'open("/link-a", O_RDONLY) returned 3, but kept a reference to inode 102, and kept a reference to inode 103',
    [
      'moves on (follow): unlocks inode 103, and keeps the reference',
      'looks up (follow): looks up the next path, still holding inode 103',
      'found (follow): returns still holding inode 103',
      'open returns (sys_open): the system call returns',
      'finds (sys_open): the reference to inode 102 was taken here',
    ],
  ],
  [
    'a lock that is kept',
    { releases: '' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") returned 0, but left inode 102 locked',
    [
      'symlink returns (sys_symlink): returns with inode 102 still locked',
      'creates (sys_symlink): inode 102 was locked here',
    ],
  ],
  [
    'a buffer that is kept',
    { writes: 'bread(40);' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") returned 0, but kept the buffer of block 40 (/t block 0)',
    [
      'symlink returns (sys_symlink): returns still holding the buffer of block 40',
      'writes (sys_symlink): the buffer of block 40 was taken here',
    ],
  ],
  [
    'a reference that is released too soon',
    { unlocks: 'iunlockput(ip);' },
    'opening and closing a file',
    'open("/target", O_RDWR) returned 3, but released one reference too many to inode 100',
    ['unlocks (sys_open): this iunlockput() is the last to release it'],
  ],
  [
    'a second lock',
    { writes: 'ilock(ip);' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") should return, but it waits for inode 102, which it has locked itself and not released',
    [
      'writes (sys_symlink): waits for inode 102, which is locked already',
      'creates (sys_symlink): inode 102 was locked here',
    ],
  ],
  [
    'a missing lock',
    { 'locks next': '' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but the kernel stopped with panic: iunlock',
    [
      'moves on (follow): the kernel panics during this call',
      'looks up (follow): inode 103 was found here, and has not been locked since',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a loop with no limit',
    { limit: 'if (0) {' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but it repeats a loop in which nothing changes',
    ['looks up (follow): this runs again and again', 'follows (sys_open): calls follow'],
  ],
  [
    'a loop that counts, with a limit that it never reaches',
    { limit: 'if (++arguments[2] < 0) {' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but it has looked up 1500 paths, and still goes on',
    ['looks up (follow): this runs again and again', 'follows (sys_open): calls follow'],
  ],
  [
    'a buffer that a long link overruns',
    { reads: 'int length = readi(ip, target, ip->size) % 128;' },
    'holds more than a path can',
    'open("/link-a", O_RDONLY) should return, but the kernel stopped with panic: kerneltrap',
    ['reads (follow): readi() overwrote a return address on the kernel stack'],
  ],
  [
    'a call that is refused',
    { exists: 'if (ip != 0) { iunlockput(ip);' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") should succeed, but it returned -1',
    ['exists (sys_symlink): tests the result of create(), which is not 0', 'symlink fails (sys_symlink): returns -1'],
  ],
  [
    'an iput after end_op',
    { releases: 'end_op();', 'symlink ends': 'iunlockput(ip);' },
    'kept by open and symlink',
    'symlink("/link-b", "/link-a") calls iunlockput() outside a transaction',
    [
      'symlink ends (sys_symlink): calls iunlockput() with no transaction open',
      'releases (sys_symlink): the transaction ended here',
    ],
  ],
  [
    'a lookup while an inode is locked',
    { 'moves on': 'struct inode *old = ip; ip = namei(target); iunlockput(old);', 'looks up': 'if (ip == 0)' },
    'kept by open and symlink',
    'open("/link-a", O_RDONLY) calls namei() while inode 108 is locked',
    [
      'moves on (follow): looks up a path while inode 108 is locked',
      'locks (sys_open): inode 108 was locked here',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a read of a link that is not locked',
    { reads: 'iunlock(ip); int length = readi(ip, target, MAXPATH - 1); ilock(ip);' },
    'kept by open and symlink',
    'open("/link-a", O_RDONLY) calls readi() on inode 108, which is not locked',
    ['reads (follow): calls readi() on inode 108, which is not locked', 'follows (sys_open): calls follow'],
  ],
  [
    'a use of an inode after its last reference',
    { releases: 'iunlockput(ip);', 'symlink ends': 'end_op(); if (ip->size == 1000) return 1;' },
    'kept by open and symlink',
    'symlink("/link-b", "/link-a") reads inode 108 after releasing its last reference',
    ['symlink ends (sys_symlink): reads inode 108', 'releases (sys_symlink): inode 108 was released here'],
  ],
  [
    'a use of a buffer after brelse',
    {
      writes: 'writei(ip, target, length); struct buf *b = bread(40); brelse(b);',
      releases: 'if (b->data[9] < 200) iunlockput(ip);',
    },
    'kept by open and symlink',
    'symlink("/link-b", "/link-a") reads the buffer of block 40 after releasing it',
    [
      'releases (sys_symlink): reads the buffer of block 40',
      'writes (sys_symlink): the buffer of block 40 was released here',
    ],
  ],
  [
    'an iput after end_op when the file table is full',
    { 'no file': 'end_op();', 'no file ends': 'iunlockput(ip);' },
    'the file table and the disk are full',
    'open("/link-a", O_RDONLY) calls iunlockput() outside a transaction',
    [
      'no file ends (sys_open): calls iunlockput() with no transaction open',
      'no file (sys_open): the transaction ended here',
    ],
  ],
  [
    'a page that is kept',
    { 'open begins': 'begin_op(); kalloc();' },
    OPENING_NOTHING,
    'open("/nosuch", O_RDONLY) returned -1, but kept a page of memory, as it does each time',
    ['open begins (sys_open): the page was taken here', 'open fails (sys_open): returns without kfree()'],
  ],
  [
    'a spinlock that is held across a sleep',
    {
      'symlink begins': 'static struct spinlock lock = {0, "links"}; acquire(&lock); begin_op();',
      writes: 'brelse(bread(40));',
    },
    'after opening a cycle',
    expect.stringMatching(/^the spinlock "links" is held while the process sleeps. The result: .* panic: sched locks$/),
    [
      'symlink begins (sys_symlink): the spinlock "links" was taken here',
      'writes (sys_symlink): sleeps, still holding "links"',
    ],
  ],
  [
    'a static buffer for the target',
    { buffer: 'static char target[MAXPATH];' },
    'open is right wherever',
    `open("/link-a", O_RDONLY) was paused at kernel/solution.c:${lineOf('terminates', 'solution.c')}, and open("/link-b", O_RDONLY) ran in another process. Then open("/link-a", O_RDONLY) opened inode 139, which neither order of the two calls gives`,
    [
      'terminates (follow): paused here, while the other call ran',
      'reads (follow): uses target, which all processes share',
    ],
  ],
  [
    'two locks that are taken in both orders',
    {
      'open begins': `begin_op(); ${TWO_LOCKS('/t', '/second')}`,
      'symlink begins': `begin_op(); ${TWO_LOCKS('/second', '/t')}`,
    },
    'open is right wherever',
    expect.stringMatching(
      /ran in another process, until it had to wait. Then the kernel deadlocked: pid 1 waits for inode 139, locked by pid \d+ \(init\), and pid \d+ waits for inode 101/,
    ),
    [
      'open begins (sys_open): paused here, while the other call ran',
      'symlink begins (sys_symlink): a process waits here for ever',
    ],
  ],
];

describe.runIf(canBoot)('check', () => {
  test.each(MISTAKES)('shows the lines of %s', async (_, mistakes, scenario, message, where) => {
    expect(await outcome(solution(mistakes), scenario)).toMatchObject({ status: 'fail', message, where });
  });

  test('shows the same lines if the helper is not inlined, and with DWARF 2', async () => {
    const [, mistakes, scenario, , where] = MISTAKES[1];
    expect(await outcome(solution(mistakes, '-fno-inline', '-gdwarf-2'), scenario)).toMatchObject({ where });
  });

  test("names a system call that is missing from the table, with the kernel's message", async () => {
    expect(await outcome(solution({ table: '' }), 'knows the system call')).toMatchObject({
      message: 'sys_symlink is missing from the table of system calls: the kernel prints "1 init: unknown sys call"',
      where: [expect.stringMatching(/syscalls\[\].*has no entry for SYS_symlink$/)],
    });
  });

  test('decides a hang from the work done if the kernel has no debug information', async () => {
    expect(await outcome(solution({ writes: 'ilock(ip);' }, '-g0'), 'after opening a cycle')).toMatchObject({
      message: 'symlink("/link-b", "/link-a") should return, but it sleeps, and nothing can wake it',
      where: [],
    });
  });

  test('waits for a correct call that is slow, on a machine that is slow', async () => {
    const space = solution({
      'open ends': 'for (u64 until = CLOCK + 10000000; CLOCK < until;) arguments[2]++; end_op();',
    });
    expect(await outcome(space, 'opening and closing', space.path('slow-qemu'))).toMatchObject({ status: 'pass' });
  });

  test('waits for a correct call that follows 1,024 links, and is watched from the first', async () => {
    const slowStart = 'for (u64 until = CLOCK + 5000000; depth == 0 && CLOCK < until;) arguments[2]++;';
    const space = solution({ limit: `${slowStart} if (depth == 1024) {` });
    expect(await outcome(space, 'after opening a cycle')).toMatchObject({ status: 'pass' });
  });

  test.each([
    [
      'a page that is taken once',
      { 'open begins': 'static void *page; if (!page) page = kalloc(); begin_op();' },
      OPENING_NOTHING,
    ],
    [
      'a read of the type of an inode that is still referenced',
      { 'open ends': 'end_op(); if (ip->type == 77) return -1;' },
      'kept by open and symlink',
    ],
    ['a global counter', { 'open ends': 'static volatile int calls; calls++; end_op();' }, 'open is right wherever'],
    [
      'a shared buffer under a spinlock',
      {
        writes:
          'static struct spinlock lock; static volatile int size; acquire(&lock); size = length; length = size; release(&lock); writei(ip, target, length);',
      },
      'symlink is right wherever',
    ],
  ])('passes %s', async (_, changes, scenario) => {
    expect(await outcome(solution(changes), scenario)).toMatchObject({ status: 'pass' });
  });

  test('passes a kernel that prints between the bytes of each answer', async () => {
    const space = solution({ answers: 'print("tick 7f\\1\\n\\33[0m\\344"), put(value + (value < 13 ? 14 : 15));' });
    expect(await outcome(space, 'after opening a cycle')).toMatchObject({ status: 'pass' });
  });

  test('gives no verdict on an answer that is damaged', async () => {
    const space = solution({ sums: 'checksum = (17 * checksum + (result >> shift & 15) + 1 + (result == 3)) % 251;' });
    expect(await outcome(space, 'opening and closing')).toMatchObject({
      status: 'skipped',
      message: "the result of a call was damaged on its way through your kernel's console",
    });
  });

  test('passes a correct solution', () => {
    const { stdout, status } = solution().xv6('check', 'k', 'locking', '--full');
    expect(stdout.split('\n').slice(-4)).toEqual([
      'locking  pass     7 passed, 3 skipped: large files are not done yet',
      expect.stringMatching(/^lab {6}skipped {2}4 skipped: .*user\/_usertests is not built/),
      'Score: 0/99',
      '',
    ]);
    expect(status).toBe(0);
  });

  test('prints a cause once with its source, and keeps its disk and its calls', () => {
    const { xv6, read } = solution({ 'open ends': '' });
    const { stdout, status } = xv6('check', 'k', 'locking', '--keep', 'kept');
    const [begins, returns] = ['open begins', 'open returns'].map((comment) => lineOf(comment, 'solution.c'));
    const stem = 'kept/leaks-nothing-is-kept-after-opening-and-closing-a-file';
    expect(stdout.split('\n')).toEqual([
      'FAIL  leaks: open("/target", O_RDWR) returned 3, but left its transaction open',
      '',
      `  kernel/solution.c:${returns}, in sys_open`,
      `    ${begins} | begin_op(); // open begins    the transaction was opened here`,
      `    ${returns} | return fd; // open returns    returns without end_op()`,
      '',
      '  Look in sys_open. Every return path after begin_op() must call end_op(). Until then the log cannot',
      '  commit, so nothing that any process writes reaches the disk.',
      '',
      '  The check: nothing is kept after opening and closing a file',
      '      // /target has 1 block',
      '      fd = open("/target", O_RDWR);',
      `  To see its disk: xv6 --kernel k --image ${stem}.img`,
      '',
      'large files are not done yet: MAXFILE is 268 blocks, so the checks that need them are skipped',
      '',
      'leaks    FAIL     1 failed',
      'locking  skipped  10 skipped: first fix the failure in leaks; large files are not done yet',
      '',
    ]);
    expect(status).toBe(1);
    expect(read(`${stem}.c`)).toContain(`fd = open("/target", O_RDWR);\n\n// open("/target", O_RDWR) returned 3`);
    expect(read(`${stem}.c`)).toContain(`//   kernel/solution.c:${returns}, in sys_open`);
    expect(xv6('fsck', `${stem}.img`).status).toBe(0);
    expect(xv6('get', `${stem}.img`, '/target', 'copy').status).toBe(0);
    expect(read('copy').length).toBe(1024);
  });

  test('prints a failure into a pipe before the other checks have run', () => {
    const { bash, write, read } = solution({ releases: 'end_op();', 'symlink ends': 'iunlockput(ip);' });
    write('qemu', '#!/bin/sh\ngrep -c ^FAIL out > seen-at-last-boot\nexec qemu-system-riscv64 "$@"');
    bash('chmod +x qemu; xv6 check k locking --jobs 1 --qemu ./qemu | cat > out');
    expect(read('seen-at-last-boot')).toBe('1\n');
  });
});
