// The bitmap has a bit for every block of the disk, least significant first. 1 means in use.
// Each function takes the one bitmap block that holds the bit of `block`.

import { BLOCK_SIZE } from './block.js';

export const BITS_PER_BLOCK = BLOCK_SIZE * 8;

export function isMarked(bitmap: Uint8Array, block: number): boolean {
  return (bitmap[(block % BITS_PER_BLOCK) >> 3] & (1 << (block & 7))) !== 0;
}

export function setMark(bitmap: Uint8Array, block: number, inUse: boolean): void {
  const at = (block % BITS_PER_BLOCK) >> 3;
  if (inUse) bitmap[at] |= 1 << (block & 7);
  else bitmap[at] &= ~(1 << (block & 7));
}
