// The lab leaves it open how a symbolic link's data holds its target. Ours is the first of these:
//
//   | target | zeros, up to 128 bytes |
//   | target | perhaps a zero, and then anything |
//   | u32 length | target | perhaps a zero |

import { getU32 } from './block.js';
import { untilZero } from './bytes.js';

export const SYMLINK_SIZE = 128;
const LENGTH_SIZE = 4;
/** How much of a link's data can matter. */
export const LONGEST_SYMLINK = LENGTH_SIZE + SYMLINK_SIZE;

/** Where the target starts in a link's data. */
export function targetOffset(data: Uint8Array): number {
  const { length } = untilZero(data.subarray(LENGTH_SIZE));
  // The length may count the zero. A plain target never matches: it would be one letter, three zeros, and text.
  return length > 0 && [length, length + 1].includes(getU32(data, 0)) ? LENGTH_SIZE : 0;
}

export function decodeTarget(data: Uint8Array): Uint8Array {
  const start = targetOffset(data);
  return untilZero(data.subarray(start, start + SYMLINK_SIZE));
}
