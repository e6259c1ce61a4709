// The tests that need QEMU or a RISC-V compiler are skipped without them, except in CI.

import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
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
