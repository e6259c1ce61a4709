// The user side of each system call: it yields a trap, and returns what the kernel answers.

import { type Call, O_RDONLY } from '../kernel/abi.js';
import type { MODELLED_INSTRUCTIONS } from '../kernel/proc/instructions.js';
import type { SYSCALLS } from '../kernel/syscalls/table.js';
import { helpersFor } from './helpers.js';
import type { Instructions, Sys, SystemCalls } from './sys.js';

function* trap<Result>(
  name: keyof typeof SYSCALLS | keyof typeof MODELLED_INSTRUCTIONS,
  ...args: unknown[]
): Call<Result> {
  return (yield { name, args }) as Result;
}

const calls: SystemCalls & Instructions = {
  fork: (child) => trap('fork', () => child(sys)),
  exit: (status) => trap('exit', status),
  wait: (address) => trap('wait', address),
  kill: (pid) => trap('kill', pid),
  exec: (path, argv) => trap('exec', path, argv),
  getpid: () => trap('getpid'),
  sbrk: (bytes) => trap('sbrk', bytes),
  sleep: (ticks) => trap('sleep', ticks),
  uptime: () => trap('uptime'),

  open: (path, flags = O_RDONLY) => trap('open', path, flags),
  read: (fd, into, length) => trap('read', fd, into, length),
  write: (fd, data, length) => trap('write', fd, data, length),
  close: (fd) => trap('close', fd),
  dup: (fd) => trap('dup', fd),
  pipe: (address) => trap('pipe', address),
  fstat: (fd, address) => trap('fstat', fd, address),
  sync: () => trap('sync'),

  mkdir: (path) => trap('mkdir', path),
  mknod: (path, major, minor) => trap('mknod', path, major, minor),
  chdir: (path) => trap('chdir', path),
  link: (oldPath, newPath) => trap('link', oldPath, newPath),
  unlink: (path) => trap('unlink', path),
  symlink: (target, path) => trap('symlink', target, path),
  readlink: (path) => trap('readlink', path),

  statfs: () => trap('statfs'),
  readblock: (block) => trap('readblock', block),
  processes: () => trap('processes'),
  usage: () => trap('usage'),
  programs: () => trap('programs'),

  prompt: (status) => trap('prompt', status),
  readcommand: (into) => trap('readcommand', into),
  detach: () => trap('detach'),
  halt: (status, message = '') => trap('halt', status, message),
  crash: (afterWrites) => trap('crash', afterWrites),

  compute: (microseconds) => trap('compute', microseconds),
  load: (address, length) => trap('load', address, length),
  store: (address, bytes) => trap('store', address, bytes),
  stackPointer: () => trap('stackPointer'),
};

/** It holds no state: the kernel knows which process a trap comes from. */
export const sys: Sys = Object.freeze({ ...calls, ...helpersFor(calls) });
