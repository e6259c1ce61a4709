// Real images do not record their layout, but a big file gives it away: read with the wrong
// layout, its data is taken for index blocks, and the tree does not match its size.
//
// Every big file has a vote, so that a damaged one cannot decide against the others. The bitmap has
// none, since it is what a crash without the log damages first.

import { isMarked } from './bitmap.js';
import { type BlockSource, blocksFor, readBlock } from './block.js';
import { DiskReader } from './disk-reader.js';
import type { DiskInode } from './inode.js';
import {
  blocksTaken,
  blocksUnder,
  decodeIndex,
  getIndexEntry,
  LAYOUTS,
  type Layout,
  type LayoutName,
} from './layout.js';
import { bitmapBlock, dataStart, isDataBlock, type Superblock } from './superblock.js';

/** In the order of preference, where the files leave a choice. */
const CANDIDATES = [LAYOUTS.large, LAYOUTS.classic, LAYOUTS.triple];
/** A sound index block is hardly ever an accident, so it outweighs a few files that merely fit, or fit least badly. */
const PROOF = 4;

export interface LayoutEvidence {
  /** The layouts that the files support best. Empty if they contradict each other, or fit none. */
  readonly likely: readonly LayoutName[];
  /** Whether reading them in any other would take data for index blocks, or the reverse. */
  readonly isCertain: boolean;
}

interface Vote {
  readonly layouts: readonly Layout[];
  readonly isSound: boolean;
  readonly isProof: boolean;
}

export function weighLayouts(source: BlockSource, superblock: Superblock): LayoutEvidence {
  const reader = new DiskReader(source, { superblock, layout: LAYOUTS.classic });
  const inodes = [...reader.inodes().values()];
  const votes = inodes
    .filter(({ size }) => blocksFor(size) > LAYOUTS.triple.direct)
    .map((file) => voteOf(reader, file));
  const scoreOf = (layout: Layout): number =>
    votes.reduce((sum, { layouts, isProof }) => sum + (layouts.includes(layout) ? (isProof ? PROOF : 1) : 0), 0);
  const best = Math.max(...CANDIDATES.map(scoreOf));
  const winners = CANDIDATES.filter((layout) => scoreOf(layout) === best);

  const isSplit = votes.some(({ layouts }) => new Set(winners.map((layout) => layouts.includes(layout))).size > 1);
  const fitsNone = winners.length === CANDIDATES.length && votes.some(({ isSound }) => !isSound);
  if (isSplit || fitsNone) return { likely: [], isCertain: false };

  const [winner] = winners;
  const inFavour = votes.filter(({ layouts }) => layouts.includes(winner));
  const accountsForBitmap = (): boolean =>
    inodes.reduce((sum, { size }) => sum + blocksTaken(winner, blocksFor(size)), 0) ===
    reader.countMarked(dataStart(superblock), superblock.size);
  const isCertain =
    inFavour.some(({ isProof }) => isProof) || (inFavour.some(({ isSound }) => isSound) && accountsForBitmap());
  return { likely: winners.map(({ name }) => name), isCertain };
}

function voteOf(reader: DiskReader, file: DiskInode): Vote {
  const fileBlocks = blocksFor(file.size);
  const misfits = CANDIDATES.map((layout) => misfit(reader, layout, file));
  const least = Math.min(...misfits);
  const fitting = CANDIDATES.filter((_, i) => misfits[i] === least);
  if (least > 0) return { layouts: fitting, isSound: false, isProof: false };

  // A file's last block can be data in one layout, and in another an index block with one entry.
  const [indexed, direct] = [true, false].map((wanted) =>
    fitting.filter((layout) => fileBlocks > layout.direct === wanted),
  );
  const isProof = indexed.length > 0 && (direct.length === 0 || ownsItsEntry(reader, file.addrs[fileBlocks - 1]));
  return { layouts: isProof ? indexed : direct, isSound: true, isProof };
}

/** How far a file's tree is from what its size calls for: 0 if it is sound, and up to 1 for each address. */
function misfit({ source, superblock }: DiskReader, layout: Layout, { size, addrs }: DiskInode): number {
  const fileBlocks = blocksFor(size);

  /** Only the first child of each index block is entered, which bounds the work on any disk. */
  function ofTree(block: number, level: number, firstBlock: number, enters = true): number {
    // A write that fails on real xv6 can leave one block mapped past the end.
    if (firstBlock >= fileBlocks)
      return Number(block !== 0 && !(firstBlock === fileBlocks && isDataBlock(superblock, block)));
    if (!isDataBlock(superblock, block)) return 1;
    if (level === 0 || !enters) return 0;
    const children = decodeIndex(readBlock(source, block))
      .map((child, entry) => ({ child, entry, first: firstBlock + entry * blocksUnder(level - 1) }))
      .filter(({ child, first }) => child !== 0 || first < fileBlocks);
    return (
      children.reduce((sum, { child, entry, first }) => sum + ofTree(child, level - 1, first, entry === 0), 0) /
      children.length
    );
  }

  const sum = layout.slots.reduce(
    (total, { level, firstBlock }, slot) => total + ofTree(addrs[slot], level, firstBlock),
    0,
  );
  return sum + Number(size > layout.maxFileSize);
}

/** Whether the one entry of a would-be index block names a block that the allocator could have given to it. */
function ownsItsEntry(reader: DiskReader, index: number): boolean {
  const { source, superblock } = reader;
  const entry = getIndexEntry(readBlock(source, index), 0);
  const isInUse = (block: number): boolean => isMarked(readBlock(source, bitmapBlock(superblock, block)), block);
  const isNextFree = entry > index && reader.countMarked(index + 1, entry) === entry - index - 1;
  return (isInUse(entry) || isNextFree) && reader.ownersOf((block) => block === entry).size === 0;
}
