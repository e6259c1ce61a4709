// All that a user could see of a disk's files, in a form that is cheap to keep and to compare.

import { BLOCK_SIZE, type BlockSource } from '../../format/block.js';
import { DiskReader, isDots } from '../../format/disk-reader.js';
import { type DiskInode, ROOT_INODE, T_DIR, TYPE_NAMES } from '../../format/inode.js';
import { plural, printable } from '../../format/text.js';
import type { Volume } from '../../format/volume.js';

interface FileFacts {
  readonly inum: number;
  readonly type: number;
  readonly nlink: number;
  readonly size: number;
  readonly contentHash: number;
}

/** By path. */
export type FileState = ReadonlyMap<string, FileFacts>;

export type BlockHasher = (block: number) => number;

/** Hashes are below this, so that a few of them add up exactly. */
export const HASH_RANGE = 2 ** 50;

const scratch = new Uint8Array(BLOCK_SIZE);
const scratchWords = new Int32Array(scratch.buffer);

function mix(hash: number, value: number, multiplier: number): number {
  const product = Math.imul(hash ^ value, multiplier);
  return ((product ^ (product >>> 15)) + 1) | 0;
}

/** A hash of a block's number and content, made of two independent 32-bit ones. */
export function hashBlock(block: number, data: Uint8Array): number {
  scratch.set(data);
  let low = block;
  let high = ~block;
  for (let i = 0; i < scratchWords.length; i++) {
    low = mix(low, scratchWords[i], 0x9e37_79b1);
    high = mix(high, scratchWords[i], 0x85eb_ca6b);
  }
  return (high >>> 14) * 2 ** 32 + (low >>> 0);
}

export function readFileState(source: BlockSource, volume: Volume, hashOf: BlockHasher): FileState {
  const reader = new DiskReader(source, volume);
  const inodes = reader.inodes();
  const state = new Map<string, FileFacts>();
  const factsOf = (inum: number, inode: DiskInode): FileFacts => {
    const { type, nlink, size, major, minor } = inode;
    let contentHash = (major >>> 0) * 2 ** 16 + (minor & 0xffff);
    for (const block of reader.dataBlocks(inode)) contentHash = (3 * contentHash + hashOf(block)) % HASH_RANGE;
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
export function differences(actual: FileState, expected: FileState): string[] {
  const found: string[] = [];
  for (const path of actual.keys()) if (!expected.has(path)) found.push(`${path} should not exist`);
  for (const [path, wanted] of expected) {
    const facts = actual.get(path);
    if (!facts) found.push(`${path} is missing`);
    else if (!hasSameInode(facts, wanted))
      found.push(`${path} should be ${describe(wanted)}, but is ${describe(facts)}`);
    else if (facts.contentHash !== wanted.contentHash) found.push(`${path} has the wrong content`);
  }
  return found.map(printable);
}

function hasSameInode(a: FileFacts, b: FileFacts): boolean {
  return a.inum === b.inum && a.type === b.type && a.nlink === b.nlink && a.size === b.size;
}

function describe({ inum, type, nlink, size }: FileFacts): string {
  return `inode ${inum}, a ${TYPE_NAMES[type] ?? 'file of no type'} with ${plural(size, 'byte')} and ${plural(nlink, 'link')}`;
}
