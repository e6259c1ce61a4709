import { blocksTaken, blocksUnder } from '../../format/layout.js';
import { O_RDONLY, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { DiskPlan, Exercise, MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { intoDoubly } from './grow.js';

type Way = 'unlink' | 'O_TRUNC';

/** The disk itself is checked at the commit. This adds that the count of free blocks rises by all that the file took. */
async function empty(k: ScenarioRun, way: Way, path: string, blocks: number): Promise<void> {
  const wanted = k.disk.freeBlocks + blocksTaken(k.disk.reader.layout, Math.ceil(blocks));
  if (way === 'unlink') await k.must('unlink', path);
  else await k.must('close', await k.must('open', path, O_RDWR | O_TRUNC));
  if (k.disk.freeBlocks !== wanted) k.fail(`${wanted} blocks should be free now`, `${k.disk.freeBlocks} are`);
  if (way === 'O_TRUNC') k.diskHolds(path, 0);
}

function freeing(
  way: Way,
  what: string,
  sizesOf: (sizes: MapBoundaries) => number[],
  needs: Exercise[],
  after: Scenario[] = [],
): RunScenario {
  const disk = (sizes: MapBoundaries): DiskPlan => ({
    files: Object.fromEntries(sizesOf(sizes).map((blocks) => [`/f${blocks}`, blocks])),
  });
  return {
    group: 'truncate',
    name: `${way} frees ${what}`,
    needs,
    after,
    disk,
    cause: CAUSES.inItrunc,
    async run(k, sizes) {
      for (const blocks of sizesOf(sizes)) await empty(k, way, `/f${blocks}`, blocks);
    },
  };
}

const small = ({ indirect, doubly }: MapBoundaries): number[] => [indirect, indirect + 1, doubly];
const large = ({ doubly, secondEntry }: MapBoundaries): number[] => [doubly + 1, secondEntry, secondEntry + 258];
const ragged = ({ indirect, doubly, secondEntry }: MapBoundaries): number[] =>
  [0, indirect, doubly, doubly + 1, secondEntry].map((blocks) => blocks + 0.25);

export const unlinkLarge = freeing('unlink', 'a file with a doubly indirect block', large, ['large files']);
export const truncateLarge = freeing('O_TRUNC', 'a file with a doubly indirect block', large, ['large files']);

/** Of a file that has so many blocks beyond the doubly indirect tree. */
function freeingFar(way: Way, what: string, beyond: number): RunScenario {
  const scenario = freeing(way, what, ({ largest }) => [largest + beyond], ['large files'], [unlinkLarge]);
  return { ...scenario, layouts: beyond > 0 ? ['triple'] : ['classic', 'large'] };
}

export const TRUNCATE: readonly Scenario[] = [
  freeing('unlink', 'a file with direct and indirect blocks', small, []),
  freeing('O_TRUNC', 'a file with direct and indirect blocks', small, []),
  unlinkLarge,
  truncateLarge,
  freeing('unlink', 'a last block that is only partly used', ragged, ['large files'], [unlinkLarge]),
  freeingFar('unlink', 'a file of the largest size', 0),
  freeingFar('O_TRUNC', 'a file with a triply indirect block', 1),
  freeingFar('unlink', 'a file with two entries in its triply indirect block', blocksUnder(2) + blocksUnder(1) + 1),
  {
    group: 'truncate',
    name: 'an inode and its blocks can be used again after O_TRUNC',
    needs: ['large files'],
    after: [truncateLarge, intoDoubly],
    // On a full disk, both files can only grow into the very blocks that /f had.
    disk: ({ doubly }) => ({ files: { '/f': doubly + 6, '/g': doubly }, isFull: true }),
    cause: CAUSES.inItrunc,
    async run(k, { indirect, doubly }) {
      const reader = await k.openAtEnd('/f', O_RDONLY, doubly + 5);
      // Growing that far again is slow. It only shows more if the kernel can have remembered an address from this read.
      const size = 2 + ((await k.calls.mayRemember(() => k.read(reader, '/f', doubly + 5, 1))) ? doubly : indirect);
      const fd = await k.must('open', '/f', O_RDWR | O_TRUNC);
      await k.write(await k.openAtEnd('/g', O_RDWR, doubly), '/g', doubly, 2);
      await k.write(fd, 'the new content', 0, size);
      for (const each of [reader, fd]) await k.must('close', each);
      k.diskHolds('/g', doubly + 2);
      k.diskHolds('/f', size, () => 'the new content');
      await empty(k, 'unlink', '/f', size);
    },
  },
  {
    group: 'truncate',
    name: 'a file that is unlinked while it is open is freed by the last close',
    needs: ['large files'],
    after: [unlinkLarge],
    disk: ({ doubly }) => ({ files: { '/f': doubly + 1 } }),
    cause: CAUSES.inItrunc,
    async run(k, { indirect }) {
      const fd = await k.must('open', '/f', O_RDONLY);
      await k.must('unlink', '/f');
      await k.read(fd, '/f', 0, indirect);
      await k.must('close', fd);
      k.noOrphans();
    },
  },
];
