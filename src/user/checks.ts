// For test programs. A check that fails throws, and says what it expected and what it got.

import { sameBytes } from '../format/bytes.js';
import { decodeText, encodeText, printable } from '../format/text.js';
import type { Call, UserCode } from '../kernel/abi.js';
import { type Failure, type FailureCode, failed } from '../kernel/failure.js';
import { sys } from './stubs.js';
import type { Sys } from './sys.js';

class CheckFailed extends Error {}

type Succeeding = {
  [Name in keyof Sys]: (
    ...args: Parameters<Sys[Name]>
  ) => ReturnType<Sys[Name]> extends Call<infer Result> ? Call<Exclude<Result, Failure>> : never;
};

type Failing = { [Name in keyof Sys]: (...args: Parameters<Sys[Name]>) => Call<unknown> };

/** The system calls, each of which must succeed: `const fd = yield* must.open('README');`. */
export const must = checkedCalls('success', (result) => !failed(result)) as Succeeding;

const failing = new Map<FailureCode, Failing>();

/** The system calls, each of which must fail for this cause: `yield* fails('ENOENT').open('nosuch');`. */
export function fails(code: FailureCode): Failing {
  const calls = failing.get(code) ?? checkedCalls(code, (result) => failed(result) && result.code === code);
  failing.set(code, calls);
  return calls;
}

function checkedCalls(expected: string, isExpected: (result: unknown) => boolean): Failing {
  const checked = (name: string, call: (...args: unknown[]) => Call<unknown>) =>
    function* (...args: unknown[]): Call<unknown> {
      const result = yield* call(...args);
      if (!isExpected(result)) mismatch(`${name}(${args.map(show).join(', ')})`, expected, show(result ?? 'success'));
      return result;
    };
  return Object.fromEntries(
    Object.entries(sys).map(([name, call]) => [name, checked(name, call)]),
  ) as unknown as Failing;
}

export function expectEqual<Value>(what: string, actual: Value, expected: Value): void {
  if (actual !== expected) mismatch(what, show(expected), show(actual));
}

export function expectBytes(what: string, actual: Uint8Array, expected: Uint8Array | string): void {
  const wanted = typeof expected === 'string' ? encodeText(expected) : expected;
  if (sameBytes(actual, wanted)) return;
  expectEqual(`the length of ${what}`, actual.length, wanted.length);
  const at = actual.findIndex((byte, i) => byte !== wanted[i]);
  mismatch(`byte ${at} of ${what}`, String(wanted[at]), String(actual[at]));
}

/** For a call that may fail in a race, but only for these causes. */
export function tolerate<Result>(what: string, result: Result | Failure, ...codes: FailureCode[]): Result | undefined {
  if (!failed(result)) return result;
  if (!codes.includes(result.code)) mismatch(what, ['success', ...codes].join(' or '), show(result));
  return undefined;
}

export function mismatch(what: string, expected: string, actual: string): never {
  throw new CheckFailed(`${what}: expected ${expected}, got ${actual}`);
}

/** Runs checks, and turns the first that fails into a message and status 1. */
export function* reporting(checks: () => UserCode): Call<number> {
  try {
    return (yield* checks()) ?? 0;
  } catch (error) {
    if (!(error instanceof CheckFailed)) throw error;
    yield* sys.print(`${error.message}\n`);
    return 1;
  }
}

/** Forks a child that runs checks of its own. */
export function spawn(checks: () => UserCode): Call<number> {
  return must.fork(() => reporting(checks));
}

/** Waits for this many children, which must all end with this status. */
export function* reap(children = 1, status = 0): Call<void> {
  for (let i = 0; i < children; i++) expectEqual("a child's status", (yield* must.wait()).status, status);
}

/** Runs `checks` in this many children at once, and waits for them. */
export function* inParallel(children: number, checks: (child: number) => UserCode): Call<void> {
  for (let child = 0; child < children; child++) yield* spawn(() => checks(child));
  yield* reap(children);
}

/** One `read` of up to `length` bytes. */
export function* readSome(fd: number, length: number): Call<Uint8Array> {
  const buffer = new Uint8Array(length);
  return buffer.subarray(0, yield* must.read(fd, buffer));
}

function show(value: unknown): string {
  if (failed(value)) return `${value.code} (${value.reason})`;
  if (value instanceof Uint8Array) return value.length > 16 ? `${value.length} bytes` : show(decodeText(value));
  if (typeof value === 'string') return printable(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'bigint') return `0x${value.toString(16)}`;
  if (typeof value === 'function') return '…';
  return typeof value === 'object' && !Array.isArray(value) ? JSON.stringify(value) : show(String(value));
}
