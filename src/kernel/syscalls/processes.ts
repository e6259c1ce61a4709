// System calls on processes, their memory and the clock.

import { decodeText } from '../../format/text.js';
import type { Address, ChildExit, UserCode, UserString } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import type { Kernel } from '../kernel.js';
import { MAX_ARGUMENTS, PAGE_SIZE, POINTER_SIZE, STACK_ALIGNMENT } from '../limits.js';
import { kexec } from '../proc/exec.js';
import { kexit, kfork, kkill, kwait } from '../proc/lifecycle.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';
import { canStore, fetchString, isAddress, storeIntegers, withPath } from './arguments.js';

export function fork(kernel: Kernel, process: Process, child: () => UserCode): number | Failure {
  return typeof child === 'function' ? kfork(kernel, process, child) : fail('EINVAL');
}

export function exit(kernel: Kernel, process: Process, status: number): Task {
  return kexit(kernel, process, typeof status === 'number' ? status | 0 : -1);
}

export function* wait(kernel: Kernel, process: Process, address?: Address): Task<ChildExit | Failure> {
  if (!canStore(process, address, 4)) return fail('EFAULT');
  const child = yield* kwait(kernel, process);
  if (!failed(child)) storeIntegers(process, address, [child.status]);
  return child;
}

export function kill(kernel: Kernel, _process: Process, pid: number): undefined | Failure {
  const victim = kernel.scheduler.processes().find((process) => process.pid === pid);
  if (!victim) return fail('ESRCH');
  kkill(kernel, victim);
  return undefined;
}

export function getpid(_kernel: Kernel, process: Process): number {
  return process.pid;
}

export function exec(
  kernel: Kernel,
  process: Process,
  userPath: UserString,
  userArgv: readonly UserString[] | Address,
): Task<undefined | Failure> | Failure {
  return withPath(process, userPath, (path) => {
    const argv = fetchArgv(process, isAddress(userArgv) ? fetchPointers(process, userArgv) : userArgv);
    return failed(argv) ? argv : kexec(kernel, process, path, argv);
  });
}

/** Reads an array of pointers that a null pointer ends. */
function fetchPointers(process: Process, address: Address): Address[] | undefined {
  const pointers: Address[] = [];
  while (pointers.length <= MAX_ARGUMENTS) {
    const bytes = process.memory.copyin(Number(address) + pointers.length * POINTER_SIZE, POINTER_SIZE);
    if (!bytes) return undefined;
    const pointer = new DataView(bytes.buffer).getBigUint64(0, true);
    if (pointer === 0n) break;
    pointers.push(pointer);
  }
  return pointers;
}

/** The strings and the pointers to them must fit on the new program's one page of stack. */
function fetchArgv(process: Process, values: readonly UserString[] | undefined): string[] | Failure {
  if (!Array.isArray(values)) return fail('EFAULT');
  if (values.length > MAX_ARGUMENTS) return fail('E2BIG');
  const aligned = (bytes: number): number => Math.ceil(bytes / STACK_ALIGNMENT) * STACK_ALIGNMENT;
  const argv: string[] = [];
  let stackUsed = aligned((values.length + 1) * POINTER_SIZE);
  for (const value of values) {
    const bytes = fetchString(process, value, PAGE_SIZE);
    if (failed(bytes)) return bytes.code === 'EFAULT' ? bytes : fail('E2BIG');
    stackUsed += aligned(bytes.length + 1);
    argv.push(decodeText(bytes));
  }
  return stackUsed <= PAGE_SIZE ? argv : fail('E2BIG');
}

/** Returns the old end of the heap. The argument is a 32-bit integer, as in xv6, so 2^31 and up is negative. */
export function sbrk(_kernel: Kernel, { memory }: Process, bytes: number, isLazy = false): number | Failure {
  const { size } = memory;
  if (!Number.isInteger(bytes) || size + (bytes | 0) < 0) return fail('EINVAL');
  return memory.resize(size + (bytes | 0), isLazy) ? size : fail('ENOMEM');
}

export function* sleep(kernel: Kernel, process: Process, ticks: number): Task<undefined | Failure> {
  if (!Number.isInteger(ticks) || ticks !== (ticks | 0)) return fail('EINVAL');
  yield* kernel.timer.sleep(process, ticks);
  return undefined;
}

export function uptime(kernel: Kernel): number {
  return kernel.timer.ticks;
}
