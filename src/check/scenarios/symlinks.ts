import { T_DIR, T_FILE, T_SYMLINK } from '../../format/inode.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { A, B, C, chainOf, padded, TARGET, WITH_LINKS } from './links.js';

const inGroup = { ...WITH_LINKS, group: 'symlinks', cause: CAUSES.following } as const;

export async function makeChain(k: ScenarioRun, links: readonly string[], target: string): Promise<void> {
  for (const [i, link] of links.entries()) await k.must('symlink', links[i + 1] ?? target, link);
}

export const oneLink: Scenario = {
  ...inGroup,
  name: 'a link leads to its target, for reading and for writing',
  async run(k) {
    await k.must('symlink', TARGET, A);
    await k.opensAs(A, O_NOFOLLOW, T_SYMLINK);
    await k.opensAs(A, O_RDONLY, T_FILE);
    await k.leadsTo(A, TARGET);
    await k.write(await k.must('open', A, O_WRONLY), 'the new content', 0, 1);
    k.diskHolds(TARGET, 1, () => 'the new content');
  },
};

const afterOneLink = { ...inGroup, after: [oneLink] };

function option(name: string, run: RunScenario['run']): Scenario {
  return { ...afterOneLink, name, isOptional: true, cause: CAUSES.choice, run };
}

export const SYMLINKS: readonly Scenario[] = [
  oneLink,
  {
    ...afterOneLink,
    name: 'names and targets may have any lengths, in any order',
    cause: CAUSES.unterminated,
    async run(k) {
      const links = [
        ['/a-long-link', '/t', '/t'],
        ['/l', '/a-longer-name', '/a-longer-name'],
        ['/m', padded(TARGET, 100), TARGET],
        ['/n', '/t', '/t'],
        // Chains whose targets get shorter, and longer.
        ['/o', padded('/a-long-link', 40), '/t'],
        ['/p', '/m', TARGET],
        ['/q', padded('/o', 70), '/t'],
      ];
      for (const [link, target, content] of links) {
        await k.must('symlink', target, link);
        await k.leadsTo(link, content);
      }
      for (const [link, , content] of links.toReversed()) await k.leadsTo(link, content);
      await k.leadsTo(padded('/n', 120), '/t');
      // The longest that fits in MAXPATH. A kernel may refuse it, but must not cut it.
      if ((await k.attempt('symlink', [padded(TARGET, 127), '/r'])) === 0) await k.leadsTo('/r', TARGET);
    },
  },
  {
    ...afterOneLink,
    name: 'links and chains are still there after a reboot',
    cause: CAUSES.unsaved,
    async run(k) {
      await makeChain(k, [A, B, C], TARGET);
      await k.reboot();
      await k.opensAs(C, O_NOFOLLOW, T_SYMLINK);
      for (const link of [C, B, A]) await k.leadsTo(link, TARGET);
    },
  },
  {
    ...afterOneLink,
    name: 'a target may be missing, come later, and go again',
    async run(k) {
      await k.must('symlink', '/later1', A);
      await k.mustNot('open', A, O_RDONLY);
      await k.opensAs(A, O_NOFOLLOW, T_SYMLINK);
      await k.must('link', TARGET, '/later1');
      await k.leadsTo(A, TARGET);
      await k.must('unlink', '/later1');
      await k.mustNot('open', A, O_RDONLY);
      await k.must('link', '/t', '/later1');
      await k.leadsTo(A, '/t');
    },
  },
  {
    ...afterOneLink,
    name: 'a cycle is an error',
    cause: CAUSES.endless,
    causeOfHang: CAUSES.endless,
    async run(k) {
      await makeChain(k, [A, B], A);
      await k.mustNot('open', A, O_RDONLY);
      await k.must('symlink', C, C);
      await k.mustNot('open', C, O_RDWR);
      await k.opensAs(C, O_NOFOLLOW, T_SYMLINK);
    },
  },
  {
    ...afterOneLink,
    name: 'O_NOFOLLOW decides alone, whatever other flags are given',
    cause: CAUSES.flags,
    async run(k) {
      await k.must('symlink', TARGET, A);
      await k.opensAs(TARGET, O_RDWR | O_NOFOLLOW, T_FILE);
      for (const flags of [O_WRONLY, O_RDWR]) await k.opensAs(A, flags, T_FILE);
      await k.must('symlink', TARGET, B);
      // A kernel may refuse to open a link for writing. What it must not do is follow it.
      for (const flags of [O_WRONLY, O_RDWR, O_RDWR | O_CREATE, O_WRONLY | O_TRUNC]) {
        const fd = await k.attempt('open', [B, flags | O_NOFOLLOW]);
        if (fd < 0) continue;
        if ((await k.fstat(fd))?.type !== T_SYMLINK)
          k.fail('it should open the link itself, or return -1', 'it opened the target');
        await k.must('close', fd);
      }
      await k.leadsTo(TARGET, TARGET);
      const fd = await k.must('open', A, O_WRONLY | O_TRUNC);
      const status = await k.fstat(fd);
      if (status?.type !== T_FILE || status.size > 0) k.fail('it should open the target and empty it', 'it did not');
      await k.opensAs(A, O_RDONLY, T_FILE);
    },
  },
  {
    ...afterOneLink,
    name: 'link and unlink act on the link, and not on its target',
    cause: CAUSES.actsOnTarget,
    async run(k) {
      await k.must('symlink', TARGET, A);
      await k.must('link', A, B);
      await k.opensAs(B, O_NOFOLLOW, T_SYMLINK);
      await k.must('unlink', A);
      await k.mustNot('open', A, O_NOFOLLOW);
      await k.leadsTo(TARGET, TARGET);
      await k.leadsTo(B, TARGET);
      await k.must('unlink', B);
      await k.leadsTo(TARGET, TARGET);
    },
  },
  option('a chain of eight links is followed', async (k) => {
    await makeChain(k, chainOf(8), TARGET);
    await k.leadsTo(chainOf(8)[0], TARGET);
  }),
  option("a relative target starts from the link's directory", async (k) => {
    await k.must('mkdir', '/d');
    await k.must('link', TARGET, '/d/sibling');
    await k.must('symlink', 'sibling', '/d/link');
    await k.leadsTo('/d/link', TARGET);
  }),
  option('a link to a directory can be opened, and used in the middle of a path', async (k) => {
    await k.must('mkdir', '/folder');
    await k.must('link', TARGET, '/folder/f');
    await k.must('symlink', '/folder', A);
    await k.opensAs(A, O_RDONLY, T_DIR);
    await k.leadsTo(`${A}/f`, TARGET);
  }),
  option('O_CREATE follows a link', async (k) => {
    await k.must('symlink', TARGET, A);
    await k.opensAs(A, O_CREATE | O_RDWR, T_FILE);
  }),
];
