// exec finds a program through the file system, so programs can be removed, linked and copied
// like any other file. The file only names the module that holds the code.

import { decodeEntries, ENTRY_SIZE } from '../../format/directory-entry.js';
import { decodeStub, EXECUTABLE_HEADER_SIZE, isElf } from '../../format/executable.js';
import { ROOT_INODE, T_FILE } from '../../format/inode.js';
import { decodeText } from '../../format/text.js';
import type { Executable } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import { readUpTo } from '../fs/inode-data.js';
import { namei } from '../fs/path.js';
import type { Kernel } from '../kernel.js';
import { AddressSpace } from './memory.js';
import type { Process } from './process.js';
import type { Task } from './task.js';

export function* exec(kernel: Kernel, process: Process, path: Uint8Array, argv: string[]): Task<undefined | Failure> {
  const program = yield* kernel.fs.operation(findProgram(kernel, path));
  if (failed(program)) return program;

  // The old memory goes only once the new is secured, so that a failed exec can return.
  const memory = AddressSpace.create(kernel.pages);
  if (!memory) return fail('ENOMEM');
  process.memory.destroy();
  process.memory = memory;
  process.setback = undefined;
  process.name = decodeText(path).split('/').at(-1) ?? program.name;
  process.userStack = () => program.start(argv.slice(1));
  kernel.events.emit('proc.exec', { argv });
  return undefined;
}

function* findProgram(kernel: Kernel, path: Uint8Array): Task<Executable | Failure> {
  const { fs } = kernel;
  const file = yield* namei(fs, path, 'follow');
  if (failed(file)) return file;
  yield* fs.inodes.ilock(file);
  const header = file.type === T_FILE ? yield* readUpTo(fs, file, EXECUTABLE_HEADER_SIZE) : new Uint8Array(0);
  fs.inodes.iunlockput(file);

  if (isElf(header)) return yield* standInForBinary(kernel, file.inum, decodeText(path));
  const name = decodeStub(header);
  if (name === undefined) return fail('ENOEXEC');
  const program = kernel.programs.get(name);
  if (!program) kernel.say(`exec: the program ${name} is not loaded; start xv6 with --program and its file`);
  return program ?? fail('ENOEXEC');
}

/** We cannot run RISC-V code, but the names that a binary has in the root tell which of ours does its job. */
function* standInForBinary(kernel: Kernel, inum: number, path: string): Task<Executable | Failure> {
  const { fs } = kernel;
  const root = fs.inodes.iget(ROOT_INODE);
  if (failed(root)) return root;
  yield* fs.inodes.ilock(root);
  const entries = decodeEntries(yield* readUpTo(fs, root, root.size));
  fs.inodes.iunlockput(root);

  // mkfs put inode N in entry N. That name is the binary's own; a later link may have any other program's.
  const names = entries.filter((entry) => entry.inum === inum);
  const own = names.find(({ offset }) => offset === inum * ENTRY_SIZE);
  const called = names.filter(({ name }) => name === path.split('/').at(-1));
  for (const { name } of [...(own ? [own] : []), ...called, ...names]) {
    const program = kernel.programs.get(name);
    if (program) return program;
  }
  kernel.say(`exec: ${path} is a RISC-V binary, and no built-in program has its name`);
  return fail('ENOEXEC');
}
