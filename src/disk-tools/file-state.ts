// All that a user could see of a disk's files, in a form that is cheap to keep and to compare.

import { BLOCK_SIZE, readBlock } from '../format/block.js';
import { type DiskReader, isDots } from '../format/disk-reader.js';
import { type DiskInode, ROOT_INODE, T_DIR, TYPE_NAMES } from '../format/inode.js';
import { plural, printable } from '../format/text.js';

export interface FileFacts {
  readonly inum: number;
  readonly type: number;
  readonly nlink: number;
  readonly size: number;
  readonly contentHash: number;
}

/** By path. */
export type FileState = ReadonlyMap<string, FileFacts>;

/** What is left out may be anything. */
export type ExpectedFiles = ReadonlyMap<string, Partial<FileFacts>>;

/** The hash of a block's first `length` bytes. What lies past a file's end, no program can see. */
export type BlockHasher = (block: number, length: number) => number;

/** Hashes are below this, so that a few of them add up exactly. */
const HASH_RANGE = 2 ** 50;

/** Brings a sum of hashes back into their range. `%` is slow on numbers this large. */
export function wrapped(sum: number): number {
  return sum - Math.floor(sum / HASH_RANGE) * HASH_RANGE;
}

const scratch = new Uint8Array(BLOCK_SIZE);
const scratchWords = new Int32Array(scratch.buffer);

function mix(hash: number, value: number, multiplier: number): number {
  const product = Math.imul(hash ^ value, multiplier);
  return ((product ^ (product >>> 15)) + 1) | 0;
}

/** Made of two independent 32-bit hashes. */
export function hashBytes(data: Uint8Array, length = BLOCK_SIZE, seed = 0): number {
  scratch.set(data);
  if (length < BLOCK_SIZE) scratch.fill(0, length);
  let low = seed + 1;
  let high = ~seed;
  for (let i = 0; i < scratchWords.length; i++) {
    low = mix(low, scratchWords[i], 0x9e37_79b1);
    high = mix(high, scratchWords[i], 0x85eb_ca6b);
  }
  return (high >>> 14) * 2 ** 32 + (low >>> 0);
}

/** The hash of a file's content, from that of each of its blocks. */
export function hashContent(
  size: number,
  blocks: number,
  hashAt: (fileBlock: number, length: number) => number,
): number {
  let hash = 0;
  for (let i = 0; i < blocks; i++) hash = wrapped(3 * hash + hashAt(i, Math.min(BLOCK_SIZE, size - i * BLOCK_SIZE)));
  return hash;
}

function hashDevice(major: number, minor: number): number {
  return (major & 0xffff) * 2 ** 16 + (minor & 0xffff);
}

export function filesOf(
  reader: DiskReader,
  hashOf: BlockHasher = (block, length) => hashBytes(readBlock(reader.source, block), length),
): FileState {
  const inodes = reader.inodes();
  const state = new Map<string, FileFacts>();
  const factsOf = (inum: number, inode: DiskInode): FileFacts => {
    const { type, nlink, size, major, minor } = inode;
    const blocks = reader.dataBlocks(inode);
    const contentHash =
      hashDevice(major, minor) + hashContent(size, blocks.length, (i, length) => hashOf(blocks[i], length));
    return { inum, type, nlink, size, contentHash };
  };

  const directories = new Map([[ROOT_INODE, '']]);
  for (const [inum, path] of directories) {
    const directory = inodes.get(inum);
    if (directory?.type !== T_DIR) continue;
    state.set(path || '/', factsOf(inum, directory));
    for (const entry of reader.entries(directory)) {
      const inode = inodes.get(entry.inum);
      if (!inode || isDots(entry.name)) continue;
      if (inode.type !== T_DIR) state.set(`${path}/${entry.name}`, factsOf(entry.inum, inode));
      else if (!directories.has(entry.inum)) directories.set(entry.inum, `${path}/${entry.name}`);
    }
  }
  return state;
}

/** How the files differ from what they should be, in plain words. */
export function differences(actual: FileState, expected: ExpectedFiles): string[] {
  const found: string[] = [];
  for (const path of actual.keys()) if (!expected.has(path)) found.push(`${path} should not exist`);
  for (const [path, wanted] of expected) {
    const facts = actual.get(path);
    if (!facts) found.push(`${path} is missing`);
    else if (!hasSameInode(facts, wanted))
      found.push(`${path} should be ${describe({ ...facts, ...wanted })}, but is ${describe(facts)}`);
    else if (!fits(facts.contentHash, wanted.contentHash)) found.push(`${path} has the wrong content`);
  }
  return found.map(printable);
}

function fits(fact: number, wanted = fact): boolean {
  return fact === wanted;
}

function hasSameInode(a: FileFacts, b: Partial<FileFacts>): boolean {
  return fits(a.inum, b.inum) && fits(a.type, b.type) && fits(a.nlink, b.nlink) && fits(a.size, b.size);
}

function describe({ inum, type, nlink, size }: FileFacts): string {
  return `inode ${inum}, a ${TYPE_NAMES[type] ?? 'file of no type'} with ${plural(size, 'byte')} and ${plural(nlink, 'link')}`;
}
