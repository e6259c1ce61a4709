// A binary that has a built-in program's name runs as that program, unless the user asks for the binary itself.

import { decodeEntries, ENTRY_SIZE } from '../../format/directory-entry.js';
import { ROOT_INODE } from '../../format/inode.js';
import type { Executable } from '../abi.js';
import { type Failure, failed } from '../failure.js';
import { readUpTo } from '../fs/inode-data.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';

/** Undefined if the binary is to run as it is. */
export function* findStandIn(
  kernel: Kernel,
  process: Process,
  inum: number,
  calledAs: string,
): Task<Executable | undefined | Failure> {
  const { fs, programs, options } = kernel;
  // The session needs our init and our login shell, which tell when a line is done.
  const isOfSession = startsSession(kernel, process);
  if (options.riscv && !isOfSession && calledAs !== 'init') return undefined;

  const root = fs.inodes.iget(ROOT_INODE);
  if (failed(root)) return root;
  yield* fs.inodes.ilock(root);
  const entries = decodeEntries(yield* readUpTo(fs, root, root.size));
  fs.inodes.iunlockput(root);

  const names = entries.filter((entry) => entry.inum === inum);
  if (!isOfSession && names.some(({ name }) => options.binaries.includes(name))) return undefined;
  // mkfs put inode N in entry N. That name is the binary's own; a later link may have any other program's.
  const own = names.filter(({ offset }) => offset === inum * ENTRY_SIZE);
  const called = names.filter(({ name }) => name === calledAs);
  const known = [...own, ...called, ...names].find(({ name }) => programs.has(name));
  return known && programs.get(known.name);
}

/** Whether it is init, or a child that init has forked to become the shell. */
function startsSession({ init }: Kernel, process: Process): boolean {
  return (process.parent ?? process) === init && process.name === init.name;
}
