// The pairs of calls that are raced. In stock xv6, no pair here can go wrong.

import { BLOCK_SIZE } from '../../format/block.js';
import { T_DEVICE, T_DIR, T_FILE, typeName } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { type CallArgument, type CallName, markOf, Undecided } from '../kernel-under-test.js';
import { type Opponent, Races } from '../races/index.js';
import { pointsForOtherFiles } from '../races/pause-points.js';
import type { Links, RacingCall } from '../races/track.js';
import type { MapBoundaries, RunScenario, Scenario } from '../scenario.js';
import { callText } from '../scenario-run.js';
import { existingName } from './bad-calls.js';
import { intoSecondEntry } from './grow.js';
import { A, B, C, padded, TARGET } from './links.js';
import { anyLengths } from './symlinks.js';
import { truncateLarge, unlinkLarge } from './truncate.js';

const [OTHER, D] = ['/second', '/link-d'];
const LINKS: Links = { [A]: TARGET, [B]: OTHER };

function calling(name: CallName, ...args: CallArgument[]): RacingCall {
  return {
    text: callText(name, args),
    position: { name, step: 0 },
    effect: name === 'unlink' ? 'frees' : 'other',
    make: async (calls) => `returned ${await calls.call(name, args)}`,
  };
}

function opening(path: string, flags = O_RDONLY): RacingCall {
  const make: RacingCall['make'] = async (calls, _, nameOf) => {
    const fd = await calls.call('open', [path, flags]);
    if (fd < 0) return 'returned -1';
    const { inum = 0, type = 0, size = 0 } = (await calls.fstat(fd)) ?? {};
    await calls.call('close', [fd]);
    if (![T_FILE, T_DIR, T_DEVICE].includes(type)) return `opened a link of ${plural(size, 'byte')}`;
    // Which inode a new file gets is the kernel's own choice.
    return `opened ${nameOf(inum) ?? `a new ${typeName(type)}`}`;
  };
  const call = calling('open', path, flags);
  if (flags & O_TRUNC) return { ...call, make, effect: 'frees' };
  if (flags & O_CREATE) return { ...call, make, undo: (calls) => calls.call('unlink', [path]) };
  return {
    ...call,
    make,
    lookAgain: async ({ calls }, fd, nameOf) => `${call.text} ${await make(calls, fd, nameOf)}`,
    async undo() {},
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
    async lookAgain(kernel, fd) {
      await kernel.seek(fd, block * BLOCK_SIZE);
      const { good } = await kernel.calls.read(fd, markOf(path), block, 1);
      return `a read ${good === 1 ? 'gave' : 'did not give'} block ${block} of ${path}`;
    },
  };
}

function linking(target: string, path: string): RacingCall {
  return {
    ...calling('symlink', target, path),
    lookAgain: opening(path).lookAgain,
    undo: (calls) => calls.call('unlink', [path]),
  };
}

/** A symlink for a name that is taken. */
function refused(target: string, path: string): RacingCall {
  return { ...calling('symlink', target, path), async undo() {} };
}

/** A file becomes a link, so a kernel that looks its name up twice finds two different things. */
function replacing(path: string, target: string): Opponent {
  const [removal, link] = [removing(path), linking(target, path)];
  return {
    ...removal,
    text: `${removal.text} and ${link.text}`,
    statements: `${removal.text}; ${link.text}`,
    inBetween: 'returned -1',
    make: async (...args) => `${await removal.make(...args)} and ${await link.make(...args)}`,
    async undo(calls) {
      for (const { undo } of [link, removal]) await undo?.(calls);
    },
  };
}

/** `target` is that of a link. */
function removing(path: string, target?: string): RacingCall {
  return {
    ...calling('unlink', path),
    async undo(calls) {
      if (target) await calls.call('symlink', [target, path]);
      else await calls.call('close', [await calls.call('open', [path, O_CREATE | O_RDWR])]);
    },
  };
}

/** It uses none of the names and files of the first call. */
function elsewhere(call: RacingCall): Opponent {
  return { ...call, pointsIn: pointsForOtherFiles };
}

