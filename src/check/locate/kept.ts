// For something that a call has kept: the line that took it, and the line by which the function returned.

import { factsOf } from '../../explain/functions.js';
import type { KernelNames, KernelState } from '../../explain/kernel-state.js';
import { isLabCode, isSeldomChanged } from '../../explain/own-code.js';
import { codeAt } from '../../explain/return-line.js';
import { RESOURCE_WORDS, shortNameOf } from '../imbalance-text.js';
import { countOf, type ResourceCount } from '../resources.js';
import { type FunctionRun, runAround, type TraceStep } from '../trace.js';
import { type Clue, type Explanation, exitClue, failedHelper, returnValue, stackFrom } from './clue.js';
import { callsOf } from './values.js';

export type Resource = Omit<ResourceCount, 'count'>;

/** The steps at which it was taken, those of them that are still in force, and those at which it was released. */
export function historyOf(
  steps: readonly TraceStep[],
  resource: Resource,
): { taken: number[]; held: number[]; released: number[] } {
  const [taken, held, released]: number[][] = [[], [], []];
  let [state, count] = [steps[0]?.state, steps.length > 0 ? countOf(steps[0].state, resource) : 0];
  for (const [i, step] of steps.entries()) {
    if (step.state === state) continue;
    state = step.state;
    const now = countOf(state, resource);
    if (count < now) taken.push(i);
    for (; count < now; count++) held.push(i);
    // Of two references to one inode, code that follows a link releases the older one.
    for (; count > now; count--, held.shift()) released.push(i);
  }
  return { taken, held, released };
}

export function explainImbalances(
  steps: readonly TraceStep[],
  imbalances: readonly ResourceCount[],
  names: KernelNames,
): Explanation {
  const [worst] = imbalances;
  if (worst.count < 0) return explainExtraRelease(steps, worst);
  if (worst.kind === 'page') return explainKeptPage(steps, names);
  const kept = imbalances.filter(({ count }) => count > 0);
  const explained = kept.map((resource) => ({
    resource,
    take: keptTake(steps, resource, names),
  }));
  // A loop may keep many. The last one has been through all of it.
  const [first, ...others] = explained.sort(
    (a, b) =>
      Number(b.resource.kind === worst.kind) - Number(a.resource.kind === worst.kind) || (b.take ?? 0) - (a.take ?? 0),
  );
  const main = explainKept(steps, first.resource, first.take, names);
  const otherTakes = others.flatMap(({ resource, take }) =>
    take === undefined ? [] : takeClue(steps[take], resource),
  );
  return { ...main, clues: [...main.clues, ...otherTakes.filter(({ stack }) => !isSeldomChanged(stack[0]))] };
}

/** `take` is the step at which it was taken. */
export function explainKept(
  steps: readonly TraceStep[],
  resource: Resource,
  take: number | undefined,
  names: KernelNames,
): Explanation & { hasReturned?: boolean } {
  if (take === undefined || !isPlainTake(steps[take], resource)) return { clues: [], needsWiderTrace: true };
  const { stack, state } = steps[take];
  const [words, it] = [RESOURCE_WORDS[resource.kind], shortNameOf(resource)];
  const isInode = resource.kind.startsWith('inode');
  const later = (test: (step: TraceStep, i: number) => boolean): number =>
    steps.findIndex((step, i) => i > take && test(step, i));

  const { released } = historyOf(steps, { kind: 'inode lock', number: resource.number });
  const onlyUnlocks = (i: number): boolean => i > take && steps[i].callee === 'iunlock';
  const unlock = resource.kind === 'inode reference' ? (released.findLast(onlyUnlocks) ?? -1) : -1;
  const lookup = isInode
    ? later((step) => step.kind === 'result' && factsOf(step.callee).looksUp === 'last' && isLabCode(step.stack[0]))
    : -1;
  const isLeftBehind = lookup >= 0 && steps[lookup].value !== 0;

  // A function that returns the thing hands it on to its caller.
  const handsOn = (run: FunctionRun): boolean => {
    const value = returnValue(run, names);
    // If the caller goes on to unlock the inode, and has no other reference to it, then it has been given this one.
    const isOnlyOne = countOf(steps[run.last].state, { ...resource, kind: 'inode reference' }) === 1;
    if (isInode && isOnlyOne && released.some((i) => i > run.last)) return true;
    return value === undefined ? isInode && !isLeftBehind : value === addressOf(resource, state);
  };
  let depth = stack.length - 1;
  while (depth > 0 && handsOn(runAround(steps, take, depth, names))) depth--;
  const run = runAround(steps, take, depth, names);

  const helper = isInode && depth === 0 ? failedHelper(steps, take, names) : undefined;
  const returns = [
    ...(helper ? exitClue(helper.run, helper.stack, 1, words.returns(it)) : []),
    ...exitClue(run, stack, depth, words.returns(it)),
  ];
  const takes: Clue[] = [
    { stack: stackFrom(stack, depth), what: words.taken(it), isDecisive: resource.kind === 'buffer lock' },
  ];
  if (isLabCode(stack[0]) && !isSeldomChanged(stack[0])) takes.push(takeClue(steps[take], resource));
  const isTakenByLookup = stack.some((frame) => factsOf(frame.function).looksUp === 'last');
  const uses: Clue[] = [
    ...(unlock < 0 ? [] : [{ stack: steps[unlock].stack, what: `unlocks ${it}, and keeps the reference` }]),
    ...(lookup < 0 || isTakenByLookup
      ? []
      : [{ stack: steps[lookup].stack, what: `looks up the next path, still holding ${it}` }]),
  ].filter((clue) => !isSeldomChanged(clue.stack[0]));
  const lastReturn =
    depth > 0 && stack.every(isLabCode)
      ? exitClue(runAround(steps, take, 0, names), stack, 0, 'the system call returns')
      : [];
  // A call that fails needs no inode afterwards. So if it has only unlocked this one, that is its last use.
  const givesUp = unlock >= 0 && steps.at(-1)?.value === -1 && countOf(steps[unlock].state, resource) === 1;
  // A closing brace says nothing about what is missing.
  const runsToItsEnd = !helper && run.exit !== undefined && codeAt(run.exit, names).trim() === '}';
  const order =
    isLeftBehind || runsToItsEnd ? [uses, takes, returns] : givesUp ? [uses, returns, takes] : [returns, takes, uses];
  return {
    clues: [...order.flat(), ...lastReturn],
    hasReturned: run.exit !== undefined,
  };
}

