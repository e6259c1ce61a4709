import type { Call } from '../kernel/abi.js';
import { emit } from './input.js';
import type { Program } from './program.js';
import type { Sys } from './sys.js';

/** Only as the sole argument. Anywhere else it is a name, as on xv6. */
export function asksForHelp(args: readonly string[]): boolean {
  return args.length === 1 && args[0] === '--help';
}

export function* printHelp(sys: Sys, { name, usage = name, summary = '' }: Omit<Program, 'main'>): Call<number> {
  yield* emit(sys, name, `usage: ${usage}\n${summary}\n`);
  return 0;
}

export function withHelp(program: Program): Program {
  return { ...program, main: (sys, args) => (asksForHelp(args) ? printHelp(sys, program) : program.main(sys, args)) };
}
