// The addresses that lead from an inode to one block of its file, and the steps that have used each of them.

import { entryOf, type Layout, slotOf } from '../../format/layout.js';
import type { TraceStep } from '../trace.js';
import { addressAt } from './values.js';

/** One address on the way from an inode to a block of its file. */
export interface Hop {
  /** The index block that it is in. Missing for an address in the inode. */
  readonly block?: number;
  readonly index: number;
  /** Its loads and stores. The way ends at the first address that has none. */
  readonly accesses: readonly TraceStep[];
}

export interface IndexBlock {
  readonly block: number;
  readonly level: number;
}

/** The way that the lab describes, as far as the code has taken it. It ends at a block of the level `end`, and begins in the inode or in `start`. */
export function wayTo(
  steps: readonly TraceStep[],
  layout: Layout,
  fileBlock: number,
  end = 0,
  start?: IndexBlock,
): Hop[] {
  const first = slotOf(layout, fileBlock);
  const slot = layout.slots[first];
  const hopAt = (block: number | undefined, index: number): Hop => ({
    block,
    index,
    accesses: steps.filter((step) => addressAt(step)?.index === index && addressAt(step)?.block === block),
  });
  const way = [start ? hopAt(start.block, entryOf(slot, start.level, fileBlock)) : hopAt(undefined, first)];
  for (let level = start ? start.level - 1 : slot.level; level > end; level--) {
    const block = way.at(-1)?.accesses.findLast(({ value }) => value !== 0)?.value;
    if (!block) break;
    way.push(hopAt(block, entryOf(slot, level, fileBlock)));
  }
  return way;
}

export function describeHop({ block, index }: Hop): string {
  return block === undefined ? `addrs[${index}]` : `entry ${index} of block ${block}`;
}