/** The oldest that is still held, unless a stock function has come back with more than it returns. */
function keptTake(steps: readonly TraceStep[], resource: Resource, names: KernelNames): number | undefined {
  const { taken, held } = historyOf(steps, resource);
  const isKeptByStockCode = (take: number): boolean => {
    const { stack, state } = steps[take];
    if (!isPlainTake(steps[take], resource)) return true;
    if (isLabCode(stack[0]) || stack.length === 1) return false;
    const { first, last, value } = runAround(steps, take, stack.length - 1, names);
    const gain = countOf(steps[last].state, resource) - countOf(steps[first].state, resource);
    return gain > Number(value === addressOf(resource, state));
  };
  return taken.find(isKeptByStockCode) ?? held.at(0);
}

/** The tables do not show who has a page, so it is followed by its address. */
function explainKeptPage(steps: readonly TraceStep[], names: KernelNames): Explanation {
  const isFreed = (page: number | undefined, since: number): boolean =>
    callsOf(steps.slice(since), 'kfree').some((call) => call.arguments?.[0] === page);
  const take = steps.findIndex(
    ({ kind, callee, value }, i) => kind === 'result' && callee === 'kalloc' && !isFreed(value, i),
  );
  if (take < 0) return { clues: [], needsWiderTrace: true };
  const { stack } = steps[take];
  const { taken, returns } = RESOURCE_WORDS.page;
  const depth = stack.length - 1;
  return {
    clues: [{ stack, what: taken('') }, ...exitClue(runAround(steps, take, depth, names), stack, depth, returns(''))],
  };
}

function explainExtraRelease(steps: readonly TraceStep[], resource: Resource): Explanation {
  const [last, earlier] = historyOf(steps, resource)
    .released.reverse()
    .map((i) => steps[i]);
  if (!last || !factsOf(last.callee).releases) return { clues: [], needsWiderTrace: true };
  const clues = [{ stack: last.stack, what: `this ${last.callee}() is the last to release it` }];
  const isTwice = earlier && factsOf(earlier.callee).releases;
  return {
    clues: isTwice ? [...clues, { stack: earlier.stack, what: `${earlier.callee}() released it before` }] : clues,
  };
}

function takeClue({ stack }: TraceStep, resource: Resource): Clue {
  return { stack, what: RESOURCE_WORDS[resource.kind].taken(shortNameOf(resource)) };
}

/** Otherwise, the function that was called has kept it, and not the line that called. */
function isPlainTake({ kind, callee, value, state }: TraceStep, resource: Resource): boolean {
  if (kind !== 'result' || !factsOf(callee).takes?.includes(resource.kind)) return false;
  return resource.kind !== 'inode reference' || value === addressOf(resource, state);
}

function addressOf({ kind, number }: Resource, { inodes, buffers, files }: KernelState): number | undefined {
  if (kind.startsWith('inode')) return inodes?.find((each) => each.inode === number && each.references > 0)?.address;
  if (kind.startsWith('buffer')) return buffers?.find((each) => each.block === number && each.references > 0)?.address;
  return kind === 'file reference' ? files?.[number].address : undefined;
}
