// What `check` needs of a kernel: to boot it on a disk, and to make system calls on it.

import type { NamedContent } from '../disk-tools/mkfs.js';
import { BLOCK_SIZE, setU32 } from '../format/block.js';
import type { LayoutName } from '../format/layout.js';
import type { Image } from '../format/volume.js';

export type CallName = 'open' | 'close' | 'dup' | 'mkdir' | 'link' | 'unlink' | 'symlink';

/** An address that no process of xv6 has. */
export const BAD_POINTER = { address: 0x8000_0000 } as const;

/** The flags of `open` are ours, whatever bits the kernel has for them. */
export type CallArgument = number | string | typeof BAD_POINTER;

export interface FileStatus {
  readonly type: number;
  readonly nlink: number;
  readonly size: number;
}

export interface ReadOutcome {
  /** How many blocks were as they should be. */
  readonly good: number;
  /** Of the next one, if there is one: what `read` returned, and the block's first two words. */
  readonly stoppedAt?: { readonly result: number; readonly number: number; readonly mark: number };
}

/** A running kernel with one process, whose descriptors 0 to 2 are taken. A method throws `KernelDown` if it stops. */
export interface BootedKernel {
  /** Returns the last result, and -1 for any failure. An `open` that is repeated closes what it gets. */
  call(name: CallName, args: readonly CallArgument[], times: number): Promise<number>;
  /** Writes `markedBlock`s, up to three in a call. Returns how many went before a call failed. */
  write(fd: number, mark: number, first: number, count: number): Promise<number>;
  /** Reads blocks and compares them with `markedBlock`s. A mark of 0 takes any. */
  read(fd: number, mark: number, first: number, count: number): Promise<ReadOutcome>;
  fstat(fd: number): Promise<FileStatus | undefined>;
  powerOff(): Promise<void>;
}

export class KernelDown extends Error {
  constructor(
    readonly kind: 'panic' | 'hang',
    message: string,
  ) {
    super(message);
  }
}

/** A kernel to be checked, and what its headers say of it. */
export interface KernelUnderTest {
  readonly inodeSize: number;
  /** Missing if `struct inode` could not be looked at. */
  readonly addressesInMemory?: number;
  readonly addressesOnDisk: number;
  readonly layout: LayoutName;
  readonly maxFileBlocks: number;
  readonly logBlocks: number;
  readonly symlinkType: number;
  /** What is missing of the lab's second exercise, if anything is. */
  readonly lacksForSymlinks?: string;
  /** What every disk must hold for it to boot. */
  readonly files: readonly NamedContent[];
  /** The disk that its own mkfs made, or else why there is none to look at. */
  freshImage(): Image | string;
  boot(image: Image): Promise<BootedKernel>;
}

/** Block `number` of the content that `mark` stands for: those two words, and then zeros. */
export function markedBlock(mark: number, number: number): Uint8Array {
  const block = new Uint8Array(BLOCK_SIZE);
  setU32(block, 0, number);
  setU32(block, 4, mark);
  return block;
}

/** Each name has its own content, so that a block that comes from the wrong file gives itself away. */
export function markOf(name: string): number {
  return [...name].reduce((hash, character) => (31 * hash + character.charCodeAt(0)) % 0x7fff_fff0, 0) + 1;
}
