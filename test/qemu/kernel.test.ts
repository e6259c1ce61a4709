// `xv6 --kernel`, with the tests' own guest under real QEMU. Its `save` commits new first bytes of /README.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isRunning, ok, refused, until, workspace } from '../support/command.js';
import { BIN } from '../support/paths.mjs';
import { buildGuest, canBoot, writeHeaders } from '../support/riscv.js';
import { ctrl, openTerminal } from '../support/terminal.mjs';

function guest(...flags) {
  const space = workspace();
  buildGuest(space, ...flags);
  // This guest has no tables to look into, and the line that says so has a test of its own.
  const quietly =
    (command) =>
    (...args) => {
      const result = command(...args);
      return { ...result, stderr: result.stderr.replace(/^note: .* call stacks are not shown.*\n/m, '') };
    };
  return { ...space, piped: quietly(space.piped), run: quietly((...args) => space.xv6('--kernel', 'k', ...args)) };
}

describe('a folder that cannot be run', () => {
  test.each([
    [[], "k is not an xv6 folder: give the folder that contains xv6's Makefile"],
    [['Makefile'], 'k is not built: it has no kernel/kernel and no fs.img; run make kernel/kernel fs.img there'],
    [
      ['Makefile', 'bootasm.S', 'fs.img'],
      'k is the x86 xv6, and only xv6-riscv can be run; use a tree from 2020 or later',
    ],
    [
      ['kernel/kernel', 'fs.img'],
      'k/kernel/kernel is not an ELF file; build xv6-riscv with make clean kernel/kernel fs.img',
    ],
  ])('with %j', (files, message) => {
    const { xv6, path, write } = workspace();
    fs.mkdirSync(path('k/kernel'), { recursive: true });
    for (const name of files) write(`k/${name}`, 'text');
    expect(xv6('--kernel', 'k', '-c', 'ls')).toEqual(refused(message));
  });

  test('with a folder for each lab, the one of the file system lab is named', () => {
    const { xv6, bash } = workspace();
    bash(
      'for lab in util fs; do mkdir -p k/$lab/{kernel,conf}; touch k/$lab/{Makefile,kernel/fs.c}; echo LAB=$lab > k/$lab/conf/lab.mk; done',
    );
    expect(xv6('check', 'k')).toEqual(refused('k is not an xv6 folder, but k/fs is: use that one'));
  });

  test.each(['--seed=1', '--disk=hdd', '--no-log', '--program=p.ts'])('%s is refused by name', (flag) => {
    expect(workspace().xv6('--kernel', 'k', flag)).toMatchObject({
      stderr: expect.stringContaining(`xv6: ${flag.split('=')[0]} does not work with --kernel: `),
      status: 2,
    });
  });
});

