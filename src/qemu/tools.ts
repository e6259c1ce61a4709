// Finding the user's own QEMU and compiler.

import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { UserError } from '../host/errors.js';
import { makefileValues } from '../host/makefile.js';
import type { Xv6Folder } from './folder.js';

/** As a shell would, but never in the working directory unless the name says so. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return (name.includes('/') ? [resolve(name)] : folders.map((folder) => join(folder, name))).find(canRun);
}

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function installAdvice(onDebian: string, onMac: string): string {
  return process.platform === 'darwin' ? `brew install ${onMac}` : `apt install ${onDebian}`;
}

export interface Qemu {
  readonly path: string;
  /** Like 702 for 7.2. Undefined if it does not say. */
  readonly version?: number;
}

/** Refuses one that is too old for the kernel. */
export function findQemu(named: string | undefined, { usesSupervisorTimer }: Xv6Folder): Qemu {
  const path = findEmulator(named);
  const { stdout } = spawnSync(path, ['--version'], {
    encoding: 'utf8',
    input: '',
    timeout: 10_000,
    killSignal: 'SIGKILL',
  });
  const [, major, minor] = /emulator version (\d+)\.(\d+)/.exec(stdout ?? '') ?? [];
  const version = major === undefined ? undefined : 100 * Number(major) + Number(minor);
  if (usesSupervisorTimer && version !== undefined && version < 702)
    throw new UserError(
      `this kernel needs QEMU 7.2 or later, like every xv6 since 2024, but ${path} is QEMU ${major}.${minor}; ` +
        'install a newer one (Ubuntu has it from 24.04), and give its path with --qemu if it is not first on the PATH',
    );
  return { path, version };
}

function findEmulator(named: string | undefined): string {
  if (process.platform === 'win32')
    throw new UserError(
      'running your own kernel needs Unix sockets, which Node does not offer on Windows; run xv6 in WSL, where you also build the kernel',
    );
  const qemu = findProgram(named ?? 'qemu-system-riscv64');
  if (qemu) return qemu;
  if (named !== undefined) throw new UserError(`cannot run ${named}: --qemu needs the path of qemu-system-riscv64`);
  throw new UserError(
    `qemu-system-riscv64 is not on the PATH; install it (${installAdvice('qemu-system-riscv, or on older systems qemu-system-misc', 'qemu')}), or give its path with --qemu`,
  );
}

/** In the order that xv6's Makefile tries them. */
const TOOL_PREFIXES = [
  'riscv64-unknown-elf-',
  'riscv64-elf-',
  'riscv64-none-elf-',
  'riscv64-linux-gnu-',
  'riscv64-unknown-linux-gnu-',
];

/** The environment's TOOLPREFIX comes first, and then the one that the Makefile in `folder` sets. */
export function findCompiler(folder?: string): string {
  const { TOOLPREFIX } = process.env;
  const prefixes =
    TOOLPREFIX || folder === undefined ? [TOOLPREFIX || undefined] : makefileValues(folder, 'TOOLPREFIX');
  const inFolder = (name: string): string => (name.includes('/') && !TOOLPREFIX ? resolve(folder ?? '', name) : name);
  const compiler = prefixes
    .flatMap((prefix) => prefix ?? TOOL_PREFIXES)
    .map((prefix) => findProgram(inFolder(`${prefix}gcc`)))
    .find(Boolean);
  if (compiler) return compiler;
  const [named] = prefixes;
  if (named) throw new UserError(`TOOLPREFIX is ${named}, but there is no ${named}gcc`);
  const advice = installAdvice('gcc-riscv64-unknown-elf', 'riscv64-elf-gcc');
  throw new UserError(
    `no RISC-V compiler is on the PATH; install the one that builds xv6 (${advice}), or set TOOLPREFIX`,
  );
}
