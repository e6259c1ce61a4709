// Which frames of a call stack are worth showing to a student.

import type { CallStack, SourceLocation } from '../watch/call-stack.js';
import { factsOf } from './functions.js';
import type { KernelTrouble } from './kernel-state.js';

/** The layers under the file system, and the way into the kernel. */
const LOW_LEVEL_FILES =
  /(^|\/)(bio|log|sleeplock|spinlock|string|print[fk]|proc|trap|vm|syscall|virtio_disk|kalloc|uart|console|pipe|plic|sysproc|main|start)\.c$|riscv\.h$/;

export function isLowLevel({ file }: SourceLocation): boolean {
  return LOW_LEVEL_FILES.test(file);
}

/** Whether the lab has them change this function, or they have added it. */
export function isLabCode(location: SourceLocation): boolean {
  return !isLowLevel(location) && factsOf(location.function).isChanged !== undefined;
}

/** Most solutions leave such a function as it is, so its caller is the likelier place of a mistake. */
export function isSeldomChanged(location: SourceLocation | undefined): boolean {
  return factsOf(location?.function).isChanged === 'seldom';
}

/** The frames that most likely hold the mistake, the innermost first: the lab's code, or else the system call itself. */
export function ownFrames(stack: CallStack): SourceLocation[] {
  const lab = stack.filter(isLabCode);
  return lab.length > 0 ? lab : stack.filter((frame) => !isLowLevel(frame)).slice(-1);
}

/** Where a kernel with one process has panicked or hangs. */
export function stackOf(trouble: KernelTrouble | undefined): CallStack {
  return trouble?.kind === 'panic' ? trouble.stack : (trouble?.state.processes.flatMap(({ stack }) => stack) ?? []);
}

/** A stack without the innermost frames that solutions seldom change. */
export function fromLikelyCaller(stack: CallStack): CallStack {
  const caller = stack.findIndex((frame) => !isSeldomChanged(frame));
  return stack.slice(Math.max(0, caller));
}
