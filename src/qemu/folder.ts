// What a built xv6 folder tells about how to run it. We only ever read it.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getU32 } from '../format/block.js';
import { type Elf, type ElfSymbol, readElf } from '../format/elf.js';
import { attempt, UserError } from '../host/errors.js';

export interface Xv6Folder {
  /** As the user gave it. */
  readonly path: string;
  readonly kernel: string;
  readonly image: string;
  readonly symbols: readonly ElfSymbol[];
  /** From 2022 on, xv6 speaks the modern virtio protocol, and before that only the legacy one. */
  readonly hasModernVirtio: boolean;
  /** Before 2021 it does not, and QEMU 6 and later then deny it all memory, unless the CPU has no PMP. */
  readonly setsUpPmp: boolean;
  readonly warnings: readonly string[];
}

export function readXv6Folder(path: string): Xv6Folder {
  const stats = attempt(`use ${path}`, () => statSync(path));
  if (!stats.isDirectory()) throw new UserError(`${path} is not a folder: name the one that has xv6's Makefile`);
  if (
    existsSync(join(path, 'bootasm.S')) ||
    (existsSync(join(path, 'x86.h')) && !existsSync(join(path, 'kernel/kernel')))
  )
    throw new UserError(`${path} is the x86 xv6, and only xv6-riscv can be run; use a tree from 2020 or later`);

  const [kernel, image] = [resolve(path, 'kernel/kernel'), resolve(path, 'fs.img')];
  const makefile = readSource(path, 'Makefile');
  const missing = ['kernel/kernel', 'fs.img'].filter((name) => !existsSync(join(path, name)));
  if (missing.length > 0) {
    if (missing.length === 2 && makefile === '')
      throw new UserError(`${path} is not an xv6 folder: name the one that has xv6's Makefile`);
    throw new UserError(
      `${path} is not built: it has no ${missing.join(' and no ')}; run make kernel/kernel fs.img there`,
    );
  }

  const bytes = attempt(`read ${kernel}`, () => readFileSync(kernel));
  const elf = readElf(bytes);
  if (typeof elf === 'string')
    throw new UserError(`${join(path, 'kernel/kernel')} ${elf}; build xv6-riscv with make clean kernel/kernel fs.img`);
  return {
    path,
    kernel,
    image,
    symbols: elf.symbols(),
    hasModernVirtio: /^[^#\n]*force-legacy=(false|off)/m.test(makefile) || bytes.includes('FEATURES_OK'),
    setsUpPmp: writesPmpConfig(elf),
    warnings: staleness(path, kernel),
  };
}

/** Empty if the folder has no such file. */
export function readSource(folder: string, name: string): string {
  const path = join(folder, name);
  return existsSync(path) ? attempt(`read ${path}`, () => readFileSync(path, 'latin1')) : '';
}

/** Looks for `csrw pmpcfg0`, from any register or constant. */
function writesPmpConfig({ segments }: Elf): boolean {
  return segments.some(({ bytes, isExecutable }) => {
    for (let at = 0; isExecutable && at + 4 <= bytes.length; at += 2)
      if ((getU32(bytes, at) & 0xfff0_3fff) === 0x3a00_1073) return true;
    return false;
  });
}

function staleness(path: string, kernel: string): string[] {
  const builtAt = statSync(kernel).mtimeMs;
  const newer = readdirSync(join(path, 'kernel'))
    .filter((name) => /^[^.].*\.(c|h|S|ld)$/.test(name))
    .filter((name) => (statSync(join(path, 'kernel', name), { throwIfNoEntry: false })?.mtimeMs ?? 0) > builtAt);
  if (newer.length === 0) return [];
  const which = `kernel/${newer[0]}${newer.length > 1 ? ` and ${newer.length - 1} more are` : ' is'}`;
  return [`${which} newer than the kernel, so this runs the old code; run make in ${path}`];
}
