import type { DiskInode } from '../../format/inode.js';
import { blocksUnder } from '../../format/layout.js';
import { O_CREATE, O_RDONLY, O_RDWR } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { ScenarioFailure } from '../failure.js';
import { KernelDown } from '../kernel-under-test.js';
import type { MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { macro, wrongDefinition } from './format.js';

/** Block by block, so that each has a transaction of its own to be checked after. */
async function growAndReadBack(k: ScenarioRun, from: number, to: number): Promise<void> {
  if (from > blocksUnder(2)) k.disk.speedUpReading(k.onDisk('/f') as DiskInode);
  const fd = await k.openAtEnd('/f', O_CREATE | O_RDWR, from);
  for (let block = from; block < to; block++) await k.write(fd, '/f', block, 1);
  await k.must('close', fd);
  k.diskHolds('/f', to);
  await k.openAtEnd('/f', O_RDONLY, to);
  await k.reboot();
  await k.openAtEnd('/f', O_RDONLY, to);
}

async function growToLargest(k: ScenarioRun, largest: number): Promise<void> {
  k.disk.speedUpReading(k.onDisk('/f') as DiskInode);
  const fd = await k.openAtEnd('/f', O_RDWR, largest - 2);
  await k.write(fd, '/f', largest - 2, 1);
  await k.write(fd, '/f', largest - 1, 1);
  if ((await k.attemptWrite(fd, '/f', largest, 1)) > 0)
    k.fail(`writing block ${largest} should return -1`, 'it succeeded');
  k.diskHolds('/f', largest);
}

function across(name: string, boundary: (sizes: MapBoundaries) => number, after: readonly Scenario[]): RunScenario {
  return {
    group: 'grow',
    name,
    needs: ['large files'],
    after,
    disk: (sizes) => ({ files: { '/f': boundary(sizes) - 2 } }),
    cause: CAUSES.inBmap,
    run: (k, sizes) => growAndReadBack(k, boundary(sizes) - 2, boundary(sizes) + 3),
  };
}

const intoIndirect: Scenario = {
  group: 'grow',
  name: 'a new file grows through its direct blocks into the indirect one',
  cause: CAUSES.inBmap,
  run: (k, { indirect }) => growAndReadBack(k, 0, indirect + 2),
};

export const intoDoubly = across('a file grows into the doubly indirect block', ({ doubly }) => doubly, [intoIndirect]);

export const intoSecondEntry = across(
  'a file grows into the second entry of that block',
  ({ secondEntry }) => secondEntry,
  [intoDoubly],
);

function acrossThirdLevel(place: string, blocksIn: number, after: Scenario): RunScenario {
  return { ...across(`a file grows into ${place}`, ({ largest }) => largest + blocksIn, [after]), layouts: ['triple'] };
}

export const intoTriply = acrossThirdLevel('the triply indirect block', 0, intoSecondEntry);

export const GROW: readonly Scenario[] = [
  intoIndirect,
  intoDoubly,
  intoSecondEntry,
  intoTriply,
  acrossThirdLevel('a second indirect block under the triply indirect one', blocksUnder(1), intoTriply),
  acrossThirdLevel('the second entry of the triply indirect block', blocksUnder(2), intoTriply),
  {
    group: 'grow',
    name: 'a file reaches the largest size, and no further',
    layouts: ['classic', 'large'],
    needs: ['large files'],
    after: [intoSecondEntry],
    disk: ({ largest }) => ({ files: { '/f': largest - 2 } }),
    cause: CAUSES.inBmap,
    async run(k, { largest }) {
      try {
        await growToLargest(k, largest);
      } catch (error) {
        const { maxFileBlocks } = k.kernel;
        const isFailure = error instanceof ScenarioFailure || error instanceof KernelDown;
        const isAtLimit = (k.disk.call.position?.blocks?.first ?? 0) >= Math.min(maxFileBlocks, largest);
        if (maxFileBlocks === largest || !isAtLimit || !isFailure) throw error;
        const message = `a file should hold ${largest} blocks and no more, but MAXFILE is ${maxFileBlocks}`;
        throw wrongDefinition(k.kernel, message, CAUSES.limit, [
          'kernel/fs.h',
          macro('MAXFILE'),
          `is ${maxFileBlocks}`,
        ]);
      }
    },
  },
  {
    group: 'grow',
    name: 'writing over a file takes no new block',
    needs: ['large files'],
    after: [intoSecondEntry],
    disk: ({ secondEntry }) => ({ files: { '/f': secondEntry + 300 } }),
    cause: CAUSES.inBmap,
    async run(k, { indirect, doubly, secondEntry }) {
      const [free, size] = [k.disk.freeBlocks, secondEntry + 300];
      const starts = [indirect, doubly, secondEntry, secondEntry + 256].map((boundary) => boundary - 1);
      const fd = await k.must('open', '/f', O_RDWR);
      let at = 0;
      for (const start of starts) {
        await k.read(fd, '/f', at, start - at);
        await k.write(fd, 'the new content', start, 3);
        at = start + 3;
      }
      await k.read(fd, '/f', at, size - at);
      k.diskHolds('/f', size, (block) =>
        starts.some((start) => block >= start && block < start + 3) ? 'the new content' : '/f',
      );
      if (k.disk.freeBlocks !== free) k.fail(`${free} blocks should still be free`, `${k.disk.freeBlocks} are`);
    },
  },
  {
    group: 'grow',
    name: 'two files grow in turns, three blocks in a write',
    needs: ['large files'],
    after: [intoDoubly],
    disk: ({ doubly }) => ({ files: { '/f': doubly - 1, '/g': doubly - 2 } }),
    cause: CAUSES.inBmap,
    async run(k, { doubly }) {
      const f = await k.openAtEnd('/f', O_RDWR, doubly - 1);
      const g = await k.openAtEnd('/g', O_RDWR, doubly - 2);
      for (const step of [0, 3]) {
        await k.write(f, '/f', doubly - 1 + step, 3);
        await k.write(g, '/g', doubly - 2 + step, 3);
      }
      k.diskHolds('/f', doubly + 5);
      k.diskHolds('/g', doubly + 4);
      // /g now gets the entry of the inode table that /f had, with whatever the kernel has remembered there.
      for (const fd of [f, g]) await k.must('close', fd);
      await k.openAtEnd('/g', O_RDONLY, doubly + 4);
    },
  },
];
