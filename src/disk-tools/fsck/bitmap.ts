// The bitmap must mark exactly the blocks before the data, and those that inodes claim.

import { BITS_PER_BLOCK, isMarked, setMark } from '../../format/bitmap.js';
import { BLOCK_SIZE } from '../../format/block.js';
import { bitmapBlock, dataStart, describeBlock, isDataBlock } from '../../format/superblock.js';
import type { RepairDraft } from './draft.js';

interface Run {
  readonly first: number;
  last: number;
  readonly inUse: boolean;
}

export function checkBitmap(draft: RepairDraft): void {
  const { superblock, owners } = draft;
  const runs: Run[] = [];
  forEachWrongBit(draft, (block, inUse) => {
    const run = runs.at(-1);
    if (run?.last === block - 1 && run.inUse === inUse && owners[run.first] === owners[block]) run.last = block;
    else runs.push({ first: block, last: block, inUse });
  });

  for (const { first: block, last, inUse } of runs) {
    const [blocks, them] = block === last ? [`block ${block}`, 'it'] : [`blocks ${block}–${last}`, 'them'];
    const repair = `marked ${them} ${inUse ? 'in use' : 'free'}`;
    if (!inUse)
      draft.report({
        kind: 'bitmap-leak',
        block,
        lastBlock: last,
        problem: `the bitmap marks ${blocks} in use, but no inode has ${them}`,
        repair,
      });
    else if (owners[block] !== 0) {
      draft.report({
        kind: 'bitmap-free',
        inode: owners[block],
        block,
        lastBlock: last,
        problem: `uses ${blocks}, which the bitmap marks free`,
        repair,
      });
    } else {
      const problem = `the bitmap marks ${blocks} free, where the disk has its ${describeBlock(superblock, block)}`;
      draft.report({ kind: 'bitmap-free', block, lastBlock: last, problem, repair });
    }
  }
}

/** The last step of a repair, since the others take and drop blocks. */
export function rewriteBitmap(draft: RepairDraft): void {
  draft.owners.fill(0);
  for (const [inum, inode] of draft.inodes) {
    draft.reader.visitBlocks(inode, (block) => {
      if (isDataBlock(draft.superblock, block)) draft.claim(block, inum);
      return true;
    });
  }
  forEachWrongBit(draft, (block, inUse) => setMark(draft.edit(bitmapBlock(draft.superblock, block)), block, inUse));
}

function forEachWrongBit(draft: RepairDraft, visit: (block: number, inUse: boolean) => void): void {
  const { superblock, owners } = draft;
  const firstData = dataStart(superblock);
  const bitmap = new Uint8Array(BLOCK_SIZE);
  const words = new Int32Array(bitmap.buffer);
  for (let first = 0; first < superblock.size; first += BITS_PER_BLOCK) {
    draft.read(bitmapBlock(superblock, first), bitmap);
    for (let word = 0; word < words.length; word++) {
      const start = first + 32 * word;
      // Most of most disks is free, and can be passed 32 blocks at a time.
      if (words[word] === 0 && start >= draft.claimsEnd) continue;
      for (let block = start; block < Math.min(start + 32, superblock.size); block++) {
        const inUse = block < firstData || owners[block] !== 0;
        if (inUse !== isMarked(bitmap, block)) visit(block, inUse);
      }
    }
  }
}
