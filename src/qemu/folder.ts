// What a built xv6 folder tells about how to run it. We only ever read it.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getU32 } from '../format/block.js';
import { architectureAdvice, type Elf, type ElfSymbol, readElf, type Segment } from '../format/elf.js';
import { attempt, UserError } from '../host/errors.js';
import { labMacros, readMacro, readSource } from '../host/xv6-source.js';
import { formatDifferenceOf, superblockOffsetsOf } from './disk-format.js';
import { DebugInfo } from './dwarf/debug-info.js';
import { findLayout, type KernelLayout } from './inside/kernel-layout.js';
import { SourceFiles } from './source-files.js';

/** The numbers of two control registers. */
const [PMPCFG0, STIMECMP] = [0x3a0, 0x14d];
const MAX_FOLDERS_NAMED = 5;

export interface Xv6Folder {
  /** As the user gave it. */
  readonly path: string;
  readonly kernel: string;
  readonly image: string;
  /** When the kernel was built, as of our reading it. */
  readonly builtAt: number;
  readonly symbols: readonly ElfSymbol[];
  readonly segments: readonly Segment[];
  readonly source: SourceFiles;
  /** From 2022 on, xv6 speaks the modern virtio protocol, and before that only the legacy one. */
  readonly hasModernVirtio: boolean;
  /** Before 2021 it does not, and QEMU 6 and later then deny it all memory, unless the CPU has no PMP. */
  readonly setsUpPmp: boolean;
  /** From 2024 on, it sets its timer with `stimecmp`, which QEMU has since 7.2. */
  readonly usesSupervisorTimer: boolean;
  /** Set if it may use instructions that xv6's machine lacks. */
  readonly architectureAdvice?: string;
  /** Missing if its tables cannot be read. */
  readonly layout?: KernelLayout;
  /** One line on what cannot be shown of it, and why. */
  readonly missing?: string;
  /** Set if its structs show that its course has changed the disk format. */
  readonly formatDifference?: string;
  readonly superblockOffsets?: readonly number[];
  readonly warnings: readonly string[];
}

export function readXv6Folder(path: string): Xv6Folder {
  const stats = attempt(`use ${path}`, () => statSync(path));
  if (!stats.isDirectory())
    throw new UserError(`${path} is not a folder: give the folder that contains xv6's Makefile`);
  if (
    existsSync(join(path, 'bootasm.S')) ||
    (existsSync(join(path, 'x86.h')) && !existsSync(join(path, 'kernel/kernel')))
  )
    throw new UserError(`${path} is the x86 xv6, and only xv6-riscv can be run; use a tree from 2020 or later`);

  const [kernel, image] = [resolve(path, 'kernel/kernel'), resolve(path, 'fs.img')];
  const makefile = readSource(path, 'Makefile');
  const missing = ['kernel/kernel', 'fs.img'].filter((name) => !existsSync(join(path, name)));
  if (missing.length > 0) {
    if (missing.length === 2 && !existsSync(join(path, 'kernel/fs.c'))) {
      const inner = describeInnerFolders(path);
      if (inner || makefile === '')
        throw new UserError(`${path} is not an xv6 folder${inner ?? ": give the folder that contains xv6's Makefile"}`);
    }
    throw new UserError(
      `${path} is not built: it has no ${missing.join(' and no ')}; run make kernel/kernel fs.img there`,
    );
  }

  const builtAt = statSync(kernel).mtimeMs;
  const bytes = attempt(`read ${kernel}`, () => readFileSync(kernel));
  const elf = readElf(bytes);
  if (typeof elf === 'string')
    throw new UserError(`${join(path, 'kernel/kernel')} ${elf}; build xv6-riscv with make clean kernel/kernel fs.img`);
  const debugInfo = DebugInfo.read(elf);
  const source = new SourceFiles(path, builtAt);
  return {
    path,
    kernel,
    image,
    builtAt,
    symbols: elf.symbols(),
    segments: elf.segments,
    source,
    hasModernVirtio: /^[^#\n]*force-legacy=(false|off)/m.test(makefile) || bytes.includes('FEATURES_OK'),
    setsUpPmp: writesRegister(elf, PMPCFG0),
    usesSupervisorTimer: writesRegister(elf, STIMECMP),
    architectureAdvice: architectureAdvice(elf),
    ...findLayout(elf, debugInfo, readMacro(path, 'fcntl.h', 'O_NOFOLLOW')),
    formatDifference: formatDifferenceOf(debugInfo),
    superblockOffsets: superblockOffsetsOf(debugInfo),
    warnings: staleness(path, source.changedFiles()),
  };
}

/** A student may run make between two boots. The new kernel has its tables at other addresses. */
export function upToDate(folder: Xv6Folder): Xv6Folder {
  const isSame = statSync(folder.kernel, { throwIfNoEntry: false })?.mtimeMs === folder.builtAt;
  return isSame ? folder : readXv6Folder(folder.path);
}

/** What to try when the kernel does not boot. */
export function bootAdvice({ path, setsUpPmp, architectureAdvice }: Xv6Folder, wasSilent: boolean): string {
  if (architectureAdvice) return `it ${architectureAdvice}`;
  const pmp = '. It does not set up PMP, which QEMU 6 and later may need: add that to start(), as xv6 has since 2021';
  return `check that make qemu boots it in ${path}${wasSilent && !setsUpPmp ? pmp : ''}`;
}

/** Many repositories have a folder for each lab. The one with the file system lab is named, if that can be seen. */
function describeInnerFolders(path: string): string | undefined {
  const all = xv6FoldersIn(path, 2);
  const ofThisLab = all.filter((folder) => labMacros(folder).includes('LAB_FS'));
  const named = ofThisLab.length > 0 ? ofThisLab : all;
  if (named.length < 2) return named[0] && `, but ${named[0]} is: use that one`;
  return `: use one of ${named.slice(0, MAX_FOLDERS_NAMED).join(', ')}${named.length > MAX_FOLDERS_NAMED ? ', …' : ''}`;
}

function xv6FoldersIn(path: string, depth: number): string[] {
  if (existsSync(join(path, 'Makefile')) && existsSync(join(path, 'kernel/fs.c'))) return [path];
  try {
    const inner = depth > 0 ? readdirSync(path).filter((name) => !name.startsWith('.')) : [];
    return inner.sort().flatMap((name) => xv6FoldersIn(join(path, name), depth - 1));
  } catch {
    // It is a file, or cannot be read.
    return [];
  }
}

/** Looks for `csrw`, from any register or constant. */
function writesRegister({ segments }: Elf, number: number): boolean {
  return segments.some(({ bytes, isExecutable }) => {
    for (let at = 0; isExecutable && at + 4 <= bytes.length; at += 2)
      if ((getU32(bytes, at) & 0xfff0_3fff) === ((number << 20) | 0x1073)) return true;
    return false;
  });
}

function staleness(path: string, newer: readonly string[]): string[] {
  if (newer.length === 0) return [];
  const which = `${newer[0]}${newer.length > 1 ? ` and ${newer.length - 1} more are` : ' is'}`;
  return [`${which} newer than the kernel, so this runs the old code; run make in ${path}`];
}
