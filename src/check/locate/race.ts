// For a race that has gone wrong: the variable, the lock or the lookup through which the two calls have met.

import { factsOf } from '../../explain/functions.js';
import type { HangEvidence, KernelNames, ProcessWait } from '../../explain/kernel-state.js';
import { fromLikelyCaller, isLabCode } from '../../explain/own-code.js';
import { explainPanic } from '../../explain/panics.js';
import { quoted } from '../../format/text.js';
import { fileAndLine } from '../../watch/call-stack.js';
import { CAUSES, type FailureCause } from '../causes.js';
import { ScenarioFailure } from '../failure.js';
import { shortNameOf } from '../imbalance-text.js';
import { KernelDown } from '../kernel-under-test.js';
import type { TraceStep } from '../trace.js';
import { type Clue, type Explanation, MAX_LINES } from './clue.js';
import { explainImbalances, historyOf } from './kept.js';
import { findMisuses, withItsFunction } from './misuse.js';
import { explainTrouble, frameClues } from './trouble.js';
import { usesOfVariables, usesThatMatter } from './variables.js';

interface RaceEvidence {
  /** A step of `alone`. */
  readonly paused: TraceStep;
  /** The traces of the first call: by itself, and in the race. The second may be empty. */
  readonly alone: readonly TraceStep[];
  readonly racing: readonly TraceStep[];
  /** Missing if only a result is wrong. */
  readonly error?: Error;
}

const LETS_OTHERS_IN: readonly (FailureCause | undefined)[] = [
  CAUSES.releasedBuffer,
  CAUSES.releasedInode,
  CAUSES.notLocked,
  CAUSES.notLoaded,
  CAUSES.freedBlock,
  CAUSES.pastTheEnd,
];

export function explainRace(evidence: RaceEvidence, names: KernelNames): Explanation {
  const { paused, alone, error } = evidence;
  const pause = { stack: fromLikelyCaller(paused.stack), what: 'paused here, while the other call ran' };
  const trouble = error instanceof KernelDown ? error.trouble : undefined;
  const found =
    (trouble?.kind === 'deadlock' && explainDeadlock(alone, paused, trouble)) ||
    explainSharedVariable(alone, paused) ||
    explainByTrace(evidence, names);
  if (found && found.clues.length > 0) return { ...found, clues: [...found.clues.slice(0, MAX_LINES - 1), pause] };
  const frames = trouble?.kind === 'panic' ? frameClues(trouble.stack, 'the kernel panics during this call') : [];
  const gap = stepBeforeGap(alone, paused);
  const isLookup = factsOf(gap?.callee).looksUp;
  const what = isLookup ? 'looks up a path before the pause' : 'releases a lock before the pause';
  const before = gap ? [{ stack: fromLikelyCaller(gap.stack), what }] : [];
  // A lock that is released too soon is itself the mistake, unless that is in the line of the pause.
  const isRelease = !isLookup && before.some(({ stack }) => fileAndLine(stack[0]) !== fileAndLine(pause.stack[0]));
  const around = isRelease ? [...before, pause] : [pause, ...before];
  return { cause: CAUSES.race, clues: [...repeatedLookup(alone, paused), ...around, ...frames.slice(0, 1)] };
}

/** Only if each of two processes waits for the other. */
function explainDeadlock(
  steps: readonly TraceStep[],
  paused: TraceStep,
  { state }: HangEvidence,
): Explanation | undefined {
  const waiters = state.processes.flatMap(({ pid, stack, wait }) =>
    wait && ('number' in wait || wait.on === 'lock') ? { pid, stack, wait } : [],
  );
  const [first, second] = waiters.sort((a, b) => a.pid - b.pid);
  // Who holds a sleep-lock of the student's own is not known, so one of the two locks must be in a table.
  const holders = waiters.map(({ wait }) => ('number' in wait ? wait.holder : undefined));
  if (!second || !holders.some(Boolean) || holders.some((pid, i) => pid === waiters[i].pid)) return undefined;
  const { variable } = steps.find(({ callee, variable }) => callee === 'acquiresleep' && variable) ?? {};
  const nameOf = (wait: ProcessWait): string =>
    'number' in wait
      ? shortNameOf({ kind: `${wait.on} lock`, number: wait.number })
      : `the sleep-lock ${variable ?? 'of your own'}`;
  const [wanted, held] = [nameOf(first.wait), nameOf(second.wait)];
  const { wait } = second;
  const taken =
    'number' in wait
      ? historyOf(steps, { kind: `${wait.on} lock`, number: wait.number }).taken
      : steps.flatMap((step, i) => (step.callee === 'acquiresleep' && step.variable ? i : []));
  const [waits] = frameClues(first.stack, `waits for ${wanted}, and still holds ${held}`);
  const end = steps.findIndex((step, i) => i >= steps.indexOf(paused) && step.stack[0].line === waits?.stack[0].line);
  const take = taken.findLast((i) => i <= end);
  return {
    statement: `${wanted} and ${held} are locked in both orders`,
    cause: CAUSES.lockOrder,
    clues: [
      ...(waits ? [waits] : []),
      ...(take === undefined ? [] : [{ stack: fromLikelyCaller(steps[take].stack), what: `${held} was locked here` }]),
      ...frameClues(second.stack, `the other call waits for ${held}`).slice(0, 1),
    ],
  };
}

