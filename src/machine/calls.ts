// A system call with its arguments, as a student would write it in C.

import { encodeText, quoted } from '../format/text.js';
import type { UserString } from '../kernel/abi.js';
import { O_APPEND, O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY } from '../kernel/abi.js';
import { type Failure, failed } from '../kernel/failure.js';
import { MAX_PATH } from '../kernel/limits.js';
import type { Process } from '../kernel/proc/process.js';
import { fetchString, isAddress } from '../kernel/syscalls/arguments.js';
import type { LoggingCall } from '../watch/transaction.js';

export const PREVIEW_BYTES = 12;
const FLAGS = { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_APPEND, O_NOFOLLOW };

/** How many of each call's first arguments are paths. */
const PATHS: Readonly<Record<string, number>> = {
  open: 1,
  mkdir: 1,
  mknod: 1,
  chdir: 1,
  unlink: 1,
  readlink: 1,
  exec: 1,
  link: 2,
  symlink: 2,
};

/** A call that failed. */
export interface FailedCall {
  readonly call: CallRecord;
  readonly failure: Failure;
}

export function flagNames(flags: number): string {
  const names = Object.entries(FLAGS).flatMap(([name, bit]) => (flags & bit ? name : []));
  return names.join('|') || 'O_RDONLY';
}

/** The arguments are copied, as the program will use its buffers again. The words wait until they are asked for. */
export class CallRecord implements LoggingCall {
  readonly pid: number;
  readonly program: string;
  readonly name: string;
  private readonly args: readonly unknown[];

  constructor(process: Process, name = process.call ?? 'boot', args = process.callArgs) {
    this.pid = process.pid;
    this.program = process.name;
    this.name = name;
    this.args =
      name === 'write'
        ? copyOfWrite(process, args)
        : args.map((arg, i) => (i < (PATHS[name] ?? 0) ? copyOfPath(process, arg) : arg));
  }

  /** The arguments that are paths. */
  get paths(): Uint8Array[] {
    return this.args.slice(0, PATHS[this.name] ?? 0).filter((arg) => arg instanceof Uint8Array);
  }

  text(): string {
    const { name, args } = this;
    const words = args.flatMap((arg, i) => {
      if (name === 'open' && i === 1) return flagNames(Number(arg));
      if (arg instanceof Uint8Array || typeof arg === 'string')
        return quoted(arg, name === 'write' ? PREVIEW_BYTES : MAX_PATH);
      return isAddress(arg) ? String(arg) : [];
    });
    return name === 'boot' ? name : `${name}(${words.join(', ')})`;
  }
}

function copyOfPath(process: Process, path: unknown): unknown {
  const bytes = fetchString(process, path as UserString, MAX_PATH);
  return failed(bytes) ? path : bytes;
}

/** One byte more than is shown, to tell whether there is more. */
function copyOfWrite(process: Process, [fd, data, length]: readonly unknown[]): unknown[] {
  if (isAddress(data))
    return [fd, process.memory.copyin(data, Math.min(Number(length) || 0, PREVIEW_BYTES + 1)) ?? data, length];
  const bytes = typeof data === 'string' ? encodeText(data) : data;
  if (!(bytes instanceof Uint8Array)) return [fd];
  const count = typeof length === 'number' ? length : bytes.length;
  return [fd, bytes.slice(0, Math.min(count, PREVIEW_BYTES + 1)), count];
}
