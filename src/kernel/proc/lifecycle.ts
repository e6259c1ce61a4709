// The birth and death of processes. As in xv6, `kfork` is the kernel's side of the system call `fork`.

import type { ChildExit, UserCode } from '../abi.js';
import { type Failure, fail } from '../failure.js';
import { Panic } from '../faults.js';
import type { Kernel } from '../kernel.js';
import { Process } from './process.js';
import type { Task } from './task.js';

/** A generator cannot be copied, so the child brings its own code. The rest is inherited as in xv6. */
export function kfork(kernel: Kernel, parent: Process, code: () => UserCode): number | Failure {
  if (kernel.scheduler.isFull()) return fail('EAGAIN');
  const memory = parent.memory.copy();
  if (!memory) return fail('ENOMEM');

  const child = new Process(kernel.nextPid++, parent.name, parent, memory);
  child.userStack = code;
  child.isRiscv = parent.isRiscv;
  for (const [fd, file] of parent.files.entries()) child.files[fd] = file && kernel.fs.files.filedup(file);
  child.cwd = parent.cwd && kernel.fs.inodes.idup(parent.cwd);
  child.background = parent.background;
  kernel.scheduler.add(child);
  kernel.events.emit('proc.fork', { child: child.pid });
  return child.pid;
}

export function* kexit(kernel: Kernel, process: Process, status: number): Task {
  const { scheduler, fs, init } = kernel;
  if (process === init) throw new Panic('init exiting');

  for (const [fd, file] of process.files.entries()) {
    process.files[fd] = undefined;
    if (file) yield* fs.files.fileclose(file);
  }
  if (process.cwd) yield* fs.release(process.cwd);
  process.cwd = undefined;

  for (const child of scheduler.processes()) {
    if (child.parent !== process) continue;
    child.parent = init;
    scheduler.wakeup(init.childExited);
  }
  process.exitStatus = status;
  process.userStack = undefined;
  kernel.events.emit('proc.exit', { status });
  if (process.parent) scheduler.wakeup(process.parent.childExited);
  yield scheduler.retire();
}

export function* kwait({ scheduler }: Kernel, parent: Process): Task<ChildExit | Failure> {
  for (;;) {
    const children = scheduler.processes().filter((process) => process.parent === parent);
    const zombie = children.find((child) => child.state === 'zombie');
    if (zombie) {
      zombie.memory.destroy();
      scheduler.remove(zombie);
      return { pid: zombie.pid, status: zombie.exitStatus, interrupted: zombie.interrupted };
    }
    if (children.length === 0) return fail('ECHILD');
    if (parent.killed) return fail('EINTR');
    yield scheduler.sleep(parent.childExited);
  }
}

/** The victim exits on its next return to user code, so that it never leaves a lock or a transaction half done. */
export function kkill(kernel: Kernel, victim: Process): void {
  victim.killed = true;
  victim.cpuOwed = 0;
  kernel.scheduler.rouse(victim);
  kernel.events.emit('proc.kill', { target: victim.pid });
}

export function foregroundJob({ scheduler }: Kernel): Process[] {
  return scheduler
    .processes()
    .filter((process) => process.parent && !process.background && !process.isShell && process.state !== 'zombie');
}

/** Ctrl-C. Returns whether there was a job to kill. */
export function killForeground(kernel: Kernel): boolean {
  const job = foregroundJob(kernel);
  for (const process of job) {
    process.interrupted = true;
    kkill(kernel, process);
  }
  return job.length > 0;
}
