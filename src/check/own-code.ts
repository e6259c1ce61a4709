// Which frames of a call stack are worth showing to a student. These are facts about stock xv6, of every year.

import type { CallStack, SourceLocation } from '../watch/call-stack.js';
import type { KernelTrouble } from './kernel-state.js';

/** The layers under the file system, and the way into the kernel. */
const LOW_LEVEL_FILES =
  /(^|\/)(bio|log|sleeplock|spinlock|string|print[fk]|proc|trap|vm|syscall|virtio_disk|kalloc|uart|console|pipe|plic|sysproc|main|start)\.c$|riscv\.h$/;

/** The functions of the file system that the lab leaves as they are. */
const STOCK_HELPERS = new Set(
  `readsb fsinit bzero balloc bfree iinit ialloc iupdate iget idup ilock iunlock iput iunlockput ireclaim stati readi
   writei namecmp dirlookup dirlink skipelem namex namei nameiparent fileinit filealloc filedup fileclose filestat
   fileread filewrite argfd fdalloc isdirempty sys_dup sys_read sys_write sys_close sys_fstat sys_link sys_unlink
   sys_mkdir sys_mknod sys_chdir sys_exec sys_pipe exec kexec loadseg flags2perm`.split(/\s+/),
);

export function isLowLevel({ file }: SourceLocation): boolean {
  return LOW_LEVEL_FILES.test(file);
}

/** Whether the lab has them change this function, or they have added it. */
export function isLabCode(location: SourceLocation): boolean {
  return !isLowLevel(location) && !STOCK_HELPERS.has(location.function);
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
