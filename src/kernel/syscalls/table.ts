import type { Handler } from './arguments.js';
import { close, dup, fstat, pipe, read, sync, write } from './descriptors.js';
import * as inquiry from './inquiry.js';
import * as paths from './paths.js';
import * as processes from './processes.js';
import * as session from './session.js';

export const SYSCALLS = { close, dup, fstat, pipe, read, sync, write, ...paths, ...processes, ...session, ...inquiry };

const byName = new Map(Object.entries(SYSCALLS) as [string, Handler][]);

export function findSyscall(name: string): Handler | undefined {
  return byName.get(name);
}
