// System calls on file descriptors.

import type { Address, Stat } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import type { OpenFile } from '../fs/file.js';
import { Pipe } from '../fs/pipe.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';
import {
  canStore,
  fetchBytes,
  fileAt,
  firstBytes,
  freeDescriptor,
  isAddress,
  isCount,
  storeIntegers,
} from './arguments.js';

/** xv6's `struct stat` in 32-bit words: device, inode, type and link count, padding, and a 64-bit size. */
const STAT_SIZE = 24;

export function read(
  kernel: Kernel,
  process: Process,
  fd: number,
  into: Uint8Array | Address,
  length?: number,
): Task<number | Failure> | Failure {
  const file = fileAt(process, fd);
  if (failed(file)) return file;
  if (isAddress(into)) {
    if (!isCount(length)) return fail('EINVAL');
    const window = process.memory.window(into, length, 'write');
    return window ? kernel.fs.files.fileread(file, window) : readToAddress(kernel, process, file, into, length);
  }
  const bytes = firstBytes(into, length);
  return failed(bytes) ? bytes : kernel.fs.files.fileread(file, bytes);
}

function* readToAddress(
  kernel: Kernel,
  process: Process,
  file: OpenFile,
  address: Address,
  length: number,
): Task<number | Failure> {
  // Checked first, so that a bad address consumes no data.
  if (!canStore(process, address, length)) return fail('EFAULT');
  const bytes = new Uint8Array(length);
  const count = yield* kernel.fs.files.fileread(file, bytes);
  return failed(count) || process.memory.copyout(address, bytes.subarray(0, count)) ? count : fail('ENOMEM');
}

export function write(
  kernel: Kernel,
  process: Process,
  fd: number,
  data: string | Uint8Array | Address,
  length?: number,
): Task<number | Failure> | Failure {
  const file = fileAt(process, fd);
  if (failed(file)) return file;
  const bytes = fetchBytes(process, data, length);
  if (!failed(bytes)) return kernel.fs.files.filewrite(file, bytes);
  if (bytes.code !== 'EFAULT' || !isAddress(data) || length === undefined) return bytes;
  const readable = process.memory.copyin(data, process.memory.reach(data, length, 'read'));
  return readable?.length ? kernel.fs.files.writeUpToFault(file, readable) : bytes;
}

export function sync(kernel: Kernel): Task {
  return kernel.fs.log.sync();
}

export function* close(kernel: Kernel, process: Process, fd: number): Task<undefined | Failure> {
  const file = fileAt(process, fd);
  if (failed(file)) return file;
  process.files[fd] = undefined;
  yield* kernel.fs.files.fileclose(file);
  return undefined;
}

export function dup(kernel: Kernel, process: Process, fd: number): number | Failure {
  const file = fileAt(process, fd);
  if (failed(file)) return file;
  const copy = freeDescriptor(process);
  if (!failed(copy)) process.files[copy] = kernel.fs.files.filedup(file);
  return copy;
}

export function* fstat(kernel: Kernel, process: Process, fd: number, address?: Address): Task<Stat | Failure> {
  const file = fileAt(process, fd);
  if (failed(file)) return file;
  if (!canStore(process, address, STAT_SIZE)) return fail('EFAULT');
  const stat = yield* kernel.fs.files.filestat(file);
  if (!failed(stat)) storeIntegers(process, address, [1, stat.inode, stat.type | (stat.nlink << 16), 0, stat.size, 0]);
  return stat;
}

export function* pipe(kernel: Kernel, process: Process, address?: Address): Task<[number, number] | Failure> {
  if (!canStore(process, address, 8)) return fail('EFAULT');
  const readEnd = openDescriptor(kernel, process);
  if (failed(readEnd)) return readEnd;
  const writeEnd = openDescriptor(kernel, process);
  const created = failed(writeEnd) ? undefined : Pipe.create(kernel.scheduler, kernel.pages);
  if (failed(writeEnd) || !created) {
    yield* close(kernel, process, readEnd.fd);
    if (failed(writeEnd)) return writeEnd;
    yield* close(kernel, process, writeEnd.fd);
    return fail('ENOMEM');
  }
  readEnd.file.pipe = writeEnd.file.pipe = created;
  readEnd.file.readable = writeEnd.file.writable = true;
  storeIntegers(process, address, [readEnd.fd, writeEnd.fd]);
  return [readEnd.fd, writeEnd.fd];
}

/** A new open file with nothing behind it yet, at the lowest free descriptor. */
export function openDescriptor(kernel: Kernel, process: Process): { fd: number; file: OpenFile } | Failure {
  const fd = freeDescriptor(process);
  if (failed(fd)) return fd;
  const file = kernel.fs.files.filealloc();
  if (failed(file)) return file;
  process.files[fd] = file;
  return { fd, file };
}
