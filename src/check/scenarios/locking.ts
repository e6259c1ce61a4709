// Races, found without a race. A call that breaks one of these rules does no harm while it runs alone, but another
// process can make it panic or deadlock. So we stop at the calls that each rule is about, and look at the tables.

import { functionsThat } from '../../explain/functions.js';
import type { InodeEntry } from '../../explain/kernel-state.js';
import { isLabCode, isLowLevel, isSeldomChanged } from '../../explain/own-code.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import type { TracedRule } from '../checked-calls.js';
import { ScenarioFailure } from '../failure.js';
import { Undecided } from '../kernel-under-test.js';
import { isReadOfBlockZero } from '../locate/seen-mistakes.js';
import { frameClues } from '../locate/trouble.js';
import type { RunScenario, Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import type { TraceStep } from '../trace.js';
import { intoDoubly } from './grow.js';
import { A, B, makeChain, TARGET, tryOpen, WITH_LINKS } from './links.js';
import { unlessStockPanics } from './shortages.js';

/** What these call in turn is covered by the same transaction, so their own code needs no breakpoints. */
const NEED_TRANSACTION = functionsThat(({ requires }) => requires?.includes('operation'));
const PATH_LOOKUPS = functionsThat(({ looksUp }) => looksUp);

const onlyInTransaction: TracedRule = {
  plan: {
    covers: (at) => !isLowLevel(at) && ![...NEED_TRANSACTION, 'bmap', 'bzero'].includes(at.function),
    callees: [...NEED_TRANSACTION, 'end_op'],
    followsLines: false,
  },
  judge(steps, call) {
    const index = steps.findIndex(
      ({ callee, state }) => NEED_TRANSACTION.includes(callee ?? '') && state.log?.operations === 0,
    );
    if (index < 0) return;
    const { callee, stack } = steps[index];
    const end = steps.slice(0, index).findLast((step) => step.callee === 'end_op');
    const [first, ...callers] = frameClues(stack, `calls ${callee}() with no transaction open`);
    throw new ScenarioFailure(`${call} calls ${callee}() outside a transaction`, {
      cause: CAUSES.outsideTransaction,
      clues: [first, ...(end ? [{ stack: end.stack, what: 'the transaction ended here' }] : []), ...callers],
    });
  },
};

const noLookupWhileLocked: TracedRule = {
  plan: {
    covers: (at) => isLabCode(at) || at.function.startsWith('sys_'),
    callees: [...PATH_LOOKUPS, 'ilock', 'create'],
    followsLines: false,
  },
  judge(steps, call) {
    const lockedAt = ({ state }: TraceStep): InodeEntry[] => state.inodes?.filter(({ holder }) => holder) ?? [];
    const index = steps.findIndex((step) => PATH_LOOKUPS.includes(step.callee ?? '') && lockedAt(step).length > 0);
    if (index < 0) return;
    const { callee, stack } = steps[index];
    const [{ inode }] = lockedAt(steps[index]);
    const lock = steps.slice(0, index).findLast((step) => lockedAt(step).every((each) => each.inode !== inode));
    const [first, ...callers] = frameClues(stack, `looks up a path while inode ${inode} is locked`);
    const locker = lock?.stack.slice(lock.stack.findIndex((frame) => !isSeldomChanged(frame)));
    throw new ScenarioFailure(`${call} calls ${callee}() while inode ${inode} is locked`, {
      cause: CAUSES.lookupWhileLocked,
      clues: [first, ...(locker ? [{ stack: locker, what: `inode ${inode} was locked here` }] : []), ...callers],
    });
  },
};

const bothRules: TracedRule = {
  plan: { ...onlyInTransaction.plan, callees: [...onlyInTransaction.plan.callees, 'ilock'] },
  judge(steps, call) {
    for (const rule of [onlyInTransaction, noLookupWhileLocked]) rule.judge(steps, call);
  },
};

const noBlockZero: TracedRule = {
  plan: { covers: isLabCode, callees: ['bread', 'balloc'], followsLines: false },
  judge(steps, call) {
    const index = steps.findIndex(isReadOfBlockZero);
    if (index < 0) return;
    const [first, ...callers] = frameClues(steps[index].stack, 'reads block 0');
    const before = steps[index - 1];
    const failed =
      before?.callee === 'balloc' ? [{ stack: before.stack, what: 'the last balloc() before it, on a full disk' }] : [];
    throw new ScenarioFailure(`${call} calls bread() for block 0`, {
      cause: CAUSES.blockZero,
      clues: [first, ...failed, ...callers],
    });
  },
};

/** `work` is given a function that traces some of its calls. Their results are for other groups. */
function obeying(
  rule: TracedRule,
  work: (k: ScenarioRun, traced: (calls: () => Promise<unknown>) => Promise<void>, doubly: number) => Promise<void>,
): Pick<RunScenario, 'group' | 'run'> {
  return {
    group: 'locking',
    run(k, { doubly }) {
      if (!k.kernel.canTrace) throw new Undecided("the kernel's tables cannot be read");
      const traced = async (calls: () => Promise<unknown>): Promise<void> => {
        k.calls.rule = rule;
        await calls();
        k.calls.rule = undefined;
      };
      return work(k, traced, doubly);
    },
  };
}

/** Takes `symlink` and `open` along each of their paths. */
function onEveryPathOfLinks(name: string, rule: TracedRule): Scenario {
  return {
    ...WITH_LINKS,
    name,
    ...obeying(rule, async (k, traced) => {
      await makeChain(k, [B], TARGET);
      await k.attempt('symlink', '/nosuch', '/broken');
      await k.attempt('symlink', '/folder', '/to-dir');
      await k.attempt('symlink', '/cycle1', '/cycle2');
      await k.attempt('symlink', '/cycle2', '/cycle1');
      await k.must('mkdir', '/folder');
      await traced(async () => {
        for (const path of [A, A, '/nosuch/l']) await k.attempt('symlink', B, path);
        for (const flags of [O_RDONLY, O_NOFOLLOW, O_RDWR | O_CREATE, O_RDWR | O_TRUNC]) await tryOpen(k, A, flags);
        for (const path of ['/nosuch', '/broken', '/to-dir', '/cycle1']) await tryOpen(k, path, O_RDWR);
        await k.attempt('unlink', A);
      });
    }),
  };
}

export const LOCKING: readonly Scenario[] = [
  {
    name: 'the calls on plain files keep the rules on transactions and locks',
    ...obeying(bothRules, (k, traced) =>
      traced(async () => {
        await k.attempt('mkdir', '/folder');
        await tryOpen(k, '/f', O_CREATE | O_RDWR | O_TRUNC);
        await tryOpen(k, '/folder', O_RDWR);
        await k.attempt('link', '/f', '/folder/g');
        await k.attempt('unlink', '/f');
      }),
    ),
  },
  onEveryPathOfLinks('iput, namei and log_write are called only inside a transaction', onlyInTransaction),
  onEveryPathOfLinks('no path is looked up while an inode is locked', noLookupWhileLocked),
  {
    name: 'block 0 is not read when a file is freed',
    disk: ({ indirect, doubly }) => ({ files: { '/small': 1, '/medium': indirect + 1, '/large': doubly } }),
    ...obeying(noBlockZero, (k, traced) =>
      traced(async () => {
        for (const path of ['/small', '/medium', '/large']) await k.attempt('unlink', path);
      }),
    ),
  },
  {
    name: 'block 0 is not read when the disk is full, or a half-made tree is freed',
    needs: ['large files'],
    after: [intoDoubly],
    disk: ({ indirect, doubly }) => ({
      files: { '/f': indirect, '/g': doubly, '/spare0': 1, '/spare1': 1 },
      isFull: true,
    }),
    ...obeying(noBlockZero, async (k, traced, doubly) => {
      const indirect = k.disk.reader.layout.direct;
      const [f, g] = [await k.openAtEnd('/f', O_RDWR, indirect), await k.openAtEnd('/g', O_RDWR, doubly)];
      await traced(async () => {
        await unlessStockPanics(k.attemptWrite(f, '/f', indirect, 1));
        for (const spare of ['/spare0', '/spare1']) {
          await k.attemptWrite(g, '/g', doubly, 1);
          await k.attempt('unlink', spare);
        }
        await k.attemptWrite(g, '/g', doubly, 1);
        await k.attempt('open', '/g', O_RDWR | O_TRUNC);
      });
    }),
  },
];
