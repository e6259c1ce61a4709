// System calls that xv6 lacks, for running a session: the shell's dealings with the terminal,
// and the power switch.

import { printable } from '../../format/text.js';
import { type Failure, fail, failed } from '../failure.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';
import { firstBytes } from './arguments.js';

/** A shell is about to read a command. Whether and how a prompt is shown is up to the terminal. */
export function prompt(kernel: Kernel, process: Process, status: number): undefined {
  process.isShell = true;
  if (!kernel.hasPrompted) kernel.events.emit('boot.done', {});
  kernel.hasPrompted = true;
  kernel.events.emit('shell.prompt', { status: Number.isInteger(status) ? status : 0 });
  process.failedCall = undefined;
  return undefined;
}

/** Like `read`, from wherever the session's commands come: a script, or else the keyboard. */
export function readcommand(kernel: Kernel, _process: Process, into: Uint8Array): Task<number | Failure> | Failure {
  const bytes = firstBytes(into);
  return failed(bytes) ? bytes : kernel.console.commands.read(bytes);
}

export function detach(_kernel: Kernel, process: Process): undefined {
  process.background = true;
  return undefined;
}

export function* halt(kernel: Kernel, _process: Process, status: number, message: string): Task {
  yield kernel.hardware.power.halt(
    Number.isInteger(status) ? status & 0xff : 1,
    typeof message === 'string' ? printable(message) : '',
  );
}

export function* crash(kernel: Kernel, _process: Process, writes: number): Task<undefined | Failure> {
  if (!Number.isSafeInteger(writes) || writes < 0) return fail('EINVAL');
  // Yielding lets a cut that is due now come before the program's next line.
  yield kernel.hardware.power.cutAfter(writes);
  return undefined;
}
