// `--kernel` with other QEMUs, other compilers, changed source and damaged disks, on the toy kernel of test/guest/kernel.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { quotedLines } from '../../src/check/text.js';
import { runAround } from '../../src/check/trace.js';
import { EarlierDamage } from '../../src/qemu/earlier-damage.js';
import { parseRegisters } from '../../src/qemu/monitor.js';
import { findProgram } from '../../src/qemu/tools.js';
import { workspace } from '../support/command.js';
import { shell } from '../support/machine.js';
import { ROOT } from '../support/paths.mjs';
import { buildToyKernel, buildToySolution, canBoot, lineOf, TOOLS } from '../support/riscv.js';
import { openTerminal } from '../support/terminal.mjs';

const at = (comment) => `kernel/sysfile.c:${lineOf(comment)}`;
const QUOTE = `${lineOf('second ilock')} | if (argument[0] == 'x') ilock(ip); // second ilock`;

function toy(...flags) {
  const space = workspace();
  buildToyKernel(space, '-g', ...flags);
  return { ...space, run: (line, ...more) => space.xv6('--kernel', 'k', '-c', line, ...more) };
}

function withQemu({ write, path }, script) {
  write('qemu', `#!/bin/sh\n${script}`);
  fs.chmodSync(path('qemu'), 0o755);
  return ['--qemu', './qemu'];
}

describe('the registers', () => {
  const NAMES =
    'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');
  const padded = (value) => value.toString(16).padStart(16, '0');
  const dump = (digits, label) =>
    `CPU#0\r\n V      =   0\r\n pc       ${digits(0x8000_0590)}\r\n sepc     ${digits(0xa0)}\r\n scause   ${digits(13)}\r\n stval    ${digits(8)}\r\n${NAMES.map((name, i) => ` ${label(name, i)} ${digits(0xa0 + i)}${i % 4 === 3 ? '\r\n' : ''}`).join('')}`;

  test.each([
    ['with leading zeros', padded, (name, i) => `x${i}/${name}`],
    ['without them', (value) => value.toString(16), (name, i) => `x${i}/${name}`],
    ['with only their ABI names', padded, (name) => name],
  ])('are read %s', (_, digits, label) => {
    expect(parseRegisters(dump(digits, label))).toEqual({
      pc: 0x8000_0590,
      x: NAMES.map((_, i) => 0xa0 + i),
      trap: { sepc: 0xa0, scause: 13, stval: 8n },
    });
  });

  test('are not made up when some are missing', () => {
    expect(parseRegisters(' pc       0000000080000590\r\n')).toBeUndefined();
  });
});

describe.runIf(canBoot)('another QEMU', () => {
  const REFUSES =
    'case "$*" in *memory-backend-file*) echo cannot open it >&2; echo >> refusals; exit 1;; esac\nexec qemu-system-riscv64 "$@"';

  test.each([
    [
      'whose monitor prints other text',
      `exec '${process.execPath}' '${join(ROOT, 'test/support/other-qemu.cjs')}' "$@"`,
    ],
    ['that refuses the shared memory file', REFUSES],
  ])('%s still gives the call stack of a panic', (_, script) => {
    const space = toy();
    const { stderr, status } = space.run('exec', ...withQemu(space, script));
    expect(stderr).toContain(`store     ${at('null pointer')}\n    sys_exec  ${at('passes null')}\n`);
    expect(status).toBe(70);
  });

  test('that refuses the shared memory file serves check, and is offered it only once', () => {
    const space = workspace();
    buildToySolution(space);
    const { stdout } = space.xv6('check', 'k', 'bad-calls', '--jobs', '1', '--json', ...withQemu(space, REFUSES));
    const verdicts = (json) => JSON.parse(json).checks.map(({ name, status }) => `${name}: ${status}`);
    expect(verdicts(stdout)).toEqual(verdicts(space.xv6('check', 'k', 'bad-calls', '--json').stdout));
    expect(space.read('refusals')).toBe('\n');
  });
});

