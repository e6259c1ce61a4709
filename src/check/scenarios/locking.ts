// Races, found without a race. A call that breaks a rule of ../locate/misuse.ts may do no harm while it runs alone, but
// another process can make it fail. So these scenarios take the lab's code along each of its paths, and trace it.

import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { Undecided } from '../kernel-under-test.js';
import type { MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { intoDoubly, intoSecondEntry, intoTriply } from './grow.js';
import { A, B, makeChain, makeRelativeLinks, TARGET, tryOpen, WITH_LINKS } from './links.js';
import { unlessStockPanics } from './shortages.js';

type Watched = (calls: () => Promise<unknown>) => Promise<void>;

/** `work` is given a function that traces some of its calls. Their results are for other groups. */
function watching(
  what: string,
  work: (k: ScenarioRun, watched: Watched, sizes: MapBoundaries) => Promise<void>,
): Pick<RunScenario, 'group' | 'name' | 'run'> {
  return {
    group: 'locking',
    name: `the rules on transactions, locks and buffers are kept by ${what}`,
    run(k, sizes) {
      if (!k.kernel.canTrace) throw new Undecided("the kernel's tables cannot be read");
      const watched: Watched = async (calls) => {
        k.calls.isWatched = true;
        await calls();
        k.calls.isWatched = false;
      };
      return work(k, watched, sizes);
    },
  };
}

/** A new block at each level, then one under index blocks that are there already, and then a read of it. */
async function growAndRead(k: ScenarioRun, watched: Watched, path: string, size: number): Promise<void> {
  const [writer, reader] = [await k.openAtEnd(path, O_RDWR, size), await k.openAtEnd(path, O_RDONLY, size)];
  await watched(async () => {
    for (const block of [size, size + 1]) await k.attemptWrite(writer, path, block, 1);
    await k.read(reader, undefined, size, 1);
  });
}

const BLOCK_ZERO = [CAUSES.blockZero, CAUSES.uncheckedBalloc];

export const LOCKING: readonly Scenario[] = [
  {
    ...watching('the calls on plain files', (k, watched) =>
      watched(async () => {
        await k.attempt('mkdir', '/folder');
        await tryOpen(k, '/f', O_CREATE | O_RDWR | O_TRUNC);
        await tryOpen(k, '/folder', O_RDWR);
        await k.attempt('link', '/f', '/folder/g');
        await k.attempt('unlink', '/f');
      }),
    ),
    name: 'the calls on plain files keep the rules on transactions and locks',
  },
  {
    ...WITH_LINKS,
    namedRules: [
      { name: 'iput, namei and log_write are called only inside a transaction', causes: [CAUSES.outsideTransaction] },
      { name: 'no path is looked up while an inode is locked', causes: [CAUSES.lookupWhileLocked] },
    ],
    ...watching('open and symlink', async (k, watched) => {
      await makeChain(k, [B], TARGET);
      await k.attempt('symlink', '/nosuch', '/broken');
      await k.attempt('symlink', '/folder', '/to-dir');
      await k.attempt('symlink', '/cycle1', '/cycle2');
      await k.attempt('symlink', '/cycle2', '/cycle1');
      const [relative, brokenRelative] = await makeRelativeLinks(k);
      await watched(async () => {
        for (const path of [A, A, '/nosuch/l']) await k.attempt('symlink', B, path);
        for (const flags of [O_RDONLY, O_NOFOLLOW, O_RDWR | O_CREATE, O_RDWR | O_TRUNC]) await tryOpen(k, A, flags);
        for (const path of ['/nosuch', '/broken', '/to-dir', '/cycle1', relative, brokenRelative])
          await tryOpen(k, path, O_RDWR);
        await k.attempt('unlink', A);
      });
    }),
  },
  {
    needs: ['symbolic links'],
    disk: () => ({ files: { [TARGET]: 1, '/spare': 1 }, isFull: true }),
    ...watching('open and symlink when the file table and the disk are full', async (k, watched) => {
      await k.attempt('unlink', '/spare');
      await k.attempt('symlink', TARGET, A);
      await k.fillFileTable();
      await watched(async () => {
        await tryOpen(k, A, O_RDONLY);
        await unlessStockPanics(k.attempt('symlink', TARGET, B));
      });
    }),
  },
  {
    disk: ({ indirect, doubly }) => ({ files: { '/small': 1, '/medium': indirect + 1, '/full': doubly } }),
    namedRules: [{ name: 'block 0 is not read when a file is freed', causes: BLOCK_ZERO }],
    ...watching('freeing a small file', (k, watched) =>
      watched(async () => {
        for (const path of ['/small', '/medium', '/full']) await k.attempt('unlink', path);
      }),
    ),
  },
  {
    needs: ['large files'],
    after: [intoSecondEntry],
    disk: ({ indirect, doubly, secondEntry }) => ({ files: { '/e': indirect, '/f': doubly, '/g': secondEntry } }),
    ...watching('growing and freeing a large file', async (k, watched, { indirect, doubly, secondEntry }) => {
      await growAndRead(k, watched, '/e', indirect);
      await growAndRead(k, watched, '/f', doubly);
      await growAndRead(k, watched, '/g', secondEntry);
      await watched(() => k.attempt('open', '/g', O_RDWR | O_TRUNC));
    }),
  },
  {
    needs: ['large files'],
    layouts: ['triple'],
    after: [intoTriply],
    disk: ({ largest }) => ({ files: { '/f': largest } }),
    ...watching('growing a file into the triply indirect block', (k, watched, { largest }) =>
      growAndRead(k, watched, '/f', largest),
    ),
  },
  {
    needs: ['large files'],
    after: [intoDoubly],
    disk: ({ indirect, doubly }) => ({
      files: { '/f': indirect, '/g': doubly, '/spare0': 1, '/spare1': 1 },
      isFull: true,
    }),
    namedRules: [
      { name: 'block 0 is not read when the disk is full, or a half-made tree is freed', causes: BLOCK_ZERO },
    ],
    ...watching(
      'growing a file on a full disk, and freeing its half-made tree',
      async (k, watched, { indirect, doubly }) => {
        const [f, g] = [await k.openAtEnd('/f', O_RDWR, indirect), await k.openAtEnd('/g', O_RDWR, doubly)];
        await watched(() => unlessStockPanics(k.attemptWrite(f, '/f', indirect, 1)));
        for (const spare of ['/spare0', '/spare1']) {
          await watched(() => k.attemptWrite(g, '/g', doubly, 1));
          await k.attempt('unlink', spare);
        }
        await watched(async () => {
          await k.attemptWrite(g, '/g', doubly, 1);
          await k.attempt('open', '/g', O_RDWR | O_TRUNC);
        });
      },
    ),
  },
];
