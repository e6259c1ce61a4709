// Short-lived copies of blocks. The host is slow to allocate and collect a buffer for each, so they are cut from larger ones.

import { BLOCK_SIZE, type BlockSource } from '../format/block.js';

const SLAB_SIZE = 64 * BLOCK_SIZE;
let slab = new ArrayBuffer(0);
let used = 0;

function newBlock(): Uint8Array {
  if (used === slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_SIZE), 0];
  used += BLOCK_SIZE;
  return new Uint8Array(slab, used - BLOCK_SIZE, BLOCK_SIZE);
}

export function copyOf(data: Uint8Array): Uint8Array {
  const copy = newBlock();
  copy.set(data);
  return copy;
}

export function copyFrom(disk: BlockSource, block: number): Uint8Array {
  const copy = newBlock();
  disk.read(block, copy);
  return copy;
}