function onLinks(name: string, links: Links, work: (races: Races) => Promise<void>): RunScenario {
  return {
    group: 'races',
    name,
    needs: ['symbolic links'],
    // A target without its zero byte works or fails by what lies on the stack, which would look like a race.
    // So does a symlink that writes such bytes into a file that exists.
    after: [anyLengths, existingName],
    disk: () => ({ files: { [TARGET]: 0, [OTHER]: 0 } }),
    bootsByItself: true,
    run: (k) => Races.run(k, links, work),
  };
}

/** The two files differ in every index on the way to their last blocks. */
function onLargeFiles(
  name: string,
  sizeOfFirst: (sizes: MapBoundaries) => number,
  work: (races: Races, size: number, others: Opponent[]) => Promise<void>,
): RunScenario {
  return {
    group: 'races',
    name,
    needs: ['large files'],
    after: [intoSecondEntry, unlinkLarge, truncateLarge],
    disk: (sizes) => ({ files: { '/f': sizeOfFirst(sizes), '/g': sizes.secondEntry + 1 } }),
    bootsByItself: true,
    run(k, sizes) {
      const others = [growing('/g', sizes.secondEntry + 1), calling('unlink', '/g')].map(elsewhere);
      return Races.run(k, {}, (races) => work(races, sizeOfFirst(sizes), others));
    },
  };
}

/** Each way through `open` and `symlink`, on names that no other `side` has. */
function waysThrough(side: number, file: string): { links: Links; calls: RacingCall[]; intoCycle: RacingCall[] } {
  const [chain, link, broken, ring, back, fresh] = ['chain', 'short', 'break', 'cycle', 'round', 'fresh'].map(
    (stem) => `/${stem}${side}`,
  );
  const intoCycle = [opening(ring), opening(back)];
  return {
    links: { [link]: file, [chain]: link, [broken]: `/no-to${side}`, [ring]: back, [back]: ring },
    calls: [
      opening(chain),
      opening(broken),
      intoCycle[0],
      opening(link, O_NOFOLLOW),
      linking(file, fresh),
      refused(file, link),
    ],
    intoCycle,
  };
}

const [mine, theirs] = [waysThrough(1, TARGET), waysThrough(2, OTHER)];
const ROOT = padded('/', TARGET.length);
const interrupted = (what: string): string => `${what} is right wherever another process interrupts it`;

export const RACES: readonly Scenario[] = [
  onLargeFiles(
    interrupted('freeing a file'),
    ({ doubly }) => doubly + 2,
    async (races, size, others) => {
      const removal = calling('unlink', '/f');
      await races.pause(removal, others);
      // Only /g has a second round in the outer loop, which a shared counter could skip.
      if (await races.sharesVariable(removal)) await races.pause(calling('unlink', '/g'), [elsewhere(removal)]);
      await races.pause(opening('/f', O_RDWR | O_TRUNC), [growing('/f', size)]);
    },
  ),
  onLargeFiles(
    interrupted('growing a file'),
    ({ doubly }) => doubly,
    (races, size, others) => races.pause(growing('/f', size), [...others, opening('/f', O_RDWR | O_TRUNC)]),
  ),
  onLinks(interrupted('open'), { ...LINKS, [D]: A }, async (races) => {
    await races.pause(opening(A), [
      elsewhere(opening(B)),
      opening(D),
      removing(A, TARGET),
      removing(TARGET),
      replacing(TARGET, OTHER),
      refused(OTHER, A),
      elsewhere(linking(OTHER, C)),
    ]);
    await races.pause(opening(C, O_CREATE | O_RDWR), [opening(C, O_CREATE | O_RDWR)]);
  }),
  onLinks(interrupted('symlink'), { ...LINKS, [D]: C }, (races) =>
    races.pause(linking(TARGET, C), [
      opening(D),
      opening(C, O_NOFOLLOW),
      opening(C, O_CREATE | O_RDWR),
      linking(OTHER, C),
      elsewhere(linking(OTHER, '/link-e')),
      { ...calling('unlink', C), async undo() {} },
    ]),
  ),
  onLinks(
    'open and symlink use shared variables and locks safely, also when they fail',
    { ...mine.links, ...theirs.links, [C]: ROOT },
    async (races) => {
      await races.pauseWhereShared(mine.calls, theirs.calls);
      await races.pauseBetweenLocks(mine.intoCycle[0], mine.intoCycle[1]);
      await races.pauseBetweenLocks(opening(C), removing(C, ROOT));
    },
  ),
];
