import { T_DIR } from '../../format/inode.js';
import { O_CREATE, O_RDONLY, O_RDWR, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { Scenario } from '../scenario.js';
import { chainsToDirectory } from './chains.js';
import { oneLink } from './symlinks.js';

export const DIRECTORIES: readonly Scenario[] = [
  {
    group: 'directories',
    name: 'a directory is opened for reading only',
    cause: CAUSES.directory,
    async run(k) {
      await k.must('mkdir', '/folder');
      await k.opensAs('/folder', O_RDONLY, T_DIR);
      for (const flags of [O_WRONLY, O_RDWR, O_CREATE | O_RDWR]) await k.mustNot('open', '/folder', flags);
    },
  },
  chainsToDirectory(oneLink),
];