describe.runIf(canBoot)('another compiler', () => {
  const objcopy = (...args) => execFileSync(TOOLS['a RISC-V compiler'].replace(/gcc$/, 'objcopy'), args);

  test.for(['zlib-gabi', 'zlib-gnu', 'zstd'])('may compress the debug information as %s', (method, { skip }) => {
    if (!String(objcopy('--help')).includes(method)) skip('this objcopy cannot do that');
    const { run, path } = toy();
    objcopy(`--compress-debug-sections=${method}`, path('k/kernel/kernel'));
    expect(run('link x').stderr).toContain(QUOTE);
  });

  test('whose debug information cannot be read is not said to have none', () => {
    const { run, path, write } = toy();
    write('junk', 'junk'.repeat(100));
    objcopy('--update-section', `.debug_info=${path('junk')}`, path('k/kernel/kernel'));
    expect(run('').stderr).toMatch(/^note: the debug information in kernel\/kernel cannot be read/);
  });

  // GNU's assembler drops line 0, so only clang can make such a kernel.
  test.runIf(findProgram('clang'))('may give a call no line', () => {
    const { run, bash } = toy();
    const flags = '-O1 -g -fno-omit-frame-pointer -ffreestanding -mcmodel=medany -march=rv64gc -mabi=lp64 -I. -w';
    const built = bash(`cd k && sed -i '/second ilock/i #line 0' kernel/sysfile.c &&
      clang --target=riscv64-unknown-elf ${flags} -mno-relax -c kernel/sysfile.c &&
      ${TOOLS['a RISC-V compiler']} ${flags} -nostdlib -static -no-pie -fno-pie -fno-stack-protector -o kernel/kernel \\
        -Wl,--build-id=none,-N,-e,start,-Ttext=0x80000000 kernel/proc.c kernel/bio.c kernel/bitmap.c sysfile.o`);
    expect(built).toMatchObject({ status: 0 });
    const { stderr } = run('link x');
    expect(stderr).toContain('    sys_link      kernel/sysfile.c\n');
    expect(stderr).not.toMatch(/:0\b| 0 \|/);
  });
});

test('check takes the last line that is known for the exit of a function, and shows line 0 as unknown', () => {
  const place = (line) => ({ file: 'kernel/fs.c', line, function: 'bmap' });
  const source = { sourceLine: (_, line) => ({ 7: 'iput(ip);', 8: 'end_op();' })[line] };
  const steps = [
    { kind: 'line', stack: [place(7)] },
    { kind: 'call', stack: [place(0)] },
    { kind: 'return', stack: [place(9)] },
  ];
  expect(runAround(steps, 0, 0, source).exit).toEqual(place(7));
  expect(quotedLines({ where: [{ ...place(0), what: 'here' }] }, source)).toEqual([
    ['  kernel/fs.c, in bmap', '    ? |     here'],
  ]);
});

test('damage from an earlier boot of the same run is put down to the kernel, and not to fs.img', () => {
  const damage = new EarlierDamage('k');
  const { image } = shell('');
  damage.examine(image);
  expect(damage.lines()).toEqual([]);
  image.store.write(45, new Uint8Array(1024));
  damage.examine(image);
  expect(damage.lines().at(-1)).toBe(
    'The disk had no such fault when xv6 started, so look at what your kernel wrote before the last power cut.',
  );
});

