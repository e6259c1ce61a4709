// A binary that has a built-in program's name runs as that program, unless the user asks for the binary itself.

import { decodeEntries, ENTRY_SIZE } from '../../format/directory-entry.js';
import { ROOT_INODE } from '../../format/inode.js';
import type { Executable } from '../abi.js';
import { type Failure, failed } from '../failure.js';
import { readUpTo } from '../fs/inode-data.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';

/** A built-in program runs in the binary's place, or else the binary runs with this much stack. */
export type HowToRun = { readonly standIn: Executable } | { readonly stackPages: number };

export function* chooseHowToRun(
  kernel: Kernel,
  process: Process,
  inum: number,
  calledAs: string,
): Task<HowToRun | Failure> {
  const { fs, programs, options } = kernel;
  // The session needs our init and our login shell, which tell when a line is done.
  const isOfSession = startsSession(kernel, process);
  const asItIs = (names: readonly string[]): HowToRun => ({
    stackPages: options.stackPages ?? options.binaries.find(({ name }) => names.includes(name))?.stackPages ?? 1,
  });
  if (options.riscv && !isOfSession && calledAs !== 'init') return asItIs([calledAs]);

  const root = fs.inodes.iget(ROOT_INODE);
  if (failed(root)) return root;
  yield* fs.inodes.ilock(root);
  const entries = decodeEntries(yield* readUpTo(fs, root, root.size));
  fs.inodes.iunlockput(root);

  const names = entries.filter((entry) => entry.inum === inum);
  const isUsers = options.binaries.some((binary) => names.some(({ name }) => name === binary.name));
  // mkfs put inode N in entry N. That name is the binary's own; a later link may have any other program's.
  const own = names.filter(({ offset }) => offset === inum * ENTRY_SIZE);
  const called = names.filter(({ name }) => name === calledAs);
  const known = [...own, ...called, ...names].find(({ name }) => programs.has(name));
  const standIn = known && (isOfSession || !isUsers) ? programs.get(known.name) : undefined;
  return standIn ? { standIn } : asItIs(names.map(({ name }) => name));
}

/** Whether it is init, or a child that init has forked to become the shell. */
function startsSession({ init }: Kernel, process: Process): boolean {
  return (process.parent ?? process) === init && process.name === init.name;
}