describe.runIf(canBoot)('a kernel under QEMU', () => {
  test.each([[[]], [['-DMODERN']], [['-s']]])(
    'built with %j prints no banner, prompt or echo, and its folder is left alone',
    (flags) => {
      const { run, bash } = guest(...flags);
      const listing = () => bash('find k -printf "%p %T@ %s\\n"; cksum k/fs.img').stdout;
      const before = listing();
      expect(run('-c', '# a comment\necho one\nsave Changed\n\nshow')).toEqual(ok('one\nChanged\n'));
      expect([run('-c', 'show'), listing()]).toEqual([ok('Welcome\n'), before]);
    },
  );

  test('output that looks like a prompt or a panic is neither', () => {
    expect(guest().piped('tease\necho panic: no\necho last\n', '--kernel', 'k')).toEqual(
      ok('$ not yet\n$ panic: no\nlast\n'),
    );
  });

  test('a program gets the lines that follow, or standard input', () => {
    const { piped } = guest();
    expect(piped('cat\necho not run\n', '--kernel', 'k')).toEqual(ok('echo not run\n'));
    const long = `${'x'.repeat(200)}\n`;
    expect(piped(long, '--kernel', 'k', '-c', 'cat\necho after')).toEqual(ok(`${long}after\n`));
  });

  test('a line that is too long is refused, and nothing runs', () => {
    const { run, piped } = guest();
    const message = `a line of 99 bytes is too long for xv6's shell, which takes 98: "echo ${'x'.repeat(25)}"…`;
    expect(run('-c', `echo first\necho ${'x'.repeat(94)}`)).toEqual(refused(message));
    expect(piped(`echo ${'x'.repeat(94)}\n`, '--kernel', 'k')).toEqual(refused(message));
    expect(run('-c', `echo ${'x'.repeat(93)}`)).toEqual(ok(`${'x'.repeat(93)}\n`));
  });

  test.each([
    [1, 'in the write-log phase of transaction 1: it is not committed', 'Welcome\n', ''],
    [2, 'in the commit phase of transaction 1: it is committed', 'Changed\n', 'replaying\n'],
  ])('a cut after %i writes', (writes, fate, stdout, stderr) => {
    const { run } = guest();
    expect(run('--image', 'd.img', '--crash-after', `${writes}`, '-c', 'save Changed')).toMatchObject({
      stderr: expect.stringContaining(fate),
      status: 137,
    });
    expect(run('--image', 'd.img', '-c', 'show')).toEqual({ stdout, stderr, status: 0 });
  });

  test('--explain, --trace and --stats tell what the bytes do', () => {
    const { run, read } = guest();
    expect(run('-c', 'save Hi', '--explain', '--stats', '--trace', 't').stderr).toMatch(
      /^transaction 1 · 1 block, 4 writes\n {3}71 {2}\/README block 0: bytes 0–1 = "Hi"\nwall time .*\ndisk reads +2\ndisk writes +5\ncommits +1\n$/,
    );
    const events = read('t')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const brief = events.map(({ type, block, phase, inode }) => [type, block, phase, inode].filter(Boolean).join(' '));
    expect(brief.slice(brief.indexOf('boot.done')).filter((line) => !line.startsWith('shell'))).toEqual([
      ...[
        'boot.done',
        'disk.read 71 2',
        'log.phase write-log',
        'disk.write 3',
        'log.phase commit',
        'disk.write 2',
        'log.commit',
      ],
      ...['log.phase install', 'disk.write 71 2', 'log.phase clear', 'disk.write 2', 'log.phase open', 'machine.stop'],
    ]);
  });

  describe('a kernel that ignores a committed log', () => {
    const IGNORED =
      'protocol: in recovery, the kernel ignored a committed log: it did not install block 71. Look at recover_from_log\n';
    const EXPLAINED =
      'recovery · 1 block, none installed\n   71  /README block 0: bytes 0–6 = "Changed" (not installed)\n';
    function afterCommitPoint(...flags) {
      const space = guest(...flags);
      space.run('--image', 'd.img', '--crash-after', '2', '-c', 'save Changed');
      return space;
    }

    test.each([
      ['-DNO_RECOVERY', ['log.recover 71', 'log.ignore 71']],
      ['-DIGNORES_HEADER', ['log.ignore 71']],
    ])('built with %s is named in a script, by --explain and in the trace', (flag, events) => {
      const { run, read } = afterCommitPoint(flag);
      expect(run('--image', 'd.img', '--explain', '--trace', 't', '--trace-only', 'log', '-c', 'show')).toEqual({
        stdout: 'Welcome\n',
        stderr: IGNORED + EXPLAINED,
        status: 0,
      });
      const traced = read('t')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect(traced.map(({ type, blocks }) => `${type} ${blocks}`)).toEqual(events);
    });

    test('is not one that replays it', () => {
      expect(afterCommitPoint().run('--image', 'd.img', '--explain', '-c', '').stderr).toBe(
        'replaying\nrecovery · 1 block, 2 writes\n   71  /README block 0: bytes 0–6 = "Changed"\n',
      );
    });

    test('is blamed once, and its next transaction is told from the disk as it is', () => {
      expect(afterCommitPoint('-DIGNORES_HEADER').run('--image', 'd.img', '--explain', '-c', 'save Hi').stderr).toBe(
        `${IGNORED}${EXPLAINED}transaction 1 · 1 block, 4 writes\n   71  /README block 0: bytes 0–1 = "Hi"\n`,
      );
    });

    test('gets the verdict of fsck on the disk without the log', () => {
      const { xv6, run } = guest('-DIGNORES_HEADER');
      xv6('--image', 'd.img', '--crash-after', '5', '-c', '> x');
      const { stderr } = run('--image', 'd.img', '-c', 'panic');
      expect(stderr).toMatch(/^protocol: .* ignored a committed log.*\nfsck: 1 fault\n- inode 40, .*\nxv6: panic/);
      expect(stderr).toMatch(/\nrecovery · 3 blocks, none installed\n.*\nfsck: 1 fault\n/s);
    });

    test("is shown by crashtest's line to reproduce it", () => {
      const { xv6, bash } = guest('-DIGNORES_HEADER');
      const [, line] = /to reproduce: (.*)/.exec(xv6('crashtest', '--kernel', 'k', 'save Changed').stdout);
      const { stdout, stderr } = bash(line);
      expect([stdout, stderr.slice(stderr.indexOf('protocol:'))]).toEqual(['', IGNORED + EXPLAINED]);
    });

    test('is named in the TUI', async () => {
      const cwd = afterCommitPoint('-DIGNORES_HEADER').folder;
      const terminal = openTerminal(['--kernel', 'k', '--image', 'd.img'], { cwd, cols: 120, rows: 40 });
      onTestFinished(() => terminal.kill('SIGKILL'));
      const screen = await terminal.waitFor(/recovery · FAILED.*README block 0 +ignored.* idle /s);
      expect(screen).not.toMatch(/KEEPS|✓/);
      terminal.type(ctrl('x'));
      await terminal.waitFor('the log still');
    });
  });

  test('a breach of the protocol is told where it happens', () => {
    expect(guest().run('-c', 'bare x').stderr).toMatch(
      /^protocol: block 71 \(\/README block 0\) was written outside a commit/,
    );
  });

  test.each([[[]], [['-s']]])('built with %j, a panic shows the last transactions and what fsck finds', (flags) => {
    const { stderr, status } = guest(...flags).run('-c', 'save Hi\npanic\necho never');
    expect([status, stderr]).toEqual([
      70,
      expect.stringMatching(
        /^xv6: panic: freeing free block\nA block was freed twice.*\nthe last transactions:\ntransaction 1 .*\n.*"Hi"\nfsck: clean\n$/,
      ),
    ]);
  });

  test('trouble names the next thing to do', () => {
    const { run, write, bash, path } = guest('-DMODERN');
    expect(bash('PATH=/nowhere xv6 --kernel k -c ls').stderr).toMatch(
      /^xv6: qemu-system-riscv64 is not on the PATH; install it/,
    );
    write('dies', '#!/bin/sh\necho no such machine >&2; exit 3');
    fs.chmodSync(path('dies'), 0o755);
    expect(run('--qemu', './dies', '-c', 'ls')).toEqual(
      refused('QEMU exited with status 3: no such machine; check that make qemu works in k'),
    );
    expect(run('--timeout', '1', '-c', 'hang')).toEqual(refused('timed out after 1 s', 124));
    write('k/kernel/fs.c', '');
    expect(run('-c', '').stderr).toBe(
      'xv6: kernel/fs.c is newer than the kernel, so this runs the old code; run make in k\n',
    );
    write('k/Makefile', '\n');
    expect(run('-c', '')).toMatchObject({
      stderr: expect.stringContaining('xv6: panic: could not find virtio disk, during boot\n'),
      status: 70,
    });
  });

  test('a panic in capitals, as xv6 of 2019 prints it, is a panic', () => {
    expect(guest('-DPANIC="PANIC: "').run('-c', 'panic').status).toBe(70);
  });

  test('a QEMU that is too old for the kernel is refused', () => {
    const { run, write, path } = guest('-DSUPERVISOR_TIMER');
    write('old', '#!/bin/sh\necho QEMU emulator version 6.2.0');
    fs.chmodSync(path('old'), 0o755);
    expect(run('--qemu', './old', '-c', '').stderr).toMatch(/needs QEMU 7.2 or later.* is QEMU 6.2;/);
  });

  test('a disk in another format is booted, and its log is shown without names', () => {
    const { stderr, status } = guest('-g', '-DNAME_SIZE=30').run('-c', 'save Hi', '--explain');
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(
        /^note: .*entries are 32 bytes each.*\ntransaction 1 · 1 block, 4 writes\n {3}71 {2}data\n$/m,
      ),
    ]);
  });

  test.each([
    ['only the magic number', [], (block) => block.writeUInt32LE(0x46415459), 'its magic number is 0x46415459', 'data'],
    [
      'the magic number, and has no bitmap',
      [],
      (block) => block.writeUInt32LE(0x46415459) + block.writeUInt32LE(8, 28),
      'its magic number is 0x46415459',
      'outside the log',
    ],
    [
      'the fields of the superblock',
      ['-g', '-DWIDER_SUPERBLOCK'],
      (block) => block.copyWithin(8, 4, 32),
      'its superblock has other fields',
      'data',
    ],
  ])('a course that has changed %s gets its log shown', (_, flags, change, difference, meaning) => {
    const { run, path } = guest(...flags);
    const fd = fs.openSync(path('k/fs.img'), 'r+');
    const block = Buffer.alloc(64);
    fs.readSync(fd, block, 0, 64, 1024);
    change(block);
    fs.writeSync(fd, block, 0, 64, 1024);
    fs.closeSync(fd);
    const { stderr, status } = run('-c', 'save Hi\nbare Ho', '--explain');
    expect(stderr).toContain(`note: the disk has another format than xv6's: ${difference}`);
    expect(stderr).toContain(`\ntransaction 1 · 1 block, 4 writes\n   71  ${meaning}\n`);
    expect([status, stderr.includes('protocol:')]).toEqual([0, meaning === 'data']);
  });

  test('a kernel that prints nothing is told of PMP, or of a compiler option if it is for a newer CPU', async () => {
    // Each waits for ten seconds, so they run side by side.
    const runs = [guest('-DSILENT'), guest('-DSILENT', '-march=rv64imac_zba')].map(({ folder }) =>
      promisify(execFile)(process.execPath, [BIN, '--kernel', 'k', '-c', 'ls'], { cwd: folder }).catch(
        (error) => error,
      ),
    );
    expect(await Promise.all(runs)).toMatchObject([
      { code: 2, stderr: expect.stringMatching(/printed nothing in 10 s.*PMP/) },
      { code: 2, stderr: expect.stringMatching(/printed nothing.*add -march=rv64gc to CFLAGS/) },
    ]);
  });

  test.each(['SIGKILL', 'SIGINT'])('after %s no QEMU and no file is left', async (signal) => {
    const { folder, path, bash } = guest();
    fs.mkdirSync(path('tmp'));
    const env = { ...process.env, TMPDIR: path('tmp') };
    const child = spawn(process.execPath, [BIN, '--kernel', 'k', '-c', 'echo go\nhang'], { cwd: folder, env });
    await once(child.stdout, 'data');
    const qemu = bash(`pgrep -P ${child.pid}`).stdout.trim();
    expect([isRunning(qemu), fs.readdirSync(path('tmp')).length]).toEqual([true, 1]);
    child.kill(signal);
    await until(() => !isRunning(qemu) && fs.readdirSync(path('tmp')).length === 0);
  });

  test('the TUI steps it, cuts its power and shows its own recovery', async () => {
    const terminal = openTerminal(['--kernel', 'k'], { cwd: guest().folder, cols: 120, rows: 40 });
    onTestFinished(() => terminal.kill('SIGKILL'));
    expect(await terminal.waitFor(' idle ')).not.toMatch(/╭ processes|hits/);
    terminal.type(`${ctrl('s')}save Changed\r${ctrl('n')}`);
    await terminal.waitFor(/▶ +1 +\? not known yet.*LOSES.*▶write +2 log header: 1 block/s);
    terminal.type(ctrl('n'));
    await terminal.waitFor(/KEEPS.*\/README block 0: bytes 0–6 = "Changed"/s);
    terminal.type(ctrl('x'));
    await terminal.waitFor('recovery will bring back transaction 1');
    terminal.type(`\r${ctrl(']')}`);
    await terminal.waitFor('log · recovery · done');
    terminal.type(`${ctrl('s')}echo READ\t\rshow\rpanic\r`);
    await terminal.waitFor(/│ README .*│ Changed .*A block was freed twice.*Enter boots again/s);
    terminal.type(ctrl('q'));
    expect(await terminal.exited).toBe(0);
  });

  describe('crashtest', () => {
    const verdict = (space, line) => {
      const { stdout, status } = space.xv6('crashtest', '--kernel', 'k', line, '--json');
      const { failures, points, ownBoots } = JSON.parse(stdout);
      const failing = failures.map(({ afterWrite, ownRecovery, faults }) => [afterWrite, ownRecovery, faults[0].kind]);
      return { status, points, ownBoots, failing };
    };

    test('passes a sound log, and fails one that is out of order or left out', () => {
      const space = guest();
      expect(verdict(space, 'save Changed')).toEqual({ status: 0, points: 5, ownBoots: 5, failing: [] });
      for (const line of ['early Changed', 'bare Changed'])
        expect(verdict(space, line)).toMatchObject({ status: 1, failing: [[1, undefined, 'protocol']] });
    });

    test('compares the files that the kernel recovers, even if it keeps to the protocol', () => {
      expect(verdict(guest('-DSPOILS_RECOVERY'), 'save Changed').failing).toEqual([
        [2, true, 'files'],
        [3, true, 'files'],
      ]);
    });

    test('tries every write of a kernel that never clears its header, and gives one verdict', () => {
      const { stdout } = guest('-DNEVER_CLEARS').xv6('crashtest', '--kernel', 'k', 'save One\nsave Two');
      expect(stdout.split('\n').slice(-3)).toEqual([
        'the built-in kernel was booted after every cut, and your kernel on 6 of those disks',
        expect.stringMatching(/^6 writes, 7 crash points .*: 1 damages the disk$/),
        '',
      ]);
    });

    test('refuses a command that the shell cannot find', () => {
      expect(guest().xv6('crashtest', '--kernel', 'k', 'that')).toEqual(
        refused('cannot test the line: the command that was not found, or is not a program'),
      );
    });

    test("fails a recovery that only the kernel's own boot shows to be wrong", () => {
      expect(verdict(guest('-DNO_RECOVERY'), 'save Changed').failing).toEqual([[2, true, 'protocol']]);
    });
  });
});

