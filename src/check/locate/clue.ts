import { factsOf } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { isLabCode, isSeldomChanged } from '../../explain/own-code.js';
import { codeAt, constantReturnedBy } from '../../explain/return-line.js';
import { type CallStack, fileAndLine, type SourceLocation } from '../../watch/call-stack.js';
import type { FailureCause } from '../causes.js';
import { type FunctionRun, runAround, type TraceStep } from '../trace.js';

/** Something that was seen to happen at the innermost frame of a stack. */
export interface Clue {
  readonly stack: CallStack;
  readonly what: string;
  /** Two failures of one kind that share this line have one cause. The most telling line always counts as such. */
  readonly isDecisive?: boolean;
}

export interface Explanation {
  /** The most telling first. */
  readonly clues: readonly Clue[];
  /** If the trace shows more than the failure did: what is wrong, as the start of a message, and which rule that breaks. */
  readonly statement?: string;
  readonly cause?: FailureCause;
  /** The mistake is in code that was not traced. */
  readonly needsWiderTrace?: boolean;
}

/** A mistake that the trace has shown as it happened. */
export interface Finding extends Explanation {
  readonly statement: string;
}

export const MAX_LINES = 5;

const DECISION = /\b(if|while|for|switch)\b/;

function isDecision(location: SourceLocation, names: KernelNames): boolean {
  return DECISION.test(codeAt(location, names));
}

/** The first for each line. */
export function distinctClues(clues: readonly Clue[]): Clue[] {
  const lines = clues.map(({ stack }) => fileAndLine(stack[0]));
  return clues.filter((_, i) => lines.indexOf(lines[i]) === i);
}

/** The last comes first. */
export function labelled(steps: readonly TraceStep[], what: (step: TraceStep) => string): Clue[] {
  return steps.map((step) => ({ stack: step.stack, what: what(step) })).reverse();
}

/** The frames of a stack from the one at `depth` outwards. */
export function stackFrom(stack: CallStack, depth: number): CallStack {
  return stack.slice(-1 - depth);
}

/** The place where a run has returned. `stack` is that of any step in it. */
export function exitClue({ exit }: FunctionRun, stack: CallStack, depth: number, what: string): Clue[] {
  return exit ? [{ stack: [exit, ...stackFrom(stack, depth).slice(1)], what }] : [];
}

/** What it returned. For an inlined function that is only known if its `return` has a constant. */
export function returnValue({ value, exit }: FunctionRun, names: KernelNames): number | undefined {
  return value ?? (exit && constantReturnedBy(codeAt(exit, names)));
}

/** The last function that the student's system call has called after step `since`, if it returned 0 or a negative number. */
export function failedHelper(
  steps: readonly TraceStep[],
  since: number,
  names: KernelNames,
): { run: FunctionRun; stack: CallStack; value: number } | undefined {
  const isInHelper = ({ stack, kind }: TraceStep, i: number): boolean =>
    i > since && kind !== 'return' && stack.length > 1 && stack.every(isLabCode) && !isSeldomChanged(stack.at(-2));
  const index = steps.findLastIndex(isInHelper);
  if (index < 0) return undefined;
  const run = runAround(steps, index, 1, names);
  const value = run.exit && returnValue(run, names);
  // One that decides nothing only passes on the result of its own call.
  const decides = steps
    .slice(run.first, run.last + 1)
    .some(({ stack }) => stack.length > 1 && stack.every(isLabCode) && isDecision(stack[0], names));
  return decides && value !== undefined && value <= 0 ? { run, stack: steps[index].stack, value } : undefined;
}

/** From the second lookup on, each is of a link's target. The stack starts at the line that asked for it. */
export function lastLookupOfTarget(steps: readonly TraceStep[]): (TraceStep & { readonly index: number }) | undefined {
  const isLookup = ({ kind, callee }: TraceStep): boolean => kind === 'call' && factsOf(callee).looksUp === 'last';
  const index = steps.findLastIndex(isLookup);
  if (index === steps.findIndex(isLookup)) return undefined;
  return { ...steps[index], index, stack: stackOfLookup(steps[index], steps.slice(0, index)) };
}

/** From the line that asked for the lookup. A function whose first call is `namex` is only another form of `namei`. */
export function stackOfLookup({ callee, stack }: TraceStep, before: readonly TraceStep[]): CallStack {
  const previous = before.findLast(({ kind }) => kind === 'enter' || kind === 'result');
  const isWrapper = previous?.kind === 'enter' || previous?.stack[0].function !== stack[0].function;
  return stack.slice(Number(callee === 'namex' && isWrapper && stack.length > 1));
}
