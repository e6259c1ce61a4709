// Fetching a system call's arguments. Nothing from user code is trusted, not even its types:
// a program may be plain JavaScript.

import { untilZero } from '../../format/bytes.js';
import { encodeText } from '../../format/text.js';
import type { Address, UserString } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import type { OpenFile } from '../fs/file.js';
import type { Kernel } from '../kernel.js';
import { MAX_PATH, MEMORY_SIZE } from '../limits.js';
import type { Process } from '../proc/process.js';

/** Returns the call's result, or a task that will. */
export type Handler = (kernel: Kernel, process: Process, ...args: unknown[]) => unknown;

export function isAddress(value: unknown): value is Address {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Whether this can be a number of bytes in memory. */
export function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MEMORY_SIZE;
}

export function fileAt(process: Process, fd: number): OpenFile | Failure {
  return (Number.isInteger(fd) && process.files[fd]) || fail('EBADF');
}

/** The lowest free descriptor. */
export function freeDescriptor(process: Process): number | Failure {
  const fd = process.files.indexOf(undefined);
  return fd < 0 ? fail('EMFILE') : fd;
}

/** A string that, with its terminating zero, fits in `limit` bytes. */
export function fetchString(process: Process, value: UserString, limit: number): Uint8Array | Failure {
  let bytes: Uint8Array | undefined;
  if (typeof value === 'string') bytes = untilZero(encodeText(value));
  else if (value instanceof Uint8Array) bytes = untilZero(value).slice();
  else if (isAddress(value)) bytes = process.memory.copyinstr(value, limit);
  if (!bytes) return fail('EFAULT');
  return bytes.length < limit ? bytes : fail('ENAMETOOLONG');
}

/** Fetches a path, and goes on with it if it is good. */
export function withPath<Result>(
  process: Process,
  value: UserString,
  use: (path: Uint8Array) => Result,
): Result | Failure {
  const path = fetchString(process, value, MAX_PATH);
  return failed(path) ? path : use(path);
}

/** The bytes to write: given outright, or `length` of them at an address. */
export function fetchBytes(
  process: Process,
  data: string | Uint8Array | Address,
  length?: number,
): Uint8Array | Failure {
  if (isAddress(data)) {
    if (!isCount(length)) return fail('EINVAL');
    return process.memory.window(data, length, 'read') ?? process.memory.copyin(data, length) ?? fail('EFAULT');
  }
  return firstBytes(typeof data === 'string' ? encodeText(data) : data, length);
}

/** The first `length` bytes of a program's array, or all of it. */
export function firstBytes(bytes: Uint8Array, length?: number): Uint8Array | Failure {
  if (!(bytes instanceof Uint8Array)) return fail('EFAULT');
  if (length === undefined) return bytes;
  if (!isCount(length)) return fail('EINVAL');
  return length <= bytes.length ? bytes.subarray(0, length) : fail('EFAULT');
}

/** Whether the call may store its result there. No address means that it is only returned. */
export function canStore(process: Process, address: Address | undefined, length: number): boolean {
  return address === undefined || (isAddress(address) && process.memory.allows(address, length, 'write'));
}

/** Stores 32-bit integers at an address that `canStore` has passed. */
export function storeIntegers(process: Process, address: Address | undefined, values: number[]): void {
  if (address !== undefined) process.memory.copyout(address, new Uint8Array(Int32Array.from(values).buffer));
}
