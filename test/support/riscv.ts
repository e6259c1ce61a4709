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
export function buildToyKernel({ path, xv6 }, ...flags) {
  cpSync(join(ROOT, 'test/guest/kernel'), path('k/kernel'), { recursive: true });
  writeFileSync(path('k/Makefile'), '\n');
  const always =
    '-O -fno-omit-frame-pointer -ffreestanding -nostdlib -static -fno-pie -no-pie -mcmodel=medany -fno-stack-protector -march=rv64gc -mabi=lp64 -I. -Wl,--build-id=none,-N,-e,start,-Ttext=0x80000000';
  const sources = ['proc', 'bio', 'sysfile'].map((name) => `kernel/${name}.c`);
  execFileSync(TOOLS['a RISC-V compiler'], [...always.split(' '), ...flags, '-o', 'kernel/kernel', ...sources], {
    cwd: path('k'),
    stdio: 'pipe',
  });
  xv6('mkfs', 'k/fs.img');
}

/** The number of the toy kernel's line that ends in this comment. */
export function lineOf(comment) {
  const lines = readFileSync(join(ROOT, 'test/guest/kernel/sysfile.c'), 'utf8').split('\n');
  return lines.findIndex((line) => line.trimEnd().endsWith(`// ${comment}`)) + 1;
}
