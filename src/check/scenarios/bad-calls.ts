import { O_RDONLY } from '../../kernel/abi.js';
import { CAUSES, type FailureCause } from '../causes.js';
import { BAD_POINTER, type CallArgument } from '../kernel-under-test.js';
import type { Scenario } from '../scenario.js';
import { A, B, padded, TARGET, WITH_LINKS } from './links.js';

function refused(what: string, cause: FailureCause, ...calls: [target: CallArgument, path: CallArgument][]): Scenario {
  return {
    ...WITH_LINKS,
    group: 'bad-calls',
    name: `symlink refuses ${what}`,
    cause,
    async run(k) {
      await k.must('mkdir', '/folder');
      await k.must('symlink', TARGET, A);
      const before = k.files();
      for (const call of calls) {
        await k.mustNot('symlink', ...call);
        await k.nothingChangedSince(before);
      }
    },
  };
}

export const existingName = refused(
  'the name of a file or a link',
  CAUSES.overwrites,
  ['/t', TARGET],
  ['/t', A],
  ['/t', '/console'],
);
export const badPlace = refused(
  'a place that is no directory',
  CAUSES.wrongPlace,
  [TARGET, '/nosuch/l'],
  [TARGET, '/t/l'],
);

export const BAD_CALLS: readonly Scenario[] = [
  existingName,
  refused('the name of a directory', CAUSES.overwrites, [TARGET, '/folder']),
  badPlace,
  refused('a bad pointer', CAUSES.unchecked, [BAD_POINTER, B], [TARGET, BAD_POINTER]),
  refused(
    'a target or a path that is too long',
    CAUSES.unchecked,
    [padded(TARGET, 1500), B],
    [TARGET, padded(B, 1500)],
  ),
  {
    ...WITH_LINKS,
    group: 'bad-calls',
    name: 'an open that fails on a link leaves the log committing',
    cause: CAUSES.following,
    async run(k) {
      await k.must('symlink', '/nosuch', A);
      await k.attempt('symlink', B, B);
      // Its entry in the inode table then holds another type, so the kernel has to load each link again.
      await k.must('mkdir', '/folder');
      const before = k.files();
      for (const link of [A, B]) {
        await k.mustNot('open', link, O_RDONLY);
        await k.nothingChangedSince(before);
      }
    },
  },
];
