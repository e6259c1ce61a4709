// Looking inside a kernel, with the toy kernel of test/guest/kernel under real QEMU.

import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { ok, workspace } from '../support/command.js';
import { cases } from '../support/machine.js';
import { buildToyKernel, canBoot, lineOf } from '../support/riscv.js';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const at = (comment) => `kernel/sysfile.c:${lineOf(comment)}`;

const SET_UPS = [
  ['DWARF 5', ['-gdwarf-5', '-gz'], []],
  ['DWARF 2, on a QEMU that cannot share its memory', ['-gdwarf-2', '-mno-relax'], ['--qemu', './old-qemu']],
  ['DWARF 2', ['-gdwarf-2', '-mno-relax'], []],
  ['DWARF 5, on a QEMU that cannot share its memory', ['-gdwarf-5'], ['--qemu', './old-qemu']],
];

describe.runIf(canBoot).each(SET_UPS.slice(0, cases(2, 4)))('a kernel with %s', (_, flags, options) => {
  const space = workspace(afterAll);
  beforeAll(() => {
    buildToyKernel(space, '-g', ...flags);
    space.write(
      'old-qemu',
      '#!/bin/sh\n[ "$1" = --version ] && exec echo QEMU emulator version 5.2.0\nexec qemu-system-riscv64 "$@"',
    );
    fs.chmodSync(space.path('old-qemu'), 0o755);
  });
  const run = (line, ...more) => space.xv6('--kernel', 'k', ...options, '-c', line, ...more);

  test('that sleeps on the clock raises no alarm', () => {
    expect(run('sleep\nmkdir d\nunlink d\nlink d')).toEqual(ok());
  });

  test('that takes a spinlock twice is told its name, and where it took it first', () => {
    const { stderr } = run('sleep ss');
    expect(stderr).toContain('This CPU tried to take the spinlock "clock", which it holds already.');
    expect(stderr).toContain(`the spinlock "clock" was taken here:\n  ${at('first acquire')}, in sys_sleep`);
  });

  test('that sleeps with a spinlock is told its name', () => {
    expect(run('sleep s').stderr).toContain('The process went to sleep while it held the spinlock "clock".');
  });

  test('that has returned with one spinlock of an array is shown where it took it', () => {
    expect(run('sleep h1').stderr).toContain(
      `the spinlock "bucket" was taken here:\n  ${at('locks a bucket')}, in search`,
    );
  });

  test('that has a block in two buffers is told so once', () => {
    expect(run('sleep b').stderr.match(/block 71 is in two buffers at once/g)).toHaveLength(1);
  });

  test('that locks an inode twice is a deadlock, with the stack and the line', () => {
    const { stderr, status } = run('link x\nmkdir never');
    expect(stderr.replace(/(?<=kernel\/(bio|proc)\.c:)\d+/g, 'N').split('\n')).toEqual([
      'xv6: deadlock: a process is blocked forever',
      'pid 3 (link), in link("x", "x"), waits for inode 2 (/README), which it has locked itself and not released:',
      '    acquiresleep  kernel/bio.c:N',
      '    ilock         kernel/bio.c:N',
      `    sys_link      ${at('second ilock')}`,
      'the cause: sys_link already holds the lock when it calls ilock():',
      `  ${at('first ilock')}, in sys_link`,
      `    ${lineOf('first ilock')} | ilock(ip); // first ilock`,
      `  ${at('second ilock')}, in sys_link`,
      `    ${lineOf('second ilock')} | if (argument[0] == 'x') ilock(ip); // second ilock`,
      'pid 1 (init) waits for a child:',
      '    wait  kernel/proc.c:N',
      '    init  kernel/proc.c:N',
      'pid 2 (sh) waits for a child:',
      '    wait   kernel/proc.c:N',
      '    shell  kernel/proc.c:N',
      '',
    ]);
    expect(status).toBe(1);
  });

  test('blames the call that kept a lock, and not the one that waits for it', () => {
    const { stderr } = run('chdir d\nlink d');
    expect(stderr).toContain('waits for inode 2 (/README), locked by pid 3, which has exited without releasing it');
    expect(stderr).toContain(`${at('never unlocked')}, in sys_chdir`);
    expect(stderr).not.toContain(', in sys_link');
  });

  test('that is back at its prompt with a transaction open is blocked, and fails crashtest', () => {
    const { stdout, stderr, status } = run('unlink x');
    expect([stdout, status]).toEqual(['', 1]);
    expect(stderr).toMatch(
      new RegExp(`^xv6: the log is blocked.*${at('never ended')}, in sys_unlink.*${at('no end_op')}, in`, 's'),
    );
    expect(space.xv6('crashtest', '--kernel', 'k', ...options, 'unlink x')).toMatchObject({
      stdout: expect.stringMatching(/FAILED, because the line ended with a transaction still open\n$/),
      status: 1,
    });
  });

  test.each([
    [
      'exec',
      [
        'write to the address 0x8 (scause 7). This is a null pointer',
        `store     ${at('null pointer')}\n    sys_exec  ${at('passes null')}\n`,
      ],
    ],
    ['read w', ['bmap allocated a block during a read', `${at('allocates')}, in bmap`]],
    [
      'open f',
      [
        'block 71  /README block 0, locked by pid 3',
        'was in open("f", O_RDONLY)',
        `without brelse():\n  ${at('never released')}`,
      ],
    ],
    [
      'mknod',
      [
        'Block 71 was freed, but it is free already. Its last owner was /README block 0.',
        `${at('frees twice')}, in sys_mknod`,
      ],
    ],
  ])('explains the panic of %s from what it finds', (line, parts) => {
    const { stderr, status } = run(line);
    for (const part of parts) expect(stderr).toContain(part);
    expect(status).toBe(70);
  });

  test('shows where each process was at a timeout', () => {
    const { stderr, status } = run('kill', '--timeout', '4');
    expect(stderr).toMatch(
      new RegExp(
        `^xv6: timed out after 4 s\n.*pid 3 \\(kill\\), in kill\\(12288\\), is running:\n.*sys_kill +${at('endless')}\n$`,
        's',
      ),
    );
    expect(status).toBe(124);
  });

  test('whose memory is corrupt is still reported, as text', () => {
    const { stderr, status } = run('close');
    expect(stderr).toContain('(J2[\\x1bJ2[\\x1bJ2[\\x1bJ2[\\x1b) was in close(12288)');
    expect([status, stderr.includes('\x1b')]).toEqual([70, false]);
  });

  test.runIf(options.length === 0)('names the call of each transaction', () => {
    expect(run('mkdir Hi', '--explain').stderr).toBe(
      'transaction 1 · mkdir: mkdir("Hi") · 1 block, 4 writes\n   71  /README block 0: bytes 0–1 = "Hi"\n',
    );
  });

  test('has its processes, buffers and call stack in the TUI', async () => {
    const terminal = openTerminal(['--kernel', 'k', ...options], { cwd: space.folder, cols: 120, rows: 40 });
    onTestFinished(() => terminal.kill('SIGKILL'));
    await terminal.waitFor(' idle ');
    terminal.type(`${ctrl('s')}mkdir Hi\r`);
    await terminal.waitFor('3 mkdir waits for the disk, in mkdir');
    if (options.length === 0)
      await terminal.waitFor(
        /1 +71 \/README block 0 +writing.*transaction 1 · mkdir: mkdir\("Hi"\).*bytes 0–1 = "Hi"/s,
      );
    terminal.type(ctrl('n') + ctrl('o'));
    await terminal.waitFor(
      new RegExp(
        `write_head +kernel/bio.c.*commit +kernel/bio.c.*end_op +kernel/bio.c.*sys_mkdir +${at('commits')}`,
        's',
      ),
    );
    await terminal.waitFor(/buffer cache · \d\/6.* 2 log header +held by 3/s);
    terminal.type(`${ctrl('s')}${ctrl('\\')}link x\r`);
    await terminal.waitFor(/deadlock: a process is blocked forever.*second ilock/s);
    terminal.type(ctrl('q'));
    expect(await terminal.exited).toBe(0);
  });
});

