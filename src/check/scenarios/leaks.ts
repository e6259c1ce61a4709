import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { LOSSES_FOR_A_LEAK } from '../checked-calls.js';
import { type Scenario, withCases } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { badPlace, existingName } from './bad-calls.js';
import { intoDoubly } from './grow.js';
import { A, B, chainOf, makeChain, TARGET, tryOpen, WITH_LINKS } from './links.js';
import { unlinkLarge } from './truncate.js';

/** More than the 100 entries of the file table. */
const UNTIL_TABLE_IS_FULL = 110;
const FIRST_FREE_DESCRIPTOR = 3;
const LARGE_FILES = Array.from({ length: LOSSES_FOR_A_LEAK }, (_, i) => `/f${i}`);

/**
 * The kernel's tables are checked after every call, so these scenarios only have to reach each path. Whether the
 * calls give the right results is for other groups. For a kernel whose tables cannot be read, a leak also shows
 * from outside: the next descriptor is wrong, or an inode is not freed once its names are removed.
 */
function leakless(name: string, work: (k: ScenarioRun) => Promise<readonly string[]>, after?: Scenario[]): Scenario {
  return {
    ...WITH_LINKS,
    group: 'leaks',
    name: `nothing is kept after ${name}`,
    after,
    async run(k) {
      const names = await work(k);
      if (k.calls.leak || k.calls.seesFileTable) return;
      const fd = await k.attempt('open', '/t', O_RDONLY);
      if (fd !== FIRST_FREE_DESCRIPTOR)
        k.fail(`the next open should return ${FIRST_FREE_DESCRIPTOR}`, `it returned ${fd}`, CAUSES.descriptorKept);
      await k.must('close', fd);
      for (const path of [...names, TARGET]) await k.must('unlink', path);
      k.noOrphans();
    },
  };
}

async function openEachWay(k: ScenarioRun, path: string, ...ways: number[]): Promise<void> {
  for (const flags of ways) {
    await tryOpen(k, path, flags);
    if (k.calls.seesFileTable) continue;
    k.comment(`that is done ${UNTIL_TABLE_IS_FULL} times`);
    const { length } = k.lines;
    for (let i = 1; i < UNTIL_TABLE_IS_FULL; i++, k.lines.length = length) await tryOpen(k, path, flags);
  }
}

function opening(
  links: readonly string[],
  target: string,
  ...ways: number[]
): (k: ScenarioRun) => Promise<readonly string[]> {
  return async (k) => {
    await makeChain(k, links, target);
    await openEachWay(k, links[0], ...ways);
    return links.filter((link) => k.onDisk(link));
  };
}

/** The agent makes these calls while it starts. If they do damage, every other scenario would blame the wrong call. */
export const plainOpen: Scenario = {
  group: 'leaks',
  name: 'nothing is kept after opening and closing a file',
  disk: () => ({ files: { [TARGET]: 1 } }),
  async run(k) {
    await k.must('close', await k.must('open', TARGET, O_RDWR));
  },
};

export const LEAKS: readonly Scenario[] = [
  plainOpen,
  leakless(
    'opening a file through links',
    opening([A, B], TARGET, O_RDONLY, O_NOFOLLOW, O_RDWR | O_NOFOLLOW, O_RDWR | O_CREATE, O_RDWR | O_TRUNC),
  ),
  leakless('opening a link that leads nowhere', async (k) => {
    await opening([A, B], '/nosuch', O_RDONLY)(k);
    await openEachWay(k, B, O_RDONLY);
    return [A, B];
  }),
  leakless('opening a cycle', opening([A, B], A, O_RDONLY)),
  leakless('opening a link to itself', opening([A], A, O_RDONLY)),
  leakless('opening a chain that is too long', opening(chainOf(24), TARGET, O_RDONLY)),
  leakless('opening a directory through a link', async (k) => {
    await k.must('symlink', '/folder', A);
    await k.must('mkdir', '/folder');
    await openEachWay(k, A, O_RDONLY, O_RDWR);
    return [A, '/folder'];
  }),
  leakless(
    'a symlink that is refused',
    async (k) => {
      await k.must('mkdir', '/folder');
      await k.must('symlink', TARGET, '/folder/l');
      for (const path of ['/folder/l', TARGET, '/folder/nosuch/l', `${TARGET}/l`])
        await k.attempt('symlink', TARGET, path);
      return ['/folder/l', '/folder'];
    },
    [existingName, badPlace],
  ),
  {
    group: 'leaks',
    name: 'no memory is kept after growing or freeing a large file',
    needs: ['large files'],
    after: [intoDoubly, unlinkLarge],
    disk: ({ doubly }) => ({ files: Object.fromEntries(LARGE_FILES.map((path) => [path, doubly])) }),
    ...withCases(({ doubly }) => [
      async (k) => {
        const path = LARGE_FILES.find((each) => k.onDisk(each)) ?? '';
        const fd = await k.openAtEnd(path, O_RDWR, doubly);
        await k.write(fd, path, doubly, 1);
        await k.must('close', fd);
        await k.must('unlink', path);
      },
    ]),
  },
];
