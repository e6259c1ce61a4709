// `open` and `symlink`, when each thing that they need has run out.

import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR } from '../../kernel/abi.js';
import { MAX_DESCRIPTORS } from '../../kernel/limits.js';
import { KernelDown, Undecided } from '../kernel-under-test.js';
import { type CheckGroup, type DiskPlan, type Scenario, withCases } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { A, B, C, TARGET, tryOpen } from './links.js';
import { oneLink } from './symlinks.js';

const STOCK_PANIC = /(balloc): out of blocks|(ialloc): no inodes/;

export async function unlessStockPanics<Result>(work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    const [isStock, balloc] = (error instanceof KernelDown && STOCK_PANIC.exec(error.message)) || [];
    if (!isStock) throw error;
    const what = balloc ? 'balloc panics when the disk is full' : 'ialloc panics when no inode is free';
    throw new Undecided(`your ${what}, as in xv6 up to 2021`);
  }
}

interface Shortage {
  readonly group: CheckGroup;
  readonly name: string;
  readonly disk?: DiskPlan;
  /** Uses up what the disk cannot. With this, no file can be opened. */
  exhaust?(k: ScenarioRun): Promise<void>;
}

const doNoHarm = (when: string): string => `open and symlink do no harm when ${when}`;

const SHORTAGES: readonly Shortage[] = [
  { group: 'full-disk', name: doNoHarm('no block is free'), disk: { isFull: true } },
  {
    group: 'full-disk',
    name: doNoHarm('no block is free, and the directory is full'),
    disk: { isFull: true, isRootFull: true },
  },
  { group: 'full-disk', name: doNoHarm('no inode is free'), disk: { hasNoFreeInode: true } },
  {
    group: 'leaks',
    name: 'nothing is kept after opening a link with no descriptor left',
    async exhaust(k) {
      const { length } = k.lines;
      for (let taken = 0; (await k.attempt('dup', 0)) >= 0; taken++)
        if (taken > 64 * MAX_DESCRIPTORS) throw new Undecided('the descriptors of a process do not run out');
      k.lines.splice(length, Number.POSITIVE_INFINITY, 'while (dup(0) >= 0);');
    },
  },
  {
    group: 'leaks',
    name: doNoHarm('the file table is full'),
    exhaust: (k) => k.fillFileTable(),
  },
];

/** The two links take the place of two files, so whatever had run out on the disk is still used up. */
async function prepare(k: ScenarioRun, { exhaust }: Shortage): Promise<void> {
  if (k.onDisk(A)) return;
  for (const spare of ['/spare0', '/spare1']) await k.must('unlink', spare);
  await k.must('symlink', TARGET, A);
  await k.must('symlink', '/nosuch', B);
  await exhaust?.(k);
}

/** Either result will do. A refusal must keep nothing, and must not damage the disk. */
function making(name: string, call: (k: ScenarioRun) => Promise<unknown>): (k: ScenarioRun) => Promise<void> {
  return async (k) => {
    await call(k);
    if (k.onDisk(name)) await k.must('unlink', name);
    if (!k.calls.leak) k.noOrphans();
  };
}

function callsUnder({ exhaust }: Shortage): ((k: ScenarioRun) => Promise<void>)[] {
  const opens = [[TARGET, O_RDONLY] as const, ...[O_RDONLY, O_RDWR, O_NOFOLLOW].map((flags) => [A, flags] as const)];
  return [
    ...opens.map(([path, flags]) => async (k: ScenarioRun) => {
      if (exhaust) await k.mustNot('open', path, flags);
      else await k.must('close', await k.must('open', path, flags));
    }),
    making(C, (k) => k.attempt('symlink', TARGET, C)),
    async (k) => void (await k.attempt('symlink', TARGET, A)),
    making(C, (k) => tryOpen(k, C, O_CREATE | O_RDWR)),
    making('/nosuch', (k) => tryOpen(k, B, O_CREATE | O_RDWR)),
  ];
}

export const SHORTAGE_SCENARIOS: readonly Scenario[] = SHORTAGES.map((shortage) => ({
  group: shortage.group,
  name: shortage.name,
  needs: ['symbolic links'],
  after: [oneLink],
  disk: () => ({ files: { [TARGET]: 1, '/spare0': 1, '/spare1': 1 }, ...shortage.disk }),
  ...withCases(() =>
    callsUnder(shortage).map((call) => async (k) => {
      await prepare(k, shortage);
      await unlessStockPanics(call(k));
    }),
  ),
}));