describe.runIf(canBoot)('source', () => {
  const NOTE = 'kernel/sysfile.c has changed since the kernel was built, so its lines are not shown; run make in k';

  test('that has changed since the build is not quoted', () => {
    const { run, read, write } = toy();
    write('k/kernel/sysfile.c', `// new\n${read('k/kernel/sysfile.c')}`);
    const { stderr } = run('link x');
    expect(stderr).toMatch(/^xv6: kernel\/sysfile.c is newer than the kernel, so this runs the old code/);
    expect(stderr).toContain(`${at('second ilock')}, in sys_link\n`);
    expect([stderr.includes(' | '), stderr.endsWith(`\n${NOTE}\n`)]).toEqual([false, true]);
  });

  test('that has not changed is quoted, though another file has', () => {
    const { run, bash } = toy();
    bash('echo >> k/kernel/bio.c');
    expect(run('link x').stderr).toContain(QUOTE);
  });

  test.each([
    ['is edited', 'sed -i 1d k/kernel/sysfile.c'],
    ['is replaced by an older file', 'sed -i 1d k/kernel/sysfile.c; touch -t 200001010000 k/kernel/sysfile.c'],
  ])('that %s while the TUI is open is not quoted', async (_, command) => {
    const { folder, bash } = toy();
    const terminal = openTerminal(['--kernel', 'k'], { cwd: folder, cols: 200, rows: 50 });
    onTestFinished(() => terminal.kill('SIGKILL'));
    await terminal.waitFor(' idle ');
    bash(command);
    terminal.type('link x\r');
    expect(await terminal.waitFor('kernel/sysfile.c has changed since')).not.toMatch(/\d \| /);
  });

  test('in GBK is quoted as its author sees it', () => {
    const { run, path, bash } = toy();
    const source = fs.readFileSync(path('k/kernel/sysfile.c'), 'latin1');
    fs.writeFileSync(path('k/kernel/sysfile.c'), source.replace('// second ilock', '// \xbc\xd3\xcb\xf8'), 'latin1');
    bash('touch k/kernel/kernel');
    expect(run('link x').stderr).toContain('ilock(ip); // 加锁\n');
  });
});

describe.runIf(canBoot)('a disk that was damaged before boot', () => {
  const FAULT = '- inode 2 (/README) uses block 71, which the bitmap marks free';
  function withBitFlipped(block) {
    const space = toy();
    const fd = fs.openSync(space.path('k/fs.img'), 'r+');
    const [byte, offset] = [Buffer.alloc(1), 45 * 1024 + (block >> 3)];
    fs.readSync(fd, byte, 0, 1, offset);
    fs.writeSync(fd, Buffer.of(byte[0] ^ (1 << (block % 8))), 0, 1, offset);
    fs.closeSync(fd);
    return space;
  }

  test('is named first in a panic that it can cause, and no line is quoted', () => {
    const { run } = withBitFlipped(71);
    const { stderr, status } = run('mknod');
    expect(stderr.split('\n').slice(0, 4)).toEqual([
      'xv6: panic: freeing free block, on a disk that was damaged before boot',
      'Before this boot, the disk already had 1 fault, and even a correct kernel can fail on such a disk:',
      FAULT,
      'Make fs.img again: remove fs.img in k, and run make fs.img there. If the damage comes back, your kernel causes it.',
    ]);
    expect([status, stderr.includes(' | ')]).toEqual([70, false]);
    expect(run('mknod', '--image', 'd.img').stderr).toContain('\nRepair d.img with xv6 fsck --repair, or make fs.img');
  });

  test.each([
    ['exec', 'xv6: panic: kerneltrap\n'],
    ['link x', 'xv6: deadlock: a process is blocked forever\n'],
  ])('is named after the lines of a mistake in %s', (line, heading) => {
    const { stderr } = withBitFlipped(71).run(line);
    expect(stderr.slice(0, heading.length)).toBe(heading);
    expect(stderr).toMatch(/\d \| .*\nBefore this boot, the disk already had 1 fault/s);
  });

  test('does not excuse a panic if it only leaks a block', () => {
    const { stderr } = withBitFlipped(900).run('mknod');
    expect(stderr).toMatch(/^xv6: panic: freeing free block\n.*\/\/ frees twice/s);
    expect(stderr).not.toContain('Before this boot');
  });
});
