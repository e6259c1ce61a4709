import { T_DIR, T_FILE, T_SYMLINK } from '../../format/inode.js';
import { quoted } from '../../format/text.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { RunScenario, Scenario } from '../scenario.js';
import { chainsToFile, otherChains } from './chains.js';
import { wrongDefinition } from './format.js';
import { A, B, C, chainOf, makeChain, makeRelativeLinks, padded, TARGET, tryOpen, WITH_LINKS } from './links.js';
import { sameOpenFile } from './open-files.js';

const inGroup = { ...WITH_LINKS, group: 'symlinks', cause: CAUSES.following } as const;

export const knownCall: Scenario = {
  ...inGroup,
  name: 'the kernel knows the system call symlink',
  async run(k) {
    // With no arguments that it can use, it reaches none of the mistakes that other checks are for.
    await k.attempt('symlink', '/nosuch', '/nosuch/l').catch(() => {});
    const [complaint] = /.*unknown sys call.*/.exec(k.calls.printed) ?? [];
    if (complaint === undefined) return;
    const message = `sys_symlink is missing from the table of system calls: the kernel prints ${quoted(complaint.trim())}`;
    throw wrongDefinition(k.kernel, message, CAUSES.unknownCall, [
      'kernel/syscall.c',
      /\bsyscalls\s*\[\s*\w*\s*\]\s*\)/,
      'has no entry for SYS_symlink',
    ]);
  },
};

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
const chains = chainsToFile(oneLink);

function option(extra: string, name: string, run: RunScenario['run']): Scenario {
  return { ...afterOneLink, name, isOptional: true, extra, cause: CAUSES.choice, run };
}

/** A refusal is a fine answer to each of its calls. A panic or a hang is not, and nor is keeping anything. */
function survives(name: string, run: RunScenario['run']): Scenario {
  return { ...afterOneLink, name: `open returns when ${name}`, run };
}

/** Those of a name, of the addresses in an inode, and of half a path. Each is tried with and without room for a zero byte. */
const LENGTHS_AT_LIMITS = [14, 44, 48, 52, 64].flatMap((limit) => [limit - 1, limit]);

export const anyLengths: Scenario = {
  ...inGroup,
  after: [chains],
  name: 'names and targets may have any lengths, in any order',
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
    for (const length of LENGTHS_AT_LIMITS) {
      await k.must('symlink', padded(TARGET, length), A);
      await k.leadsTo(A, TARGET);
      await k.must('unlink', A);
    }
    // The longest that fits in MAXPATH. A kernel may refuse it, but must not cut it.
    if ((await k.attempt('symlink', padded(TARGET, 127), '/r')) === 0) await k.leadsTo('/r', TARGET);
  },
};

export const SYMLINKS: readonly Scenario[] = [
  knownCall,
  oneLink,
  chains,
  ...otherChains(oneLink),
  sameOpenFile(chains),
  anyLengths,
  {
    ...inGroup,
    after: [chains],
    name: 'links and chains are still there after a reboot',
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
    name: 'a link that takes the place of another leads to its own target',
    async run(k) {
      // The second link has the name, the inode, the block and the size of the first.
      for (const target of [TARGET, '/t']) {
        await k.must('symlink', padded(target, TARGET.length), A);
        await k.leadsTo(A, target);
        await k.must('unlink', A);
      }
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
        const fd = await k.attempt('open', B, flags | O_NOFOLLOW);
        if (fd < 0) continue;
        if ((await k.fstat(fd))?.type !== T_SYMLINK)
          k.fail('with O_NOFOLLOW, open should open the link itself or return -1', 'it opened the target');
        await k.must('close', fd);
      }
      await k.leadsTo(TARGET, TARGET);
      const fd = await k.must('open', A, O_WRONLY | O_TRUNC);
      const status = await k.fstat(fd);
      if (status?.type !== T_FILE) k.fail('with O_TRUNC, open should open the target', 'it did not');
      if (status?.size) k.fail('with O_TRUNC, open should empty the target', 'it kept its size', CAUSES.notEmptied);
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
  survives('a link holds more than a path can', async (k) => {
    await k.must('symlink', TARGET, A);
    // The first overruns a buffer by a little, and the second runs off the end of the kernel stack.
    for (const size of [300, 1000]) {
      const fd = await k.attempt('open', A, O_WRONLY | O_NOFOLLOW);
      if (fd < 0) return;
      await k.attempt('write', fd, 'x'.repeat(size), size);
      await k.must('close', fd);
      await tryOpen(k, A, O_RDONLY);
    }
  }),
  survives('a target is empty', async (k) => {
    if ((await k.attempt('symlink', '', '/e')) >= 0)
      for (const flags of [O_RDONLY, O_RDWR]) await tryOpen(k, '/e', flags);
  }),
  survives('a target leads through the link itself', async (k) => {
    if ((await k.attempt('symlink', '/s/x', '/s')) >= 0) await tryOpen(k, '/s', O_RDONLY);
  }),
  survives('targets are relative', async (k) => {
    for (const path of await makeRelativeLinks(k))
      for (const flags of [O_RDONLY, O_RDWR | O_CREATE]) await tryOpen(k, path, flags);
  }),
  option('chains of eight links', 'a chain of eight links is followed', async (k) => {
    await makeChain(k, chainOf(8), TARGET);
    await k.leadsTo(chainOf(8)[0], TARGET);
  }),
  option('relative targets', "a relative target starts from the link's directory", async (k) => {
    await k.must('mkdir', '/d');
    await k.must('link', TARGET, '/d/sibling');
    await k.must('symlink', 'sibling', '/d/link');
    await k.leadsTo('/d/link', TARGET);
  }),
  option('links inside a path', 'a link to a directory can be opened, and used in the middle of a path', async (k) => {
    await k.must('mkdir', '/folder');
    await k.must('link', TARGET, '/folder/f');
    await k.must('symlink', '/folder', A);
    await k.opensAs(A, O_RDONLY, T_DIR);
    await k.leadsTo(`${A}/f`, TARGET);
  }),
  option('O_CREATE through a link', 'O_CREATE follows a link', async (k) => {
    await k.must('symlink', TARGET, A);
    await k.opensAs(A, O_CREATE | O_RDWR, T_FILE);
  }),
];
