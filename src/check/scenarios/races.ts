// The pairs of calls that are raced. In stock xv6, no pair here can go wrong.

import { BLOCK_SIZE } from '../../format/block.js';
import { plural } from '../../format/text.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR } from '../../kernel/abi.js';
import { type CallArgument, type CallName, markOf, Undecided } from '../kernel-under-test.js';
import { type RacingCall, raceWithEach } from '../races/index.js';
import type { MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import { callText } from '../scenario-run.js';
import { intoSecondEntry } from './grow.js';
import { A, B, C, TARGET } from './links.js';
import { anyLengths } from './symlinks.js';
import { unlinkLarge } from './truncate.js';

const [OTHER, CYCLE, D] = ['/second', '/cycle1', '/link-d'];
const LINKS: Readonly<Record<string, string>> = { [A]: TARGET, [B]: OTHER, [CYCLE]: CYCLE };

function calling(name: CallName, ...args: CallArgument[]): RacingCall {
  return {
    text: callText(name, args),
    position: { name, step: 0 },
    effect: name === 'unlink' ? 'frees' : 'other',
    make: async (calls) => `returned ${await calls.call(name, args)}`,
  };
}

function opening(path: string, flags = O_RDONLY): RacingCall {
  return {
    ...calling('open', path, flags),
    async undo() {},
    async make(calls, _, nameOf) {
      const fd = await calls.call('open', [path, flags]);
      if (fd < 0) return 'returned -1';
      const status = await calls.fstat(fd);
      await calls.call('close', [fd]);
      if (flags & O_NOFOLLOW) return `opened a link of ${plural(status?.size ?? 0, 'byte')}`;
      return `opened ${nameOf(status?.inum ?? 0)}`;
    },
  };
}

function growing(path: string, block: number): RacingCall {
  return {
    text: `the write of block ${block} of ${path}`,
    position: { name: 'write', step: 0, blocks: { first: block, count: 1 } },
    effect: 'grows',
    async prepare(kernel) {
      const fd = await kernel.calls.call('open', [path, O_RDWR]);
      if (!(await kernel.seek(fd, block * BLOCK_SIZE))) throw new Undecided("the kernel's file table cannot be read");
      return fd;
    },
    make: async (calls, fd) => `returned ${await calls.write(fd, markOf(path), block, 1)}`,
  };
}

function linking(target: string, path: string): RacingCall {
  return { ...calling('symlink', target, path), undo: (calls) => calls.call('unlink', [path]) };
}

function removing(path: string): RacingCall {
  return {
    ...calling('unlink', path),
    async undo(calls) {
      if (path in LINKS) await calls.call('symlink', [LINKS[path], path]);
      if (path === TARGET) await calls.call('close', [await calls.call('open', [path, O_CREATE | O_RDWR])]);
    },
  };
}

function elsewhere(call: RacingCall): RacingCall {
  return { ...call, isOnOtherFiles: true };
}

function onLinks(what: string, first: RacingCall, ...others: RacingCall[]): RunScenario {
  return {
    group: 'races',
    name: `${what} is right wherever another process interrupts it`,
    needs: ['symbolic links'],
    // A target without its zero byte works or fails by what lies on the stack, which would look like a race.
    after: [anyLengths],
    disk: () => ({ files: { [TARGET]: 0, [OTHER]: 0 } }),
    run: (k) => raceWithEach(k, { first, others, links: LINKS }),
  };
}

function onLargeFiles(
  what: string,
  sizeOfFirst: (sizes: MapBoundaries) => number,
  first: (size: number) => RacingCall,
): RunScenario {
  return {
    group: 'races',
    name: `${what} is right wherever another process interrupts it`,
    needs: ['large files'],
    after: [intoSecondEntry, unlinkLarge],
    disk: (sizes) => ({ files: { '/f': sizeOfFirst(sizes), '/g': sizes.doubly + 1 } }),
    run(k, sizes) {
      const others = [growing('/g', sizes.doubly + 1), calling('unlink', '/g')].map(elsewhere);
      return raceWithEach(k, { first: first(sizeOfFirst(sizes)), others, links: {} });
    },
  };
}

/** The longest comes first, so that no core waits for it at the end. */
export const RACES: readonly Scenario[] = [
  onLargeFiles(
    'freeing a file',
    ({ doubly }) => doubly + 2,
    () => calling('unlink', '/f'),
  ),
  onLinks(
    'open',
    opening(A),
    elsewhere(opening(B)),
    elsewhere(opening(CYCLE)),
    removing(A),
    removing(TARGET),
    elsewhere(linking(OTHER, C)),
  ),
  onLinks(
    'symlink',
    linking(TARGET, C),
    opening(C),
    opening(C, O_NOFOLLOW),
    linking(OTHER, C),
    linking(OTHER, D),
    removing(C),
  ),
  onLargeFiles(
    'growing a file',
    ({ doubly }) => doubly,
    (size) => growing('/f', size),
  ),
];
