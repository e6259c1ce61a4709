// Blocks in little space, for a page and for a browser's storage. Most blocks are empty, or end in zeros.
//
//   | u32 block | u16 length | that many bytes | and so on, for each block that is not all zeros

import { BLOCK_SIZE, type BlockSource, type BlockStore, getU16, getU32, setU16, setU32 } from './block.js';

const HEADER_SIZE = 6;

const words = new Int32Array(BLOCK_SIZE / 4);
const scratch = new Uint8Array(words.buffer);

/** Packs `count` blocks, or as many as the disk has from `first` on. */
export function packBlocks(source: BlockSource, first: number, count: number): Uint8Array {
  const packed = new Uint8Array(count * (HEADER_SIZE + BLOCK_SIZE));
  let size = 0;
  for (let block = first; block < Math.min(first + count, source.blocks); block++) {
    source.read(block, scratch);
    let length = words.length;
    while (length > 0 && words[length - 1] === 0) length--;
    if (length === 0) continue;
    setU32(packed, size, block);
    setU16(packed, size + 4, 4 * length);
    packed.set(scratch.subarray(0, 4 * length), size + HEADER_SIZE);
    size += HEADER_SIZE + 4 * length;
  }
  return packed.slice(0, size);
}

/** The blocks that `packed` leaves out are not written. */
export function unpackBlocks(packed: Uint8Array, store: BlockStore): void {
  for (let at = 0; at + HEADER_SIZE <= packed.length; ) {
    const [block, length] = [getU32(packed, at), getU16(packed, at + 4)];
    at += HEADER_SIZE + length;
    scratch.fill(0).set(packed.subarray(at - length, at));
    store.write(block, scratch);
  }
}
