import { T_DIR } from '../../format/inode.js';
import { O_CREATE, O_RDONLY, O_RDWR, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { Undecided } from '../kernel-under-test.js';
import type { Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { A, B, WITH_LINKS } from './links.js';

async function staysShut(k: ScenarioRun, path: string): Promise<void> {
  for (const flags of [O_WRONLY, O_RDWR, O_CREATE | O_RDWR]) {
    const fd = await k.attempt('open', path, flags);
    if (fd < 0) continue;
    // With O_CREATE, some kernels open the link itself, which harms no directory.
    if ((await k.fstat(fd))?.type === T_DIR)
      k.fail(`${path} leads to a directory, so opening it for writing should return -1`, `it returned ${fd}`);
    await k.must('close', fd);
  }
}

export const DIRECTORIES: readonly Scenario[] = [
  {
    group: 'directories',
    name: 'a directory is opened for reading only',
    cause: CAUSES.directory,
    async run(k) {
      await k.must('mkdir', '/folder');
      await k.opensAs('/folder', O_RDONLY, T_DIR);
      await staysShut(k, '/folder');
    },
  },
  {
    ...WITH_LINKS,
    group: 'directories',
    name: 'a directory is not opened for writing through a link or a chain',
    cause: CAUSES.directory,
    async run(k) {
      // The links come first, for a kernel that refuses a target that is a directory already.
      if ((await k.attempt('symlink', '/folder', A)) < 0)
        throw new Undecided('symlink refuses to make a link to a name that does not exist yet');
      await k.must('symlink', A, B);
      await k.must('mkdir', '/folder');
      for (const link of [A, B]) await staysShut(k, link);
    },
  },
];
