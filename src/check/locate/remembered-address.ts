// A `bmap` may keep the address of an index block for its next call. If that is right, it is only a short cut.

import type { DiskReader } from '../../format/disk-reader.js';
import type { DiskInode } from '../../format/inode.js';
import { blocksUnder, slotOf } from '../../format/layout.js';
import { CAUSES } from '../causes.js';
import type { TraceStep } from '../trace.js';
import type { Finding } from './clue.js';
import { blockGivenTo, callsOf, originClue, originOf } from './values.js';
import { type IndexBlock, wayTo } from './way.js';

/** `run` is one run of `bmap`, and `earlier` are the steps of the call before it. */
export function judgeRememberedAddress(
  run: readonly TraceStep[],
  earlier: readonly TraceStep[],
  fileBlock: number,
  disk: DiskReader,
): { readonly shortCut?: IndexBlock; readonly mistake?: Finding } {
  const { read, load } = readOfRememberedBlock(run) ?? {};
  if (!read || !load) return {};
  const [{ state, arguments: given }] = run;
  const inode = disk.inode(state.inodes?.find(({ address }) => address === given?.[0])?.inode ?? 0);
  const shortCut = indexBlocksTo(fileBlock, inode, disk, earlier).find(({ block }) => block === load.value);
  if (shortCut) return { shortCut };
  return {
    mistake: {
      statement: `for block ${fileBlock} of the file, bmap uses the address ${load.value}, which an earlier call has left in ${load.variable}`,
      cause: CAUSES.rememberedAddress,
      clues: [originClue(load), { stack: read.stack, what: `reads block ${load.value} as an index block` }],
    },
  };
}

/** A `bread` of an address that an earlier call has left in a variable, and the load of that address. */
function readOfRememberedBlock(run: readonly TraceStep[]): { read: TraceStep; load: TraceStep } | undefined {
  for (const read of callsOf(run, 'bread')) {
    const load = originOf(read.argumentSources?.[1], blockGivenTo(read));
    if (!load?.variable) continue;
    const earlier = run.slice(0, run.indexOf(load));
    if (earlier.every(({ kind, variable }) => kind === 'load' || variable !== load.variable)) return { read, load };
  }
  return undefined;
}

/** Those on the disk, and those that `earlier` steps of the call have met, which may not have been committed. */
function indexBlocksTo(
  fileBlock: number,
  inode: DiskInode | undefined,
  disk: DiskReader,
  earlier: readonly TraceStep[],
): IndexBlock[] {
  const { layout } = disk;
  const top = layout.slots[slotOf(layout, fileBlock)].level;
  const blocks = wayTo(earlier, layout, fileBlock).flatMap(({ block }, i) =>
    block ? { block, level: top + 1 - i } : [],
  );
  if (inode)
    disk.visitBlocks(inode, (block, level, first) => {
      const isOnTheWay = level > 0 && first <= fileBlock && fileBlock < first + blocksUnder(level);
      if (isOnTheWay) blocks.push({ block, level });
      return isOnTheWay;
    });
  return blocks;
}