describe.runIf(canBoot)('check', () => {
  function withHeaders(changes = {}) {
    const space = guest();
    const fs =
      'enum { NDIRECT = 12, MAXFILE = 268, BSIZE = 1024 };\nstruct dinode { uint fields[3], addrs[13]; char target[128]; };';
    writeHeaders(space, { fs, ...changes });
    space.bash('touch k/kernel/kernel');
    return space;
  }

  test("reads the student's headers with their compiler, and its JSON has the fields of a check", () => {
    const { stdout, status } = withHeaders().xv6('check', 'k', 'format', '--json');
    expect(JSON.parse(stdout)).toMatchObject({ ok: false });
    expect(JSON.parse(stdout).checks[0]).toEqual({
      group: 'format',
      name: 'an inode on the disk is 64 bytes',
      status: 'fail',
      message: 'sizeof(struct dinode) should be 64, but it is 192',
      hint: expect.stringContaining('Look in struct dinode'),
      calls: [],
      where: [{ file: 'kernel/fs.h', line: 2, function: '', what: 'this takes 192 bytes' }],
      calledFrom: [],
    });
    expect(status).toBe(1);
  });

  test('needs a tree of 2020 or later', () => {
    expect(withHeaders({ fcntl: '#define O_CREATE 0x200' }).xv6('check', 'k')).toEqual(
      refused('xv6 check needs xv6 of 2020 or later, and k is older: its kernel/fcntl.h has no O_TRUNC'),
    );
  });

  test.each(['TOOLPREFIX ?= $(HOME)/rv-', 'BIN := $(HOME)\nTOOLPREFIX=$(BIN)/rv- # mine'])(
    'takes %j from the Makefile',
    (line) => {
      const { bash, write } = withHeaders();
      write('k/Makefile', `#TOOLPREFIX = \n${line}\n`);
      expect(bash('HOME=/home/me xv6 check k')).toEqual(
        refused('TOOLPREFIX is /home/me/rv-, but there is no /home/me/rv-gcc'),
      );
    },
  );

  test('cannot run with headers that do not compile, an unknown group or a TOOLPREFIX that names nothing', () => {
    const { xv6, bash } = withHeaders({ fs: '#error unfinished' });
    const cannotRun = (text) => ({ stdout: '', stderr: expect.stringContaining(text), status: 2 });
    expect(xv6('check', 'k')).toEqual(cannotRun('#error unfinished'));
    expect(xv6('check', 'k', 'speed')).toEqual(cannotRun('a group must be'));
    expect(bash('TOOLPREFIX=nosuch- xv6 check k')).toEqual(cannotRun('nosuch-gcc'));
  });
});