test.runIf(canBoot)('source is read only from inside the folder', () => {
  const space = workspace();
  buildToyKernel(space, '-g');
  space.bash('mv k/kernel/sysfile.c secret.c; ln -s ../../secret.c k/kernel/sysfile.c');
  const { stderr } = space.xv6('--kernel', 'k', '-c', 'link x');
  expect([stderr.includes(`${at('second ilock')}, in sys_link`), stderr.includes('ilock(ip)')]).toEqual([true, false]);
});

test.runIf(canBoot).each([
  [
    [],
    'kernel/kernel has no debug information, so its processes, buffers and call stacks are not shown; build it with -ggdb',
  ],
  [
    ['-g', '-Dchan=channel'],
    "the kernel's process table is not recognised, so its processes, buffers and call stacks are not shown",
  ],
  [['-g', '-Drefcnt=users'], 'these tables of the kernel are not recognised, and are left out: buffers'],
])('a kernel built with %j still runs, and one line says what is missing', (flags, note) => {
  const space = workspace();
  buildToyKernel(space, ...flags);
  expect(space.xv6('--kernel', 'k', '-c', 'mkdir d')).toEqual({ stdout: '', stderr: `note: ${note}\n`, status: 0 });
});

test.runIf(canBoot)('a kernel that is built again while the TUI is open is read again at the next boot', async () => {
  const space = workspace();
  buildToyKernel(space, '-g');
  const terminal = openTerminal(['--kernel', space.path('k')], { cols: 120, rows: 40 });
  onTestFinished(() => terminal.kill('SIGKILL'));
  await terminal.waitFor(' idle ');
  terminal.type(ctrl('x'));
  await terminal.waitFor(' power off ');
  fs.rmSync(space.path('k/fs.img'));
  buildToyKernel(space, '-g', '-O0');
  terminal.type('\r');
  await terminal.waitFor(' idle ');
  terminal.type('link x\r');
  await terminal.waitFor(`sys_link      ${at('second ilock')}`);
});
