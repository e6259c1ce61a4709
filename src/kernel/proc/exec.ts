// exec finds a program through the file system, so programs can be removed, linked and copied
// like any other file. The file is a RISC-V executable, or else names the module that holds the code.

import type { Elf } from '../../format/elf.js';
import { decodeStub, EXECUTABLE_HEADER_SIZE, isElf } from '../../format/executable.js';
import { T_FILE } from '../../format/inode.js';
import { decodeText } from '../../format/text.js';
import type { Executable } from '../abi.js';
import { bytesNeeded, loadSegments, pushArguments, readExecutable } from '../binaries/load.js';
import { startBinary } from '../binaries/run.js';
import { chooseHowToRun } from '../binaries/stand-ins.js';
import { type Failure, fail, failed } from '../failure.js';
import type { Inode } from '../fs/inode.js';
import { readUpTo } from '../fs/inode-data.js';
import { namei } from '../fs/path.js';
import type { Kernel } from '../kernel.js';
import { MEMORY_SIZE } from '../limits.js';
import { AddressSpace } from './memory.js';
import type { Process } from './process.js';
import type { Task } from './task.js';

type Found =
  { readonly elf: Elf; readonly stackPages: number } | { readonly program: Executable; readonly standsIn?: true };

export function* kexec(kernel: Kernel, process: Process, path: Uint8Array, argv: string[]): Task<undefined | Failure> {
  const found = yield* kernel.fs.operation(findProgram(kernel, process, path));
  if (failed(found)) return found;

  // The old memory goes only once the new is secured, so that a failed exec can return.
  const memory =
    'elf' in found ? loadSegments(kernel.pages, found.elf, found.stackPages) : AddressSpace.create(kernel.pages);
  if (!memory) return fail('ENOMEM');
  process.memory.destroy();
  process.memory = memory;
  process.failedCall = undefined;
  process.name = lastName(path);
  process.isRiscv = 'elf' in found;
  if ('elf' in found) {
    const stack = pushArguments(memory, argv);
    process.userStack = () => startBinary(kernel, process, found, argv.length, stack);
    kernel.events.emit('proc.exec', { argv, riscv: true });
  } else {
    process.userStack = () => found.program.start(argv.slice(1));
    kernel.events.emit('proc.exec', found.standsIn ? { argv, standIn: found.program.name } : { argv });
  }
  return undefined;
}

function* findProgram(kernel: Kernel, process: Process, path: Uint8Array): Task<Found | Failure> {
  const { fs } = kernel;
  const file = yield* namei(fs, path, 'follow');
  if (failed(file)) return file;
  yield* fs.inodes.ilock(file);
  const header = file.type === T_FILE ? yield* readUpTo(fs, file, EXECUTABLE_HEADER_SIZE) : new Uint8Array(0);
  fs.inodes.iunlock(file);
  const found = isElf(header) ? yield* findBinary(kernel, process, file, path) : findModule(kernel, header);
  fs.inodes.iput(file);
  return found;
}

function findModule(kernel: Kernel, header: Uint8Array): Found | Failure {
  const name = decodeStub(header);
  if (name === undefined) return fail('ENOEXEC');
  const program = kernel.programs.get(name);
  if (!program) kernel.say(`exec: the program ${name} is not loaded; start xv6 with --program and its file`);
  return program ? { program } : fail('ENOEXEC');
}

function* findBinary(kernel: Kernel, process: Process, file: Inode, path: Uint8Array): Task<Found | Failure> {
  const { fs } = kernel;
  const how = yield* chooseHowToRun(kernel, process, file.inum, lastName(path));
  if (failed(how)) return how;
  if ('standIn' in how) return { program: how.standIn, standsIn: true };
  yield* fs.inodes.ilock(file);
  const elf = yield* readExecutable(fs, file);
  fs.inodes.iunlock(file);
  if (typeof elf !== 'string' && bytesNeeded(elf) <= MEMORY_SIZE) return { elf, stackPages: how.stackPages };
  const problem =
    typeof elf === 'string'
      ? elf
      : `needs ${mebibytes(bytesNeeded(elf))} of memory, and there is only ${mebibytes(MEMORY_SIZE)}`;
  kernel.say(`exec: ${decodeText(path)} ${problem}`);
  return fail(typeof elf === 'string' ? 'ENOEXEC' : 'ENOMEM');
}

function lastName(path: Uint8Array): string {
  return decodeText(path.subarray(path.lastIndexOf(0x2f) + 1));
}

function mebibytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)} MiB`;
}
