// The tests that need QEMU or a RISC-V compiler are skipped without them, except in CI.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCompiler, findProgram } from '../../src/qemu/tools.js';
import { ROOT } from './paths.mjs';

function lookFor(find) {
  try {
    return find();
  } catch {
    return undefined;
  }
}

export const TOOLS = {
  'qemu-system-riscv64': findProgram('qemu-system-riscv64'),
  'qemu-io': findProgram('qemu-io'),
  'a RISC-V compiler': lookFor(findCompiler),
};

export const hasCompiler = TOOLS['a RISC-V compiler'] !== undefined;
export const canBoot = hasCompiler && TOOLS['qemu-system-riscv64'] !== undefined;

export function compile(source, output, ...flags) {
  const always =
    '-O -ffreestanding -nostdlib -static -fno-pie -no-pie -mno-relax -mcmodel=medany -fno-stack-protector -march=rv64imac -mabi=lp64 -Wl,--build-id=none';
  execFileSync(TOOLS['a RISC-V compiler'], [...always.split(' '), ...flags, '-o', output, source], { stdio: 'pipe' });
}

/** Makes `k` in the workspace look like a built xv6 folder, with the tests' own guest as its kernel. */
export function buildGuest({ path, xv6 }, ...flags) {
  mkdirSync(path('k/kernel'), { recursive: true });
  writeFileSync(
    path('k/Makefile'),
    flags.includes('-DMODERN') ? 'QEMUOPTS += -global virtio-mmio.force-legacy=false\n' : '\n',
  );
  compile(join(ROOT, 'test/guest/guest.c'), path('k/kernel/kernel'), '-Wl,-N,-e,start,-Ttext=0x80000000', ...flags);
  xv6('mkfs', 'k/fs.img');
}

/** The same with the toy kernel that has xv6's tables. Its source is in the folder, as a student's is. */
export function buildToyKernel(space, ...flags) {
  cpSync(join(ROOT, 'test/guest/kernel'), space.path('k/kernel'), { recursive: true });
  linkToyKernel(space, ['proc', 'bio', 'bitmap', 'sysfile'], flags);
}

const CALLS = {
  fork: 1,
  exit: 2,
  wait: 3,
  pipe: 4,
  read: 5,
  fstat: 8,
  dup: 10,
  open: 15,
  write: 16,
  unlink: 18,
  link: 19,
  mkdir: 20,
  close: 21,
  symlink: 22,
};
export const defines = (values, prefix = '') =>
  Object.entries(values)
    .map(([name, value]) => `#define ${prefix}${name} ${value}`)
    .join('\n');

/** What the agent of `xv6 check` needs to be compiled against. `changes` replace whole headers. */
export function writeHeaders({ path, write }, changes = {}) {
  const headers = {
    types: 'typedef unsigned int uint;',
    param: defines({ LOGSIZE: 30, FSSIZE: 200000 }),
    syscall: defines(CALLS, 'SYS_'),
    fcntl: defines({ O_WRONLY: 1, O_RDWR: 2, O_CREATE: 0x200, O_TRUNC: 0x400, O_NOFOLLOW: 0x800 }),
    stat: `${defines({ T_DIR: 1, T_FILE: 2, T_SYMLINK: 4 })}\nstruct stat { int dev, ino; short type, nlink; long size; };`,
    fs: `${defines({ NDIRECT: 11, MAXFILE: 65803, BSIZE: 1024 })}\nstruct dinode { uint fields[3], addrs[13]; };`,
  };
  mkdirSync(path('k/kernel'), { recursive: true });
  for (const [name, text] of Object.entries({ ...headers, ...changes })) write(`k/kernel/${name}.h`, `${text}\n`);
}

/** The toy kernel as a solution of the lab. `mistakes` has new code for lines, by their comments. */
export function buildToySolution(space, mistakes = {}, ...flags) {
  cpSync(join(ROOT, 'test/guest/kernel'), space.path('k/kernel'), { recursive: true });
  writeHeaders(space, {
    fcntl: defines({ O_WRONLY: 1, O_RDWR: 2, O_CREATE: 0x40, O_TRUNC: 0x200, O_NOFOLLOW: 4 }),
  });
  for (const file of ['solution', 'syscall', 'bitmap', 'fs', 'file'].map((name) => `k/kernel/${name}.c`)) {
    const change = (line, indent, comment) =>
      comment in mistakes ? `${indent}${mistakes[comment]} // ${comment}` : line;
    space.write(file, space.read(file).replace(/^( +).* \/\/ (.*)$/gm, change));
  }
  linkToyKernel(
    space,
    ['proc', 'bio', 'kalloc', 'bitmap', 'fs', 'file', 'solution', 'syscall'],
    ['-DLAB', '-g', ...flags],
  );
}

export const TOY_FLAGS =
  '-O -fno-omit-frame-pointer -ffreestanding -nostdlib -static -fno-pie -no-pie -mcmodel=medany -fno-stack-protector -march=rv64gc -mabi=lp64 -I. -Wl,--build-id=none,-N,-e,start,-Ttext=0x80000000';

/** Most files are the same in every test, so they are compiled once. */
const objects = new Map();

function linkToyKernel({ path, read, write, xv6 }, names, flags) {
  writeFileSync(path('k/Makefile'), '\n');
  const run = (...args) =>
    execFileSync(TOOLS['a RISC-V compiler'], [...TOY_FLAGS.split(' '), ...flags, ...args], {
      cwd: path('k'),
      stdio: 'pipe',
    });
  for (const name of names) {
    const key = [name, ...flags, read(`k/kernel/${name}.c`)].join();
    if (objects.has(key)) write(`k/kernel/${name}.o`, objects.get(key));
    else run('-c', '-o', `kernel/${name}.o`, `kernel/${name}.c`);
    objects.set(key, readFileSync(path(`k/kernel/${name}.o`)));
  }
  run('-o', 'kernel/kernel', ...names.map((name) => `kernel/${name}.o`));
  xv6('mkfs', 'k/fs.img');
}

/** The number of the toy kernel's line that ends in this comment. */
export function lineOf(comment, file = 'sysfile.c') {
  const lines = readFileSync(join(ROOT, 'test/guest/kernel', file), 'utf8').split('\n');
  return lines.findIndex((line) => line.trimEnd().endsWith(`// ${comment}`)) + 1;
}
