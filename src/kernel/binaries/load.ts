// The part of exec that is for RISC-V executables (book 3.8): the segments, the stack and the arguments.

import { type Elf, neededParts, readElf, type Segment } from '../../format/elf.js';
import { encodeText } from '../../format/text.js';
import type { FileSystem } from '../fs/file-system.js';
import type { Inode } from '../fs/inode.js';
import { readi } from '../fs/inode-data.js';
import { MEMORY_SIZE, PAGE_SIZE, POINTER_SIZE, STACK_ALIGNMENT } from '../limits.js';
import { AddressSpace, PERMISSION, pagesFor } from '../proc/memory.js';
import type { PagePool } from '../proc/page-pool.js';
import type { Task } from '../proc/task.js';

/** The executable, or else what is wrong with it. Its debugging information, which is most of it, is not read. */
export function* readExecutable(fs: FileSystem, file: Inode): Task<Elf | string> {
  if (file.size > MEMORY_SIZE) return 'is larger than memory';
  const bytes = new Uint8Array(file.size);
  for (const [start, end] of neededParts(bytes)) yield* readi(fs, file, bytes.subarray(start, end), start);
  const elf = readElf(bytes);
  if (typeof elf === 'string') return elf;
  const { segments, entry } = elf;
  if (segments.some(({ address }, i) => i > 0 && address < endOf(segments[i - 1])))
    return 'has segments that overlap, or are out of order';
  const starts = segments.some((each) => each.isExecutable && each.address <= entry && entry < endOf(each));
  return starts && entry % 2 === 0 ? elf : 'has its entry point outside its code';
}

/** Every page up to the last segment counts, as in xv6. */
export function bytesNeeded({ segments }: Elf): number {
  return endOf(segments[segments.length - 1]);
}

/** Undefined if the pool is short. */
export function loadSegments(pool: PagePool, elf: Elf, stackPages: number): AddressSpace | undefined {
  const pages = pagesFor(bytesNeeded(elf));
  if (pages > pool.free) return undefined;
  const permissions = new Array<number>(pages).fill(0);
  for (const segment of elf.segments) {
    for (let page = Math.floor(segment.address / PAGE_SIZE); page < pagesFor(endOf(segment)); page++)
      permissions[page] |= permissionsOf(segment);
  }
  const memory = AddressSpace.create(pool, permissions, stackPages);
  for (const { address, bytes } of elf.segments) memory?.load(address, bytes);
  return memory;
}

/** The strings go from the top of the stack down, and below them the pointers to them. Returns the stack pointer. */
export function pushArguments(memory: AddressSpace, argv: readonly string[]): number {
  let top = memory.size;
  const push = (bytes: Uint8Array): number => {
    top -= Math.ceil(bytes.length / STACK_ALIGNMENT) * STACK_ALIGNMENT;
    memory.copyout(top, bytes);
    return top;
  };
  const pointers = new DataView(new ArrayBuffer((argv.length + 1) * POINTER_SIZE));
  for (const [i, argument] of argv.entries())
    pointers.setUint32(i * POINTER_SIZE, push(encodeText(`${argument}\0`)), true);
  return push(new Uint8Array(pointers.buffer));
}

function endOf({ address, size }: Segment): number {
  return address + size;
}

function permissionsOf({ isReadable, isWritable, isExecutable }: Segment): number {
  const { read, write, execute } = PERMISSION;
  // RISC-V has no page that can be written but not read.
  return (isReadable ? read : 0) | (isWritable ? read | write : 0) | (isExecutable ? execute : 0);
}
