// Small needs of the host process.

import { createRequire } from 'node:module';
import type { Defer } from '../session/pacer.js';

interface LateModules {
  'node:child_process': typeof import('node:child_process');
  'node:crypto': typeof import('node:crypto');
  'node:net': typeof import('node:net');
  'node:tty': typeof import('node:tty');
  'node:worker_threads': typeof import('node:worker_threads');
}

/** For Node's heavier modules: loaded on first use, so that a run that has no need of them does not wait. */
export function load<Name extends keyof LateModules>(name: Name): LateModules[Name] {
  return createRequire(import.meta.url)(name);
}

/** Sleeps without giving the event loop a turn. */
export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export const deferOnHost: Defer = (task) => {
  const immediate = setImmediate(task);
  return () => clearImmediate(immediate);
};
