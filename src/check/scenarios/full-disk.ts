import { O_RDWR } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { Exercise, MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { intoDoubly, intoSecondEntry, intoTriply } from './grow.js';
import { unlessStockPanics } from './shortages.js';
import { oneLink } from './symlinks.js';
import { unlinkLarge } from './truncate.js';

/** The next block of /f takes this many new ones. They are freed one at a time, so that the write fails at each level in turn. */
async function runOutAtEachLevel(k: ScenarioRun, size: number, needed: number): Promise<void> {
  const fd = await k.openAtEnd('/f', O_RDWR, size);
  for (let freed = 0; freed < needed; freed++) {
    // A second try takes another path, if the first has left an index block behind.
    for (let tries = 0; tries < 2; tries++) {
      if ((await unlessStockPanics(k.attemptWrite(fd, '/f', size, 1))) > 0)
        k.fail(`with ${freed} of the ${needed} blocks that it takes, the write should return -1`, 'it succeeded');
    }
    await k.must('unlink', `/spare${freed}`);
  }
  await k.write(fd, '/f', size, 1);
  k.diskHolds('/f', size + 1);
}

function runningOut(
  what: string,
  sizeOf: (sizes: MapBoundaries) => number,
  needed: number,
  needs: Exercise[],
  after: Scenario[] = [],
): RunScenario {
  const spares = Object.fromEntries(Array.from({ length: needed }, (_, i) => [`/spare${i}`, 1]));
  return {
    group: 'full-disk',
    name: `the disk fills up at ${what}`,
    needs,
    after,
    disk: (sizes) => ({ files: { '/f': sizeOf(sizes), ...spares }, isFull: true }),
    cause: CAUSES.inBmap,
    run: (k, sizes) => runOutAtEachLevel(k, sizeOf(sizes), needed),
  };
}

const atDoubly = runningOut('each level of a new doubly indirect tree', ({ doubly }) => doubly, 3, ['large files']);

export const FULL_DISK: readonly Scenario[] = [
  runningOut('a direct block', () => 1, 1, []),
  runningOut('the indirect block, and under it', ({ indirect }) => indirect, 2, []),
  atDoubly,
  runningOut('a data block of that tree', ({ doubly }) => doubly + 1, 1, ['large files'], [intoDoubly]),
  runningOut(
    'the second entry of the doubly indirect block, and under it',
    ({ secondEntry }) => secondEntry,
    2,
    ['large files'],
    [intoSecondEntry],
  ),
  {
    ...runningOut(
      'each level of a new triply indirect tree',
      ({ largest }) => largest,
      4,
      ['large files'],
      [intoTriply],
    ),
    layouts: ['triple'],
  },
  {
    group: 'full-disk',
    name: 'a file whose tree was left half made can be freed',
    needs: ['large files'],
    after: [atDoubly, unlinkLarge],
    disk: ({ doubly }) => ({ files: { '/f': doubly, '/spare0': 1, '/spare1': 1 }, isFull: true }),
    cause: CAUSES.inBmap,
    async run(k, { doubly }) {
      for (const spare of ['/spare0', '/spare1']) await k.must('unlink', spare);
      const fd = await k.openAtEnd('/f', O_RDWR, doubly);
      await unlessStockPanics(k.attemptWrite(fd, '/f', doubly, 1));
      await k.must('close', fd);
      await k.must('unlink', '/f');
    },
  },
  {
    group: 'full-disk',
    name: 'a link with no room for its target is refused, and leaves no name',
    needs: ['symbolic links'],
    after: [oneLink],
    isOptional: true,
    extra: 'undoing a link on a full disk',
    disk: () => ({ files: { '/target': 1 }, isFull: true }),
    cause: CAUSES.halfMade,
    async run(k) {
      // A kernel may keep a short target in the inode.
      const isMade = (await unlessStockPanics(k.attempt('symlink', '/target', '/link-a'))) === 0;
      if (isMade) await k.leadsTo('/link-a', '/target');
      else if (k.onDisk('/link-a')) k.fail('symlink returned -1, so the name should not exist', 'it is on the disk');
    },
  },
];
