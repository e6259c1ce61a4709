// Help for programs that users write: their mistakes get a message with the file and the line.

import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Call, UserCode } from '../../kernel/abi.js';
import type { Program } from '../../user/program.js';
import { sys } from '../../user/stubs.js';
import type { Sys } from '../../user/sys.js';
import { timed } from './watchdog.js';

const OUR_FOLDER = dirname(fileURLToPath(import.meta.url)) + sep;

/** "file:line" of the innermost place in a stack trace that is the user's. */
export function userLocation(stack = ''): string | undefined {
  for (const [, place] of stack.matchAll(/^\s+at (?:.*? \()?(.+:\d+):\d+\)?$/gm)) {
    const location = place.startsWith('file:') ? fileURLToPath(place) : place;
    if (!location.startsWith(OUR_FOLDER) && !location.startsWith('node:')) return location;
  }
  return undefined;
}

export function guardProgram(program: Program): Program {
  return { ...program, main: (_sys, args) => guardCode(() => program.main(guardedSys, args)) };
}

/**
 * A call does nothing until `yield*` starts it. This is the one that was made last, until it starts.
 * User code runs one process at a time, so one variable serves them all.
 */
let unstarted: { name: string; origin: Error } | undefined;

function checkStarted(): void {
  if (!unstarted) return;
  const { name, origin } = unstarted;
  unstarted = undefined;
  origin.message = `sys.${name}() needs yield* before it, or it does nothing`;
  throw origin;
}

function* started(call: Call<unknown>): Call<unknown> {
  unstarted = undefined;
  return yield* call;
}

const guardedCalls: Sys = { ...sys, fork: (child) => sys.fork(() => guardCode(() => child(guardedSys))) };

const guardedSys = Object.fromEntries(
  Object.entries(guardedCalls).map(([name, call]) => [
    name,
    (...args: unknown[]) => {
      checkStarted();
      unstarted = { name, origin: new Error() };
      return started(call(...args));
    },
  ]),
) as unknown as Sys;

function* guardCode(start: () => UserCode): UserCode {
  try {
    unstarted = undefined;
    const code = timed(start);
    if (!isGenerator(code))
      throw new Error('main, and the child given to fork, must be generator functions: write *main or function*');
    for (let answer: unknown; ; ) {
      const step = timed(() => code.next(answer));
      checkStarted();
      if (step.done) return checkedStatus(step.value);
      answer = yield step.value;
      unstarted = undefined;
    }
  } catch (error) {
    throw located(error);
  }
}

function isGenerator(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object Generator]';
}

function checkedStatus(value: unknown): number {
  if (isGenerator(value)) throw new Error('it returned a call without running it: write return yield*');
  if (value !== undefined && typeof value !== 'number') throw new Error('it must return an exit status, or nothing');
  return value ?? 0;
}

function located(error: unknown): Error {
  // Using the result of a call that never ran is apt to throw first. The call is the real mistake.
  try {
    checkStarted();
  } catch (cause) {
    return located(cause);
  }
  if (!(error instanceof Error)) return new Error(`it threw ${String(error)}`);
  const location = userLocation(error.stack);
  return new Error(
    `${location ? `${location}: ` : ''}${error.name === 'Error' ? '' : `${error.name}: `}${error.message}`,
  );
}