/** A variable that is used on both sides of the pause. A lock has done no harm. */
function explainSharedVariable(steps: readonly TraceStep[], paused: TraceStep): Explanation | undefined {
  const index = steps.indexOf(paused);
  const needed = usesThatMatter(steps).filter(({ callee = '' }) => !/^(acquire|release|holding)/.test(callee));
  const isNeeded = ({ variable }: TraceStep): boolean => needed.some((use) => use.variable === variable);
  const later = usesOfVariables(steps.slice(index)).filter(isNeeded);
  // A mark that is only set and cleared again can still mislead the other call.
  const after = [...later.filter((use) => needed.includes(use)), ...later];
  const before = usesOfVariables(steps.slice(0, index));
  const last =
    before.findLast(({ variable }) => after.some((use) => use.variable === variable)) ??
    before.findLast((use) => use.kind === 'store' && isNeeded(use));
  // Two variables that belong together may be set on either side of the pause.
  const next =
    after.find(({ variable }) => variable === last?.variable) ??
    usesOfVariables(steps.slice(index)).find(({ kind }) => kind === 'store');
  if (!last || !next) return undefined;
  const filled = before.findLast(({ kind, variable }) => kind !== 'load' && variable === last.variable) ?? last;
  return {
    statement: `${filled.stack[0].function} keeps a value in the variable ${last.variable}, which all processes share`,
    cause: CAUSES.sharedVariable,
    clues: [
      { stack: filled.stack, what: `uses ${last.variable}, which all processes share` },
      {
        stack: next.stack,
        what: `uses ${next.variable}${next.variable === last.variable ? ' again' : ''}, after the other call`,
      },
    ],
  };
}

/** The other call may have sent the first down a path that it never takes alone. */
function explainByTrace({ alone, racing, error }: RaceEvidence, names: KernelNames): Explanation | undefined {
  const { imbalances, cause } = error instanceof ScenarioFailure ? error.evidence : {};
  if (imbalances) return { cause, ...explainImbalances(racing, imbalances, names) };
  const trouble = error instanceof KernelDown ? error.trouble : undefined;
  let causes = trouble?.kind === 'deadlock' ? [] : LETS_OTHERS_IN;
  if (trouble?.kind === 'panic' && trouble.message.includes('outside of trans')) causes = [CAUSES.outsideTransaction];
  const [misuse] = findMisuses(racing.length > 0 ? racing : alone, (each) => causes.includes(each.cause));
  if (misuse) return withItsFunction(misuse);

  if (!trouble || racing.length === 0) return undefined;
  if (trouble.kind !== 'panic') {
    const processes = trouble.state.processes.filter(({ wait }) => wait && 'number' in wait);
    return explainTrouble(racing, { ...trouble, state: { ...trouble.state, processes } }, names);
  }
  // The trace is of the first call, so it says nothing of a panic in the second.
  if (trouble.state?.processes.find(({ state }) => state === 'running')?.pid !== 1) return undefined;
  const [explanation] = explainPanic(trouble, names);
  return { cause: explanation ? { explanation } : undefined, ...explainTrouble(racing, trouble, names) };
}

/** A path that is looked up on both sides of the pause can lead to two different inodes. */
function repeatedLookup(steps: readonly TraceStep[], paused: TraceStep): Clue[] {
  const index = steps.indexOf(paused);
  const earlier = steps.slice(0, index).findLast(({ path }) => path !== undefined);
  const again = earlier && steps.slice(index).find(({ path }) => path === earlier.path);
  if (!again) return [];
  return [
    {
      stack: fromLikelyCaller(again.stack),
      what: `looks up ${quoted(again.path ?? '', 40)} again, after the other call`,
    },
    { stack: fromLikelyCaller(earlier.stack), what: 'looks it up before the other call' },
  ];
}

/** The last thing that the call has learnt or let go of before the pause. That is what the other call could change. */
function stepBeforeGap(steps: readonly TraceStep[], paused: TraceStep): TraceStep | undefined {
  return steps.slice(0, steps.indexOf(paused)).findLast(({ kind, callee, stack }) => {
    const { releases = [], looksUp } = factsOf(callee);
    return kind === 'result' && isLabCode(stack[0]) && (looksUp || releases.some((each) => each.endsWith('lock')));
  });
}
