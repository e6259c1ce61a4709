import { expectBytes, expectEqual, mismatch, must, reap, spawn, tolerate } from '../../src/user/checks.js';
import { type Call, failed, O_CREATE, O_RDWR, PAGE_SIZE, sys, type UserCode } from '../../src/user/index.js';

/** Tests by name. Each runs in a process of its own, in the root, and removes what it made. */
export type Tests = Record<string, () => UserCode>;

export const KERNEL_BASE = 0x8000_0000;
export const MIB = 1024 * 1024;

export function filled(length: number, byte: number): Uint8Array {
  return new Uint8Array(length).fill(byte);
}

export function createFile(path: string): Call<number> {
  return must.open(path, O_CREATE | O_RDWR);
}

export function* touch(path: string): Call<void> {
  yield* must.close(yield* createFile(path));
}

/** Removes names that may or may not exist, such as those that an interrupted run left. */
export function* remove(...paths: string[]): Call<void> {
  for (const path of paths) tolerate(`unlink(${path})`, yield* sys.unlink(path), 'ENOENT');
}

export function* expectContent(path: string, content: Uint8Array | string): Call<void> {
  expectBytes(path, yield* must.readFile(path), content);
}

export function* expectExists(path: string, exists: boolean): Call<void> {
  expectEqual(`whether ${path} exists`, !failed(yield* sys.lstat(path)), exists);
}

/** Runs code in a child, and expects the kernel to kill it. */
export function* expectKilled(what: string, code: () => Call<unknown>): Call<void> {
  yield* spawn(function* () {
    yield* code();
    mismatch(what, 'to be killed', 'away with it');
  });
  yield* reap(1, -1);
}

/** Grows the heap to a page boundary and returns that address. */
export function* alignHeap(): Call<number> {
  const end = yield* must.sbrk(0);
  yield* must.sbrk((PAGE_SIZE - (end % PAGE_SIZE)) % PAGE_SIZE);
  return yield* must.sbrk(0);
}

/** Takes every free page, and returns how many there were. */
export function* takeAllPages(): Call<number> {
  let pages = 0;
  for (let step = 1024; step >= 1; step /= 2) while (!failed(yield* sys.sbrk(step * PAGE_SIZE))) pages += step;
  return pages;
}

/** Runs a program with its output in a pipe, and returns that output and its status. */
export function* capture(run: () => UserCode): Call<{ output: Uint8Array; status: number }> {
  const [readEnd, writeEnd] = yield* must.pipe();
  yield* spawn(function* () {
    yield* must.close(1);
    yield* must.dup(writeEnd);
    return yield* run();
  });
  yield* must.close(writeEnd);
  const output = yield* must.readAll(readEnd);
  yield* must.close(readEnd);
  return { output, status: (yield* must.wait()).status };
}
