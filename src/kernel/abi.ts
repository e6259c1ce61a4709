// What the kernel and user programs agree on.

import type { LayoutName } from '../format/layout.js';
import type { Superblock } from '../format/superblock.js';

export const O_RDONLY = 0;
export const O_WRONLY = 0x001;
export const O_RDWR = 0x002;
export const O_CREATE = 0x200;
export const O_TRUNC = 0x400;
export const O_NOFOLLOW = 0x800;
export const O_APPEND = 0x1000;

export const CONSOLE_MAJOR = 1;
/** The one control sequence that the console obeys, and only as a write of its own. */
export const CLEAR_SCREEN = '\x1b[H\x1b[2J';

/** A place in the process's memory. A bigint reaches the top of the 64-bit range. */
export type Address = number | bigint;

/** A path or an argument: the text itself, its bytes, or the address of a zero-terminated string. */
export type UserString = string | Uint8Array | Address;

/** User code asks for the kernel by yielding one of these. */
export interface Trap {
  readonly name: string;
  readonly args: readonly unknown[];
}

/** Code that may make system calls. Run it with `yield*`. */
export type Call<Result> = Generator<Trap, Result, unknown>;

/** A process's code. What it returns is its exit status; nothing means 0. */
// biome-ignore lint/suspicious/noConfusingVoidType: a generator with no `return` has the result type void
export type UserCode = Call<number | void>;

export interface ProgramInfo {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
}

export interface Executable extends ProgramInfo {
  /** `args` does not include the program's name. */
  start(args: string[]): UserCode;
}

export interface Stat {
  readonly inode: number;
  readonly type: number;
  readonly nlink: number;
  readonly size: number;
  readonly major: number;
  readonly minor: number;
  /** The inode's 13 block addresses. */
  readonly addrs: readonly number[];
}

export interface ChildExit {
  readonly pid: number;
  /** -1 if it was killed. */
  readonly status: number;
  /** Whether Ctrl-C ended it. */
  readonly interrupted: boolean;
}

export interface FileSystemInfo {
  readonly superblock: Superblock;
  readonly layout: LayoutName;
  readonly maxFileSize: number;
  readonly freeBlocks: number;
  readonly freeInodes: number;
}

export interface ProcessInfo {
  readonly pid: number;
  /** 0 for init. */
  readonly parent: number;
  readonly name: string;
  readonly state: 'running' | 'runnable' | 'sleeping' | 'zombie';
  /** For a sleeping process: "a child", "the disk", "inode 5, held by pid 3". */
  readonly waitsFor?: string;
  /** The system call that it is in. */
  readonly call?: string;
  /** The inode of its working directory. */
  readonly cwd?: number;
  /** The size of its address space, in bytes. */
  readonly size: number;
  readonly kind: 'typescript' | 'riscv';
}

/** Totals since power-on. */
export interface Usage {
  /** Simulated microseconds. */
  readonly time: number;
  readonly reads: number;
  readonly writes: number;
  readonly commits: number;
  readonly absorbed: number;
  readonly cacheHits: number;
  readonly cacheMisses: number;
}
