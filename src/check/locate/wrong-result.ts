// For a wrong result: the lines of the student's function that ran, and where it returned.

import { factsOf, functionsThat } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { isLabCode } from '../../explain/own-code.js';
import { codeAt } from '../../explain/return-line.js';
import { quoted } from '../../format/text.js';
import type { SourceLocation } from '../../watch/call-stack.js';
import { CAUSES } from '../causes.js';
import type { CallPosition, FailureEvidence } from '../failure.js';
import { runAround, type TraceStep } from '../trace.js';
import {
  type Clue,
  distinctClues,
  type Explanation,
  exitClue,
  failedHelper,
  isDecision,
  lastLookupOfTarget,
  MAX_LINES,
  returnValue,
} from './clue.js';
import { directoryTestedTooEarly, typeReadBeforeLock, uncheckedBalloc } from './seen-mistakes.js';

/** A trace records the arguments of these. */
export const TELLING_CALLS = [...functionsThat(({ looksUp }) => looksUp === 'last'), 'bread'];
/** Lines that only call these say nothing about why a function returned what it did. */
const CLEANING_UP =
  /^\W*(end_op|iunlock|iunlockput|iput|brelse|fileclose|printf|return|goto|break)\b|^\s*if\s*\(\s*\w+\s*\)\s*$/;

/** `targets` are those of the links that the scenario has made. */
export function explainWrongResult(
  steps: readonly TraceStep[],
  evidence: FailureEvidence,
  call: CallPosition,
  targets: readonly string[],
  names: KernelNames,
): Explanation {
  const seen =
    uncheckedBalloc(steps) ??
    (evidence.cause === CAUSES.directory ? directoryTestedTooEarly(steps, names) : undefined) ??
    typeReadBeforeLock(steps, names);
  return seen ?? linesThatRan(steps, evidence, call, targets, names);
}

function linesThatRan(
  steps: readonly TraceStep[],
  { cause, isRefusal, blocks = [] }: FailureEvidence,
  call: CallPosition,
  targets: readonly string[],
  names: KernelNames,
): Explanation {
  const lastIn = (name?: string): number =>
    steps.findLastIndex(({ stack }) => stack.some((frame) => frame.function === name));
  const follower = cause?.isInFollowing ? followerOfLinks(steps) : undefined;
  const byCall = call.blocks ? 'bmap' : `sys_${call.name}`;
  const name = [follower, cause?.lookIn, byCall].find((each) => lastIn(each) >= 0);
  if (name === undefined) return { clues: [] };

  const index = lastIn(name);
  const { stack } = steps[index];
  const depth = stack.length - 1 - stack.findLastIndex((frame) => frame.function === name);
  const run = runAround(steps, index, depth, names);
  const value = returnValue(run, names);
  const isNumber = value !== undefined && Math.abs(value) < 2 ** 31 && /^(sys_|bmap$)/.test(name);
  const exit = exitClue(run, stack, depth, isNumber ? `returns ${value}` : 'returns here');
  const ran = steps.slice(run.first, run.last + 1).filter(({ kind }) => kind !== 'return');
  const own = ran.filter((step) => step.stack.length > depth && step.stack.slice(0, -1 - depth).every(isAddedCode));
  const linesThat = (test: (code: string) => boolean): Clue[] =>
    latestOfEachLine(own.filter((step) => test(codeAt(step.stack[0], names))));
  const decisions = linesThat((code) => !CLEANING_UP.test(code)).filter((clue) => isDecision(clue.stack[0], names));

  if (isRefusal) {
    const helper = depth === 0 ? failedHelper(steps, run.first - 1, names) : undefined;
    // What the caller does after a helper has failed is only to pass that on.
    const isPassedOn = helper && !steps.slice(helper.run.last + 1).some(({ callee = '' }) => isTelling(callee));
    const helperExit = isPassedOn ? exitClue(helper.run, helper.stack, 1, `returns ${helper.value}`) : [];
    const lookup = strangeLookup(steps, targets);
    const lastCall = latestOfEachLine(own.filter(({ kind, callee = '' }) => kind === 'result' && isTelling(callee)));
    return {
      clues: [...lookup.clues, ...helperExit, ...exit, ...lastCall.slice(0, 1), ...decisions],
      cause: lookup.cause,
    };
  }
  const about = (cause?.about ?? []).flatMap((pattern) => linesThat((code) => pattern.test(code)));
  const telling = distinctClues([...usesOfBlocks(ran, blocks), ...about]).slice(0, MAX_LINES - 1);
  return {
    clues: [
      ...telling,
      ...exit.map((clue) => ({ ...clue, isDecisive: true })),
      ...(telling.length > 0 ? [] : decisions),
    ],
  };
}

function isAddedCode(frame: SourceLocation): boolean {
  return isLabCode(frame) && !functionsThat(({ isChanged }) => isChanged).includes(frame.function);
}

function isTelling(callee: string): boolean {
  return callee !== 'bread' && factsOf(callee).returns !== undefined;
}

/** The function that looked up a target, or else the one that read it. */
function followerOfLinks(steps: readonly TraceStep[]): string | undefined {
  const stack = lastLookupOfTarget(steps)?.stack ?? steps.findLast(({ callee }) => callee === 'readi')?.stack;
  return stack?.[0].function;
}

/** A lookup of something that is no link's target. */
function strangeLookup(steps: readonly TraceStep[], targets: readonly string[]): Explanation {
  const { path, stack } = lastLookupOfTarget(steps) ?? {};
  // A kernel may put the link's directory before a relative target.
  if (path === undefined || !stack || targets.some((target) => path.endsWith(target))) return { clues: [] };
  return {
    clues: [{ stack, what: `looks up ${quoted(path, 40)}, which is not the target of any link` }],
    cause: targets.some((target) => path.startsWith(target)) ? CAUSES.unterminated : undefined,
  };
}

/** The lines that handled a block which is now marked as used, and belongs to no file. */
function usesOfBlocks(steps: readonly TraceStep[], blocks: readonly number[]): Clue[] {
  const lost = new Set(blocks);
  return steps
    .flatMap(({ stack, kind, callee, value = 0, arguments: [, block = 0] = [] }): Clue | [] => {
      if (callee === 'balloc' && lost.has(value))
        return { stack, what: `allocates block ${value}, whose address does not reach the disk` };
      return kind === 'call' && callee === 'bread' && lost.has(block) && !steps.some((each) => each.value === block)
        ? { stack, what: `reads block ${block}, which stays marked as used` }
        : [];
    })
    .slice(0, 1);
}

/** The last to run comes first. */
function latestOfEachLine(steps: readonly TraceStep[]): Clue[] {
  const clues = new Map<string, Clue>();
  for (const { stack, kind, callee = '', value } of steps) {
    const key = `${stack[0].file}:${stack[0].line}`;
    const isKnown = kind === 'result' && (factsOf(callee).returns === 'number' || (isTelling(callee) && value === 0));
    // The line goes on after its call has returned.
    const sameLine = kind === 'line' && [...clues.keys()].at(-1) === key ? clues.get(key) : undefined;
    clues.delete(key);
    clues.set(key, sameLine ?? { stack, what: isKnown ? `${callee}() returned ${value}` : 'this line ran' });
  }
  return [...clues.values()].reverse();
}
