// What the kernel's code did during one system call, as seen through breakpoints.

import type { KernelNames, KernelState } from '../explain/kernel-state.js';
import { returnLine } from '../explain/return-line.js';
import type { CallStack, SourceLocation } from '../watch/call-stack.js';

/** A stop at a breakpoint takes about a millisecond, so a trace asks only for what it needs. */
export interface TracePlan {
  /** Which functions are traced. */
  covers(location: SourceLocation): boolean;
  /** Their calls of these functions are recorded with the arguments. */
  readonly callees: readonly string[];
  /** If so, their lines, the results of their calls and their returns are recorded too. A long loop is recorded only in part. */
  readonly followsLines: boolean;
}

export interface TraceStep {
  /** `call` is just before a call, and `result` just after one. Both have the line of that call. */
  readonly kind: 'line' | 'call' | 'result' | 'return';
  readonly stack: CallStack;
  readonly state: KernelState;
  readonly callee?: string;
  readonly arguments?: readonly number[];
  /** What a path lookup is given. */
  readonly path?: string;
  /** Of a result or a return. */
  readonly value?: number;
  /** A return address on the kernel stack has been overwritten. */
  readonly isStackDamaged?: boolean;
}

/** One run of one function: from its first step to its last, with those of the functions that it calls. */
export interface FunctionRun {
  readonly first: number;
  readonly last: number;
  /** Where it left. Missing if the trace ends inside it. */
  readonly exit?: SourceLocation;
  /** Missing for a function that the compiler has inlined. */
  readonly value?: number;
}

/** The run that step `index` belongs to. `depth` picks the function from its stack, and is 0 for the outermost. */
export function runAround(
  steps: readonly TraceStep[],
  index: number,
  depth: number,
  names: Pick<KernelNames, 'sourceLine'>,
): FunctionRun {
  const frameOf = ({ stack }: TraceStep, at = depth): SourceLocation | undefined => stack.at(-1 - at);
  const isInside = (step: TraceStep): boolean =>
    frameOf(step)?.function === frameOf(steps[index])?.function &&
    Array.from({ length: depth }).every((_, at) => frameOf(step, at)?.line === frameOf(steps[index], at)?.line);
  const isItsReturn = (step: TraceStep): boolean =>
    step.kind === 'return' && step.stack.length === depth + 1 && isInside(step);
  // The compiler mixes the lines of an inlined function with its caller's, so only a call shows that it has ended.
  const isOutside = (step: TraceStep): boolean => step.kind !== 'line' && !isInside(step);

  const before = steps.findLastIndex((step, i) => i < index && (isOutside(step) || isItsReturn(step)));
  const end = steps.findIndex((step, i) => i >= index && (isOutside(step) || isItsReturn(step)));
  const last = steps.findLastIndex((step, i) => (end < 0 || i < end) && i > before && isInside(step));
  const value = end >= 0 && isItsReturn(steps[end]) ? steps[end].value : undefined;
  const ran = steps
    .slice(before + 1, last + 1)
    .flatMap((step) => (isInside(step) && frameOf(step)) || [])
    .filter(({ line }) => line > 0);
  return {
    first: before + 1,
    last,
    exit: end >= 0 && ran.length > 0 ? returnLine(ran, names, value) : undefined,
    value,
  };
}
