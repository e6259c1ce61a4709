// `xv6 check` under real QEMU, on the toy solution of test/guest/kernel with one mistake at a time.

import fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { withCases } from '../../src/check/scenario.js';
import { canBoot, lineOf } from '../support/riscv.js';
import { outcome, solution } from '../support/toy-solution.js';

vi.setConfig({ testTimeout: 120_000 });

/** It lets QEMU run for 10 ms in every 80. */
const SLOW_QEMU = `#!/bin/bash
[ "$1" = --version ] && exec qemu-system-riscv64 --version
qemu-system-riscv64 "$@" <&0 &
while kill -CONT $! 2> /dev/null; do sleep 0.01; kill -STOP $!; sleep 0.07; done`;

const OPENING_NOTHING = { group: 'leaks', name: 'cases', ...withCases(() => [(k) => k.mustNot('open', '/nosuch', 0)]) };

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
    'open("/link-a", O_RDONLY) returned -1, but kept a reference to inode 7 (/link-a)',
    [
      'gives up (follow): unlocks inode 7, and keeps the reference',
      'too deep (follow): returns still holding inode 7',
      'looks up (follow): the reference to inode 7 was taken here',
      'open fails (sys_open): the system call returns',
    ],
  ],
  [
    'a reference that a loop leaves behind',
    { 'moves on': 'iunlock(ip);' },
    'after opening a file through links',
    'open("/link-a", O_RDONLY) returned 3, but kept a reference to inode 7 (/link-a), and kept a reference to inode 8 (/link-b)',
    [
      'moves on (follow): unlocks inode 8, and keeps the reference',
      'looks up (follow): looks up the next path, still holding inode 8',
      'found (follow): returns still holding inode 8',
      'open returns (sys_open): the system call returns',
      'finds (sys_open): the reference to inode 7 was taken here',
    ],
  ],
  [
    'a lock that is kept',
    { releases: '' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") returned 0, but left inode 7 (/link-a) locked',
    [
      'symlink returns (sys_symlink): returns with inode 7 still locked',
      'creates (sys_symlink): inode 7 was locked here',
    ],
  ],
  [
    'a buffer that is kept',
    { writes: 'int written = length; bread(0, 40);' },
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
    'open("/target", O_RDWR) returned 3, but released one reference too many to inode 2 (/target)',
    ['unlocks (sys_open): this iunlockput() is the last to release it'],
  ],
  [
    'a second lock',
    { writes: 'int written = length; ilock(ip);' },
    'after opening a cycle',
    'symlink("/link-b", "/link-a") should return, but it waits for inode 7, which it has locked itself and not released',
    [
      'writes (sys_symlink): waits for inode 7, which is locked already',
      'creates (sys_symlink): inode 7 was locked here',
    ],
  ],
  [
    'a missing lock',
    { 'locks next': '' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but the kernel stopped with panic: iunlock',
    [
      'moves on (follow): the kernel panics during this call',
      'looks up (follow): inode 8 was found here, and has not been locked since',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a loop with no limit',
    { limit: 'if (0) {' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but it repeats a loop in which nothing changes',
    [
      'each link (follow): this loop never ends',
      'looks up (follow): this runs again and again',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a loop that counts, with a limit that it never reaches',
    { limit: 'if (++arguments[2] < 0) {' },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but it has looked up 1500 paths, and still goes on',
    [
      'each link (follow): this loop never ends',
      'looks up (follow): this runs again and again',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a loop with no condition',
    {
      'each link': 'for (int depth = 0;;) {',
      limit: 'if (depth) {',
      'locks next': 'if (ilock(ip), ip->type != T_SYMLINK) break;',
    },
    'after opening a cycle',
    'open("/link-a", O_RDONLY) should return, but it repeats a loop in which nothing changes',
    [
      'locks next (follow): the last test in a loop that never ends',
      'looks up (follow): this runs again and again',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a buffer that a long link overruns',
    { reads: 'int length = readi(ip, 0, target, 0, ip->size) % 128;' },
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
    'a begin_op inside a transaction',
    { writes: 'begin_op(); int written = writei(ip, 0, target, 0, length); end_op();' },
    'kept by open and symlink',
    'symlink("/link-b", "/link-a") calls begin_op() inside a transaction',
    [
      'writes (sys_symlink): calls begin_op() inside a transaction',
      'symlink begins (sys_symlink): the transaction was opened here',
    ],
  ],
  [
    'a lookup while a buffer is held',
    { 'looks up': 'struct buf *b = bread(0, 40); ip = namei(target); brelse(b); if (ip == 0)' },
    'kept by open and symlink',
    'open("/link-a", O_RDONLY) calls namei() while it holds the buffer of block 40',
    ['looks up (follow): looks up a path while it holds the buffer of block 40', 'follows (sys_open): calls follow'],
  ],
  [
    'a lookup while an inode is locked',
    { 'moves on': 'struct inode *old = ip; ip = namei(target); iunlockput(old);', 'looks up': 'if (ip == 0)' },
    'kept by open and symlink',
    'open("/link-a", O_RDONLY) calls namei() while inode 17 is locked',
    [
      'moves on (follow): looks up a path while inode 17 is locked',
      'locks (sys_open): inode 17 was locked here',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a lookup under a lock that only a relative target causes',
    { terminates: 'target[length] = 0; char name[14]; if (target[0] != 47) iput(nameiparent("/folder/l", name));' },
    'kept by open and symlink',
    'open("/folder/to-link", O_RDWR) calls nameiparent() while inode 14 is locked',
    [
      'terminates (follow): looks up a path while inode 14 is locked',
      'locks (sys_open): inode 14 was locked here',
      'follows (sys_open): calls follow',
    ],
  ],
  [
    'a read of a link that is not locked',
    { reads: 'iunlock(ip); int length = readi(ip, 0, target, 0, MAXPATH - 1); ilock(ip);' },
    'kept by open and symlink',
    'open("/link-a", O_RDONLY) calls readi() on inode 17, which is not locked',
    ['reads (follow): calls readi() on inode 17, which is not locked', 'follows (sys_open): calls follow'],
  ],
  [
    'a use of an inode after its last reference',
    { releases: 'iunlockput(ip);', 'symlink ends': 'end_op(); if (ip->size == 1000) return 1;' },
    'kept by open and symlink',
    'symlink("/link-b", "/link-a") reads inode 17 after releasing its last reference',
    ['symlink ends (sys_symlink): reads inode 17', 'releases (sys_symlink): inode 17 was released here'],
  ],
  [
    'a use of a buffer after brelse',
    {
      writes: 'int written = writei(ip, 0, target, 0, length); struct buf *b = bread(0, 40); brelse(b);',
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
    },
    'after opening a cycle',
    expect.stringMatching(/^the spinlock "links" is held while the process sleeps. The result: .* panic: sched locks$/),
    [
      'symlink begins (sys_symlink): the spinlock "links" was taken here',
      'creates (sys_symlink): sleeps, still holding "links"',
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
    expect(
      await outcome(solution({ writes: 'int written = length; ilock(ip);' }, '-g0'), 'after opening a cycle'),
    ).toMatchObject({
      message: 'symlink("/link-b", "/link-a") should return, but it sleeps, and nothing can wake it',
      where: [],
    });
  });

  test('waits for a correct call that is slow, on a machine that is slow', async () => {
    const space = solution({
      'open ends': 'for (u64 until = CLOCK + 10000000; CLOCK < until;) arguments[2]++; end_op();',
    });
    space.write('slow-qemu', SLOW_QEMU);
    fs.chmodSync(space.path('slow-qemu'), 0o755);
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
  ])('passes %s', async (_, changes, scenario) => {
    expect(await outcome(solution(changes), scenario)).toMatchObject({ status: 'pass' });
  });

  test('passes a kernel that prints between the bytes of each answer', async () => {
    const space = solution({ answers: 'print("tick 7f\\1\\n\\33[0m\\344"), put(value + (value < 13 ? 14 : 15));' });
    expect(await outcome(space, 'after opening a cycle')).toMatchObject({ status: 'pass' });
  });

  test('gives no verdict on an answer that is damaged', async () => {
    const space = solution({ sums: 'checksum = (17 * checksum + value + 1 + (numbers[0] == 3)) % 251;' });
    expect(await outcome(space, 'opening and closing')).toMatchObject({
      status: 'skipped',
      message: "the result of a call was damaged on its way through your kernel's console",
    });
  });

  test('passes a correct solution in every group', () => {
    const { stdout, status } = solution().xv6('check', 'k', '--full');
    expect(stdout).toMatchInlineSnapshot(`
      "note  optional, and not supported: undoing a link on a full disk, relative targets, links inside a path

      format       pass     5 passed, 1 skipped: kernel/file.h does not compile on its own
      grow         pass     6 passed
      truncate     pass     8 passed
      full-disk    note     9 passed, 1 note
      symlinks     note     20 passed, 2 notes
      bad-calls    pass     6 passed
      directories  pass     2 passed
      leaks        pass     11 passed
      locking      pass     10 passed
      races        pass     5 passed
      stray-bytes  pass     1 passed
      crashes      pass     4 passed
      lab          skipped  4 skipped: user/_bigfile is not built: add it to UPROGS; user/_symlinktest is not built: add it to UPROGS; user/_usertests is not built: add it to UPROGS
      Score: 0/99
      "
    `);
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
      `     ${begins} | begin_op(); // open begins    the transaction was opened here`,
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
      'leaks    FAIL     1 failed',
      'locking  skipped  10 skipped: first fix the failure in leaks',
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
