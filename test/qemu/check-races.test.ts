// The group `races` of `xv6 check`, on the toy solution.

import { describe, expect, test } from 'vitest';
import { canBoot } from '../support/riscv.js';
import { findings, outcome, solution } from '../support/toy-solution.js';

const [OPEN, SYMLINK, EVERY_WAY] = ['open is right wherever', 'symlink is right wherever', 'use shared variables'];

describe.runIf(canBoot)('check tells the story of', () => {
  test('a static buffer for the target', async () => {
    expect(await findings({ buffer: 'static char target[MAXPATH];' }, OPEN)).toMatchInlineSnapshot(`
      "fail: follow keeps a value in the variable target, which all processes share. open("/link-a", O_RDONLY) was paused at <terminates>, and open("/link-b", O_RDONLY) ran in another process. Then open("/link-a", O_RDONLY) opened /second, which neither order of the two calls gives
      reads (follow): uses target, which all processes share
      looks up (follow): uses target again, after the other call
      terminates (follow): paused here, while the other call ran
      Look in follow. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('an open that looks for a name first, and then insists on making it', async () => {
    const finds =
      'struct inode *ip = namei(path); // looks first\n  if (ip && flags & O_CREATE) ilock(ip); else if (flags & O_CREATE && (ip = create(path, T_SYMLINK))) ip->type = T_FILE, iupdate(ip);';
    expect(await findings({ finds }, OPEN)).toMatchInlineSnapshot(`
      "fail: open("/link-c", O_RDWR|O_CREATE) was paused at <finds>, and open("/link-c", O_RDWR|O_CREATE) ran in another process. Then open("/link-c", O_RDWR|O_CREATE) returned -1, which neither order of the two calls gives
      finds (sys_open): looks up "/link-c" again, after the other call
      looks first (sys_open): looks it up before the other call
      Look in sys_open. A timer interrupt can switch processes at any line that holds no spinlock."
    `);
  });

  test('a static counter in the outer loop of itrunc', async () => {
    const mistakes = {
      'each entry':
        'static int outer; int inner, *at = levels > 1 ? &outer : &inner;\n  for (*at = 0; *at < ENTRIES; ++*at) { int i = *at;',
    };
    expect((await findings(mistakes, 'freeing a file is right')).split('. ', 2)).toMatchInlineSnapshot(`
      [
        "fail: free_index keeps a value in the variable outer, which all processes share",
        "unlink("/g") was paused at <frees the index>, and unlink("/f") ran in another process",
      ]
    `);
  });

  test('a static buffer whose address memmove has left in a register', async () => {
    const mistakes = {
      'symlink begins': 'static char copy[MAXPATH]; memmove(copy, target, length);\n  begin_op();',
      writes: 'int written = writei(ip, 0, copy, 0, length);',
    };
    expect(await findings(mistakes, SYMLINK)).toMatchInlineSnapshot(`
      "fail: sys_symlink keeps a value in the variable copy, which all processes share. symlink("/target", "/link-c") was paused at <creates>, and symlink("/second", "/link-c") ran in another process, until it had to wait. Then symlink("/target", "/link-c") returned 0 and symlink("/second", "/link-c") returned -1, and /link-c was a link to /second, which neither order of the two calls gives
        static char copy[MAXPATH]; memmove(copy, target, length); (sys_symlink): uses copy, which all processes share
      writes (sys_symlink): uses copy again, after the other call
      creates (sys_symlink): paused here, while the other call ran
      Look in sys_symlink. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('a static flag that only a failing open sets', async () => {
    expect(
      await findings(
        {
          buffer: 'char target[MAXPATH]; static volatile int has_failed; has_failed = 0;',
          'gives up': 'has_failed = 1; iunlockput(ip);',
          'too deep': 'return has_failed ? 0 : (ip = namei("/target"), ilock(ip), ip);',
        },
        EVERY_WAY,
      ),
    ).toMatchInlineSnapshot(`
      "fail: follow keeps a value in the variable has_failed, which all processes share. open("/cycle1", O_RDONLY) was paused at <gives up>, and open("/chain2", O_RDONLY) ran in another process. Then open("/cycle1", O_RDONLY) opened /target, which neither order of the two calls gives
      gives up (follow): uses has_failed, which all processes share
      too deep (follow): uses has_failed again, after the other call
      Look in follow. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('a static index in bmap', async () => {
    expect(
      await findings(
        {
          'upper level': 'static volatile u32 low; low = number % ENTRIES; block = under(block, number / ENTRIES);',
          'lower level': 'return block ? under(block, low) : 0;',
        },
        'growing a file is right',
      ),
    ).toMatchInlineSnapshot(`
      "fail: bmap keeps a value in the variable low, which all processes share. The write of block 267 of /f was paused at <reads the index>, and the write of block 524 of /g ran in another process. Then the disk was damaged: after the two calls, fsck finds that inode 2 (/f) has size 274432, which takes 268 blocks, but it has 267
      upper level (bmap): uses low, which all processes share
      lower level (bmap): uses low again, after the other call
      reads the index (under): paused here, while the other call ran
      Look in bmap. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('a block that is found free, and marked later', async () => {
    const allocates = [
      'struct buf *map = bread(0, sb.bmapstart);',
      'for (block = 40; map->data[block / 8] >> block % 8 & 1;) block++;',
      'brelse(map), map = bread(0, sb.bmapstart);',
      'map->data[block / 8] |= 1 << block % 8, log_write(map), brelse(map);',
    ].join(' ');
    expect(await findings({ allocates }, 'growing a file is right')).toMatchInlineSnapshot(`
      "fail: the write of block 267 of /f was paused at <allocates>, and the write of block 524 of /g ran in another process. Then the disk was damaged: after the two calls, a file has block 1561, but the bitmap says that it is free
      allocates (under): paused here, while the other call ran
      Look in under. A timer interrupt can switch processes at any line that holds no spinlock."
    `);
  });

  test('a static copy of an index block', async () => {
    expect(
      await findings(
        {
          'takes the entries': 'static u32 copies[3][ENTRIES]; u32 *entries = memmove(copies[levels], b->data, BLOCK);',
        },
        'freeing a file is right',
      ),
    ).toMatchInlineSnapshot(`
      "fail: free_index keeps a value in the variable copies, which all processes share. unlink("/f") was paused at <is an index>, and unlink("/g") ran in another process. Then the kernel stopped with panic: freeing free block
      takes the entries (free_index): uses copies, which all processes share
      is an index (free_index): uses copies again, after the other call
      Look in free_index. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('a link that can be seen before it has its target', async () => {
    expect(
      await findings({ writes: 'iunlock(ip); ilock(ip); int written = writei(ip, 0, target, 0, length);' }, SYMLINK),
    ).toMatchInlineSnapshot(`
      "fail: symlink("/target", "/link-c") was paused at <writes>, and open("/link-d", O_RDONLY) ran in another process. Then open("/link-d", O_RDONLY) opened /, which neither order of the two calls gives
      writes (sys_symlink): paused here, while the other call ran
      Look in sys_symlink. A timer interrupt can switch processes at any line that holds no spinlock."
    `);
  });

  test('a name that is tested before it is made', async () => {
    expect(
      await findings(
        {
          accepts: 'if (ip->type == type)',
          creates: 'struct inode *ip = namei(path); if (ip) iput(ip), ip = 0; else ip = create(path, T_SYMLINK);',
        },
        SYMLINK,
      ),
    ).toMatchInlineSnapshot(`
      "fail: symlink("/target", "/link-c") was paused at <creates>, and symlink("/second", "/link-c") ran in another process. Then symlink("/target", "/link-c") returned 0 and symlink("/second", "/link-c") returned 0, which neither order of the two calls gives
      creates (sys_symlink): looks up "/link-c" again, after the other call
      Look in sys_symlink. A timer interrupt can switch processes at any line that holds no spinlock."
    `);
  });

  test('a lock that is kept on a path that only a race takes', async () => {
    expect(await findings({ limit: 'if (ip->nlink == 0) return 0; if (depth == 10) {' }, OPEN)).toMatchInlineSnapshot(`
      "fail: open("/link-a", O_RDONLY) was paused at <locks>, and unlink("/link-a") ran in another process. Then the two calls returned, but left inode 6 (/link-a) locked
      limit (follow): returns with inode 6 still locked
      open fails (sys_open): returns with inode 6 still locked
      locks (sys_open): inode 6 was locked here
      Look in follow. Every inode that is locked must be unlocked, on every path, before it is locked again."
    `);
  });

  test('a link that is locked again under the lock of its target', async () => {
    expect(
      await findings(
        {
          'moves on': 'struct inode *link = ip; iunlock(link);',
          dangling: 'return iput(link), (struct inode *)0;',
          'locks next': 'ilock(ip); if (link != ip && ip->type == T_SYMLINK) ilock(link), iunlock(link); iput(link);',
        },
        EVERY_WAY,
      ),
    ).toMatchInlineSnapshot(`
      "fail: inode 9 and inode 10 are locked in both orders. open("/cycle1", O_RDONLY) was paused at <locks next>, and open("/round1", O_RDONLY) ran in another process, until it was paused at <locks next>. Then the kernel deadlocked: pid 1 waits for inode 9 (/cycle1), locked by pid 2 (init), and pid 2 waits for inode 10 (/round1), locked by pid 1 (init)
      locks next (follow): waits for inode 9, and still holds inode 10
      Look in follow. A process that waits for one lock while it holds another can deadlock with a process that takes the same two in the opposite order."
    `);
  });

  test('a mark in the inode that is meant to find cycles', async () => {
    expect(
      await findings(
        {
          limit: 'if (depth == 10 || (depth == 0 && ip->extra) || (depth == 1 && ip->extra)) {',
          'moves on': 'struct inode *link = ip; link->extra = 1; iunlock(link);',
          'looks up': 'ip = namei(target); link->extra = 0; iput(link); if (ip == 0)',
        },
        OPEN,
      ),
    ).toMatchInlineSnapshot(`
      "fail: follow keeps a value in the variable inode.extra, which all processes share. open("/link-a", O_RDONLY) was paused at <looks up>, and open("/link-d", O_RDONLY) ran in another process. Then open("/link-d", O_RDONLY) returned -1, which neither order of the two calls gives
      moves on (follow): uses inode.extra, which all processes share
      looks up (follow): uses inode.extra again, after the other call
      Look in follow. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });

  test('a sleep-lock that is taken before and after an inode lock', async () => {
    expect(
      await findings(
        {
          buffer: 'char target[MAXPATH]; extern struct sleeplock links; acquiresleep(&links), releasesleep(&links);',
          creates:
            'extern struct sleeplock links; acquiresleep(&links); struct inode *ip = create(path, T_SYMLINK); releasesleep(&links);',
          'symlink returns': 'return written == length ? 0 : -1; } struct sleeplock links; void unused(void) {',
        },
        OPEN,
      ),
    ).toMatchInlineSnapshot(`
      "fail: the sleep-lock links and inode 6 are locked in both orders. open("/link-a", O_RDONLY) was paused at <buffer>, and symlink("/second", "/link-a") ran in another process, until it had to wait. Then the kernel deadlocked: pid 1 waits for a sleep-lock, and pid 2 waits for inode 6 (/link-a), locked by pid 1 (init)
      buffer (follow): waits for the sleep-lock links, and still holds inode 6
      locks (sys_open): inode 6 was locked here
      creates (sys_symlink): the other call waits for inode 6
      Look in follow. A process that waits for one lock while it holds another can deadlock with a process that takes the same two in the opposite order."
    `);
  });

  test('a name that is looked up twice', async () => {
    expect(
      await findings(
        {
          'locks next':
            'ilock(ip); if (ip->type == T_FILE) { iunlockput(ip); if ((ip = namei(target))) ilock(ip); return ip; }',
        },
        OPEN,
      ),
    ).toMatchInlineSnapshot(`
      "fail: open("/link-a", O_RDONLY) was paused at <locks next>, and unlink("/target") and symlink("/second", "/target") ran in another process. Then open("/link-a", O_RDONLY) opened a link of 7 bytes, which neither order of the two calls gives
      locks next (follow): looks up "/target" again, after the other call
      looks up (follow): looks it up before the other call
      Look in follow. A timer interrupt can switch processes at any line that holds no spinlock."
    `);
  });

  test('a cache whose key and value are set at different times', async () => {
    expect(
      await findings(
        {
          'upper level':
            'static volatile u32 owner, cached; if (owner != ip->inum) { owner = ip->inum; block = under(block, number / ENTRIES); cached = block; } else block = cached;',
        },
        'growing a file is right',
      ),
    ).toMatchInlineSnapshot(`
      "fail: bmap keeps a value in the variable owner, which all processes share. The write of block 267 of /f was paused at <reads the index>, and the write of block 524 of /g ran in another process. Then the kernel stopped with panic: log_write outside of trans
      upper level (bmap): uses owner, which all processes share
      reads the index (under): paused here, while the other call ran
      Look in bmap. All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it."
    `);
  });
});

test.runIf(canBoot).each([
  ['a leak that needs no race, which is for another group', { 'open gives up': 'namei("/second"); end_op();' }, OPEN],
  [
    'a child that is still in a transaction after it has closed its files',
    {
      exits:
        '{ static int exits; pipeclose(), begin_op(); if (!exits++) sleep(&ticks), sleep(&ticks); end_op(), exit(); }',
    },
    SYMLINK,
  ],
  ['a global counter', { 'open ends': 'static volatile int calls; calls++; end_op();' }, EVERY_WAY],
  [
    'a shared variable under a spinlock',
    {
      'symlink begins':
        'static struct spinlock lock; static volatile int size; acquire(&lock); size = length; length = size; release(&lock); begin_op();',
    },
    SYMLINK,
  ],
  [
    'a static buffer under a sleep-lock',
    {
      buffer: 'static char target[MAXPATH];',
      follows:
        '{ static struct sleeplock lock; iunlock(ip), acquiresleep(&lock), ilock(ip), ip = follow(ip), releasesleep(&lock); }',
    },
    OPEN,
  ],
])('check passes %s', async (_, changes, scenario) => {
  expect(await outcome(solution(changes), scenario)).toMatchObject({ status: 'pass' });
});
