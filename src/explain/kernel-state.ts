// The tables of a student's kernel at one moment, as plain data. src/qemu reads them from its memory.

import type { CallStack, SourceLocation } from '../watch/call-stack.js';

export interface BufferEntry {
  readonly address: number;
  readonly block: number;
  readonly isValid: boolean;
  readonly references: number;
  /** The pid that has it locked. */
  readonly holder?: number;
}

export interface InodeEntry {
  readonly address: number;
  readonly inode: number;
  readonly references: number;
  /** Whether it has been read from the disk. Missing if the kernel does not say. */
  readonly isLoaded?: boolean;
  readonly holder?: number;
}

export interface FileEntry {
  readonly address: number;
  readonly references: number;
  /** The address of its entry in the inode table. */
  readonly inodeAddress?: number;
}

export interface LogEntry {
  /** How many calls of `begin_op` still lack their `end_op`. */
  readonly operations: number;
  readonly isCommitting: boolean;
  /** The blocks of the transaction. */
  readonly homes: readonly number[];
}

/** `lock` is a sleep-lock that is in no table that we know, and `other` is anything that we do not know. */
export type ProcessWait =
  | { readonly on: 'inode' | 'buffer'; readonly number: number; readonly holder?: number }
  | { readonly on: 'log' | 'lock' | 'disk' | 'clock' | 'console' | 'pipe' | 'child' | 'other' };

export interface ProcessEntry {
  readonly address: number;
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
  readonly state: 'running' | 'runnable' | 'sleeping' | 'zombie';
  readonly wait?: ProcessWait;
  /** Its system call as in C, like `mkdir("d")`. */
  readonly call?: string;
  /** Empty outside the kernel, and for a running process unless the CPU's registers were read. */
  readonly stack: CallStack;
  /** The addresses of its open files and of its working directory, in their tables. */
  readonly fileAddresses: readonly number[];
  readonly cwdAddress: number;
}

/** A table that was not recognised is missing. */
export interface KernelState {
  readonly processes: readonly ProcessEntry[];
  /** The most recently used first, if the cache keeps such a list. */
  readonly buffers?: readonly BufferEntry[];
  readonly inodes?: readonly InodeEntry[];
  readonly files?: readonly FileEntry[];
  readonly log?: LogEntry;
}

/** What an address in the kernel's data is part of. */
export interface MemoryPlace {
  readonly address: number;
  /** In the table of buffers or of inodes: the address of the entry, its field, and how far into that. */
  readonly entry?: number;
  readonly field?: string;
  readonly offset?: number;
}

/** An exception in the kernel, from the registers of the same names. */
export interface KernelTrap {
  readonly scause: number;
  readonly stval: bigint;
  readonly isStackOverflow: boolean;
}

export interface PanicEvidence {
  readonly kind: 'panic';
  /** What followed "panic: ". */
  readonly message: string;
  /** Missing, like all that follows, if the kernel cannot be looked into. */
  readonly state?: KernelState;
  readonly stack: CallStack;
  /** Without a stack: the function that a trap came from, by the kernel's symbols. */
  readonly trapFunction?: string;
  readonly trap?: KernelTrap;
  /** The argument of the `bfree` that panicked. */
  readonly freedBlock?: number;
  readonly unreleased?: readonly UnreleasedPath[];
  /** Only for a panic about spinlocks. */
  readonly spinlocks?: readonly HeldSpinlock[];
}

export interface HeldSpinlock {
  readonly address: number;
  readonly name: string;
  /** Missing unless only one call of `acquire` can have taken it. */
  readonly taken?: SourceLocation;
}

/** An operation of the log, or the lock of a buffer or an inode. */
export type HeldKind = 'operation' | 'buffer' | 'inode';

/** A path through a function's machine code that takes something and does not release it. */
export interface UnreleasedPath {
  readonly kind: HeldKind;
  readonly taken: SourceLocation;
  /** Where the function returns, or where it locks the same thing again. With neither, a loop comes back to take another. */
  readonly exit?: SourceLocation;
  readonly again?: SourceLocation;
}

export interface HangEvidence {
  /** `open-transaction`: no process is stuck yet, but nothing can ever be committed again. `endless`: it runs, but in a circle. */
  readonly kind: 'deadlock' | 'open-transaction' | 'endless';
  readonly state: KernelState;
  /** Only for a kind of thing that has been left held. */
  readonly unreleased: readonly UnreleasedPath[];
}

export type KernelTrouble = PanicEvidence | HangEvidence;

/** How the evidence is put into words. */
export interface KernelNames {
  /** What a block is for, like "/big.file indirect". */
  block(block: number): string;
  /** The same for a block that may have been freed since. Undefined if it has not been seen in a file. */
  lastOwner(block: number): string | undefined;
  /** The inode's path. */
  inode(inode: number): string | undefined;
  /** A line of the student's source, safe to print. */
  sourceLine(file: string, line: number): string | undefined;
}
