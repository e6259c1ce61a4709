import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR } from '../../kernel/abi.js';
import { MAX_DESCRIPTORS } from '../../kernel/limits.js';
import { CAUSES } from '../causes.js';
import type { RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { badPlace, existingName } from './bad-calls.js';
import { A, B, chainOf, TARGET, WITH_LINKS } from './links.js';
import { makeChain } from './symlinks.js';

/** More than the 100 entries of the file table. */
const MANY = 110;
const FIRST_FREE_DESCRIPTOR = 3;

/**
 * A reference that is kept shows on the disk: once all the names are removed, that inode is not freed.
 * Whether the calls give the right results is for other groups, so here any will do.
 */
function leakless(
  name: string,
  work: (k: ScenarioRun) => Promise<readonly string[]>,
  more: Partial<RunScenario> = {},
): Scenario {
  return {
    ...WITH_LINKS,
    group: 'leaks',
    name: `nothing is kept after ${name}`,
    cause: CAUSES.referenceKept,
    ...more,
    async run(k) {
      const names = await work(k);
      const fd = await k.attempt('open', ['/t', O_RDONLY]);
      if (fd !== FIRST_FREE_DESCRIPTOR)
        k.fail(`the next open should return ${FIRST_FREE_DESCRIPTOR}`, `it returned ${fd}`, CAUSES.descriptorKept);
      await k.must('close', fd);
      for (const path of [...names, TARGET]) await k.must('unlink', path);
      k.noOrphans();
    },
  };
}

function opening(
  links: readonly string[],
  target: string,
  ...ways: number[]
): (k: ScenarioRun) => Promise<readonly string[]> {
  return async (k) => {
    await makeChain(k, links, target);
    for (const flags of ways) await k.attempt('open', [links[0], flags], MANY);
    return links;
  };
}

const endless = { causeOfHang: CAUSES.endless };

export const LEAKS: readonly Scenario[] = [
  leakless(
    'opening a file through links',
    opening([A, B], TARGET, O_RDONLY, O_NOFOLLOW, O_RDWR | O_NOFOLLOW, O_RDWR | O_CREATE),
  ),
  leakless('opening a link that leads nowhere', async (k) => {
    await opening([A, B], '/nosuch', O_RDONLY)(k);
    await k.attempt('open', [B, O_RDONLY], MANY);
    return [A, B];
  }),
  leakless('opening a cycle', opening([A, B], A, O_RDONLY), endless),
  leakless('opening a link to itself', opening([A], A, O_RDONLY), endless),
  leakless('opening a chain that is too long', opening(chainOf(24), TARGET, O_RDONLY)),
  leakless('opening a directory through a link', async (k) => {
    await k.must('symlink', '/folder', A);
    await k.must('mkdir', '/folder');
    for (const flags of [O_RDONLY, O_RDWR]) await k.attempt('open', [A, flags], MANY);
    return [A, '/folder'];
  }),
  leakless('opening a link with no descriptor left', async (k) => {
    await k.must('symlink', TARGET, A);
    const taken: number[] = [];
    while (taken.length < 4 * MAX_DESCRIPTORS && taken.at(-1) !== -1) taken.push(await k.attempt('dup', [0]));
    await k.attempt('open', [A, O_RDONLY], MANY);
    for (const fd of taken.filter((each) => each >= 0)) await k.must('close', fd);
    return [A];
  }),
  leakless(
    'a symlink that is refused',
    async (k) => {
      await k.must('mkdir', '/folder');
      await k.must('symlink', TARGET, '/folder/l');
      for (const path of ['/folder/l', TARGET, '/folder/nosuch/l', `${TARGET}/l`])
        await k.attempt('symlink', [TARGET, path], MANY);
      return ['/folder/l', '/folder'];
    },
    { after: [existingName, badPlace] },
  ),
];
