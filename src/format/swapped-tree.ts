// A mistake of lab solutions: `bmap` takes n % 256 as the entry of the doubly indirect block, and n / 256
// as that of the block under it. Such a kernel reads back what it wrote, so the lab's tests pass, but
// to anyone else the file is full of holes, or at its largest size out of order.

import { type BlockSource, blocksFor, readBlock } from './block.js';
import type { DiskInode } from './inode.js';
import { blocksUnder, decodeIndex, ENTRIES_PER_INDEX, getIndexEntry } from './layout.js';
import { isDataBlock } from './superblock.js';
import type { Volume } from './volume.js';

/** The data blocks under a file's doubly indirect block, in the file's order, if its two indexes are swapped. */
export function readSwappedTree(
  source: BlockSource,
  { superblock, layout }: Volume,
  file: DiskInode,
): number[] | undefined {
  const slot = layout.direct + 1;
  const count = Math.min(
    blocksFor(file.size) - (layout.slots.at(slot)?.firstBlock ?? Number.POSITIVE_INFINITY),
    blocksUnder(2),
  );
  const isData = (block: number): boolean => isDataBlock(superblock, block);
  if (count < 2 || !isData(file.addrs[slot])) return undefined;
  const indexes = decodeIndex(readBlock(source, file.addrs[slot])).slice(0, count);
  if (!indexes.every(isData)) return undefined;

  const tables = indexes.map((index) => readBlock(source, index));
  const swapped = Array.from({ length: count }, (_, n) => getIndexEntry(tables[n % ENTRIES_PER_INDEX], n >>> 8));
  if (!swapped.every(isData)) return undefined;
  if (count < blocksUnder(2) - 1) return swapped;
  // A full tree has the same shape either way. But blocks are handed out in rising order, and read the
  // wrong way round they fall back at the end of each of the 256 rows.
  const falls = swapped.filter((block, n) => n > 0 && block < swapped[n - 1]).length;
  return falls < ENTRIES_PER_INDEX / 8 ? swapped : undefined;
}
