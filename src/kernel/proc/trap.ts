// The border between user code and the kernel.
//
// User code runs until it yields a trap. The trap's handler either answers at once, or becomes
// the process's kernel stack and runs, perhaps with many sleeps, until it has the answer.

import type { Trap, UserCode } from '../abi.js';
import { failed } from '../failure.js';
import type { Kernel } from '../kernel.js';
import { findSyscall } from '../syscalls/table.js';
import { findInstruction, killForPageFault } from './instructions.js';
import { kexit } from './lifecycle.js';
import type { Process } from './process.js';
import type { Task } from './task.js';

/** Simulated microseconds of CPU for each system call. */
const SYSCALL_TIME = 10;

/** Runs the process until it next needs something: CPU time, or whatever it sleeps for. */
export function resume(kernel: Kernel, process: Process): void {
  if (process.kernelStack) {
    const step = process.kernelStack.next();
    if (!step.done) {
      kernel.scheduler.deschedule();
      return;
    }
    process.kernelStack = undefined;
    process.result = step.value;
  }
  returnToUser(kernel, process);
}

function returnToUser(kernel: Kernel, process: Process): void {
  const { call, callArgs: args, result } = process;
  if (call && failed(result)) process.failedCall = { call, args, failure: result };
  if (call && kernel.events.wants['syscall.exit']) announceReturn(kernel, call, result);
  process.call = undefined;

  // A TypeScript program fetches nothing, so its text page is looked for here.
  if (!process.killed && !process.isRiscv && !process.memory.hasText())
    killForPageFault(kernel, process, 'fetch from', 0);
  const trap = process.killed ? exitTrap(-1) : runUserCode(kernel, process);
  usertrap(kernel, process, trap);
  const { scheduler } = kernel;
  if ((process.call && scheduler.endsSlice()) || scheduler.preempts()) scheduler.deschedule();
}

function runUserCode(kernel: Kernel, process: Process): Trap {
  kernel.inUserCode = true;
  let trap: Trap;
  try {
    if (typeof process.userStack === 'function') process.userStack = process.userStack();
    const step = (process.userStack as UserCode).next(process.result);
    trap = step.done ? exitTrap(step.value ?? 0) : step.value;
    if (typeof trap?.name !== 'string' || !Array.isArray(trap.args))
      throw new Error('it used yield, where a call needs yield*');
  } catch (error) {
    kernel.blame(process, error instanceof Error ? error.message : 'it threw something that is not an Error');
    trap = exitTrap(-1);
  }
  kernel.inUserCode = false;
  return trap;
}

function exitTrap(status: number): Trap {
  return { name: 'exit', args: [status] };
}

function usertrap(kernel: Kernel, process: Process, { name, args }: Trap): void {
  const syscall = findSyscall(name);
  if (syscall) {
    process.call = name;
    process.callArgs = args;
    process.callRecord = undefined;
    process.cpuOwed = SYSCALL_TIME;
    if (kernel.events.wants['syscall.enter']) kernel.events.emit('syscall.enter', { name });
  }
  const handler = syscall ?? findInstruction(name);
  if (!handler) kernel.blame(process, `there is no system call ${name}`);
  const answer = handler ? handler(kernel, process, ...args) : kexit(kernel, process, -1);
  if (isTask(answer)) process.kernelStack = answer;
  else process.result = answer;
}

function isTask(answer: unknown): answer is Task<unknown> {
  return typeof answer === 'object' && answer !== null && 'next' in answer;
}

function announceReturn({ events }: Kernel, name: string, result: unknown): void {
  if (failed(result)) events.emit('syscall.exit', { name, error: result.code });
  else events.emit('syscall.exit', typeof result === 'number' ? { name, result } : { name });
}
