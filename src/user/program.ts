import type { Executable, UserCode } from '../kernel/abi.js';
import { sys } from './stubs.js';
import type { Sys } from './sys.js';

export interface Program {
  /** The name of its file on the disk: 14 bytes at most. */
  readonly name: string;
  /** For `help`: how to call it, and what it does. */
  readonly usage?: string;
  readonly summary?: string;
  /** A generator function. `args` does not include the program's name. What it returns is the exit status. */
  main(sys: Sys, args: string[]): UserCode;
}

/** Gives `main` its types. */
export function defineProgram(program: Program): Program {
  return program;
}

export function toExecutable(program: Program): Executable {
  const { name, usage = name, summary = '' } = program;
  return { name, usage, summary, start: (args) => program.main(sys, args) };
}
