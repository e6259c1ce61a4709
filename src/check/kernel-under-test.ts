// What `check` needs of a kernel: to boot it on a disk, to make system calls on it, and to look inside it.

import type { NamedContent } from '../disk-tools/mkfs.js';
import type { KernelState, KernelTrouble, ProcessWait } from '../explain/kernel-state.js';
import { BLOCK_SIZE, getU32, setU32 } from '../format/block.js';
import type { LayoutName } from '../format/layout.js';
import type { Image } from '../format/volume.js';
import type { SourceLocation } from '../watch/call-stack.js';
import type { TracePlan, TraceStep } from './trace.js';

export type CallName = 'open' | 'close' | 'dup' | 'mkdir' | 'link' | 'unlink' | 'symlink' | 'write';
export type OpenFlagName = 'O_WRONLY' | 'O_RDWR' | 'O_CREATE' | 'O_TRUNC' | 'O_NOFOLLOW';

/** An address that no process of xv6 has. */
export const BAD_POINTER = { address: 0x8000_0000 } as const;
/** xv6 splits a longer write into several transactions. agent.c has room for the longer read. */
export const [MAX_BLOCKS_IN_WRITE, MAX_BLOCKS_IN_READ] = [3, 32];

/** The flags of `open` are ours, whatever bits the kernel has for them. */
export type CallArgument = number | string | typeof BAD_POINTER;

export interface FileStatus {
  readonly inum: number;
  readonly type: number;
  readonly nlink: number;
  readonly size: number;
}

export interface ReadOutcome {
  readonly result: number;
  /** How many blocks were as they should be. */
  readonly good: number;
  /** The first two words of the block after those. */
  readonly number: number;
  readonly mark: number;
}

/** Each method is one system call of the kernel's only process, whose descriptors 0 to 2 are taken. It may throw `KernelDown` or `Undecided`. */
export interface AgentCalls {
  /** What the kernel printed during the last call. */
  readonly printed: string;
  /** Returns -1 for any failure. */
  call(name: CallName, args: readonly CallArgument[]): Promise<number>;
  /** Writes `markedBlock`s. */
  write(fd: number, mark: number, first: number, count: number): Promise<number>;
  /** Reads blocks and compares them with `markedBlock`s. A mark of 0 accepts any. */
  read(fd: number, mark: number, first: number, count: number): Promise<ReadOutcome>;
  fstat(fd: number): Promise<FileStatus | undefined>;
}

/** The moment just before an instruction runs, for the `occurrence`th time in a call. */
export interface PausePoint {
  readonly pc: number;
  readonly occurrence: number;
}

export interface RaceSchedule {
  readonly point: PausePoint;
  /** If the second call gets here, it is paused too, until the first has finished or has to wait. */
  readonly secondPoint?: PausePoint;
  /** The second call waits for this, so the first goes on. */
  onWait?(wait: ProcessWait): void;
}

/** Two sides, each in a process of its own. The first request of `first` is paused, and `second` runs then. */
export interface Race<Result> extends RaceSchedule {
  first(calls: AgentCalls): Promise<Result>;
  second(calls: AgentCalls): Promise<Result>;
}

export interface BootedKernel {
  readonly calls: AgentCalls;
  /** Undefined if they cannot be read. */
  tables(): Promise<KernelState | undefined>;
  /** xv6 has no lseek, so this sets the offset in its file table. Returns false if it cannot. */
  seek(fd: number, offset: number): Promise<boolean>;
  /** Marks each free entry as taken, as if by other processes. Returns false if it cannot. */
  fillFileTable(): Promise<boolean>;
  /** Undefined if they cannot be counted. */
  freePages(): number | undefined;
  /** Adds to `steps` what the kernel's code does during `work`, for the first process that makes this system call. Only for a kernel that `canTrace`. */
  trace<Result>(call: string, plan: TracePlan, steps: TraceStep[], work: () => Promise<Result>): Promise<Result>;
  /** Undefined if the first call could not be paused at that point. Only for a kernel that `canTrace`. */
  race<Result>(race: Race<Result>): Promise<[Result, Result] | undefined>;
  /** If nothing has gone wrong, its machine may serve for the next boot. */
  powerOff(isSound?: boolean): Promise<void>;
}

/** The kernel has been seen to panic, or to be in a state from which the call cannot return. */
export class KernelDown extends Error {
  constructor(
    readonly kind: 'panic' | 'hang',
    message: string,
    readonly trouble?: KernelTrouble,
  ) {
    super(message);
  }
}

/** A check has no verdict, because it does not apply to this kernel or nothing conclusive was seen. The message says why. */
export class Undecided extends Error {}

export interface KernelSource {
  /** Safe to print. */
  sourceLine(file: string, line: number): string | undefined;
  /** The first line of the file that matches. It is outside any function. */
  find(file: string, pattern: RegExp): SourceLocation | undefined;
}

/** A kernel to be checked, and what its headers say of it. */
export interface KernelUnderTest {
  readonly inodeSize: number;
  /** Missing if `struct inode` could not be looked at. */
  readonly addressesInMemory?: number;
  readonly addressesOnDisk: number;
  readonly layout: LayoutName;
  /** The number by which it recognises a disk. */
  readonly magic: number;
  readonly maxFileBlocks: number;
  readonly logBlocks: number;
  readonly symlinkType: number;
  readonly openFlags: Readonly<Record<OpenFlagName, number>>;
  /** What is missing of the lab's second exercise, if anything is. */
  readonly lacksForSymlinks?: string;
  /** Whether the code of `sys_symlink` is known to lead to `ialloc`. */
  readonly symlinkMakesInode?: boolean;
  readonly canTrace: boolean;
  readonly source: KernelSource;
  /** What every disk must hold for it to boot. */
  readonly files: readonly NamedContent[];
  /** The disk that its own mkfs made, or else why it cannot be read. */
  ownImage(): Image | string;
  boot(image: Image): Promise<BootedKernel>;
}

/** Block `number` of the content that `mark` stands for: those two words, and then zeros. */
export function markedBlock(mark: number, number: number, block: Uint8Array = new Uint8Array(BLOCK_SIZE)): Uint8Array {
  setU32(block.fill(0), 0, number);
  setU32(block, 4, mark);
  return block;
}

/** `block` has a buffer of its own. Comparing words is several times faster, and the largest file has 67 MB. */
export function isMarkedBlock(block: Uint8Array, mark: number, number: number): boolean {
  const words = new Uint32Array(block.buffer);
  for (let at = 2; at < words.length; at++) if (words[at] !== 0) return false;
  return getU32(block, 0) === number && getU32(block, 4) === mark;
}

/** Each name has its own content, so a block that comes from the wrong file can be recognised. */
export function markOf(name: string): number {
  return [...name].reduce((hash, character) => (31 * hash + character.charCodeAt(0)) % 0x7fff_fff0, 0) + 1;
}
