// What the kernel's code did during one system call, as seen through breakpoints.

import type { KernelNames, KernelState, MemoryPlace } from '../explain/kernel-state.js';
import { isLabCode } from '../explain/own-code.js';
import { returnLine } from '../explain/return-line.js';
import type { CallStack, SourceLocation } from '../watch/call-stack.js';
import type { CallPosition } from './failure.js';

/** A stop at a breakpoint takes about a millisecond, so a trace asks only for the functions that it needs. */
export interface TracePlan {
  covers(location: SourceLocation): boolean;
  /** For a call that is known to hang. It is given up after so many stops. */
  readonly maxStops?: number;
}

/** The lab's functions, and the system call's own. The agent also reads and writes the console, so those two are left out. */
export function labCodeOf({ name, blocks }: CallPosition): TracePlan {
  const isTransfer = name === 'read' || name === 'write';
  return {
    covers(location) {
      // A lookup calls bmap for each entry of each directory.
      if (location.function === 'bmap') return blocks !== undefined;
      return isLabCode(location) || (location.function === `sys_${name}` && !isTransfer);
    },
  };
}

export interface TraceStep {
  /**
   * `call` is just before a call, and `result` just after one. Both have the line of that call. A `test` is a
   * conditional branch. Loads and stores of the stack are left out. A `division` is in no trace itself.
   */
  readonly kind: 'enter' | 'line' | 'call' | 'result' | 'return' | 'load' | 'store' | 'test' | 'division';
  /** The address of its instruction. */
  readonly pc: number;
  readonly stack: CallStack;
  readonly state: KernelState;
  readonly callee?: string;
  /** Missing if the compiler has changed how the function takes them. */
  readonly arguments?: readonly number[];
  /** What a path lookup is given. */
  readonly path?: string;
  /** Of a result, a return, a load or a store. */
  readonly value?: number;
  readonly place?: MemoryPlace;
  /** A global or static variable, other than xv6's tables, that it reads, changes or gives to a function. */
  readonly variable?: string;
  /** The two values that a test compares. */
  readonly operands?: readonly number[];
  /** The loads and the calls from which its value or its operands were computed, the nearest first. */
  readonly sources?: readonly TraceStep[];
  readonly addressSources?: readonly TraceStep[];
  readonly argumentSources?: readonly (readonly TraceStep[])[];
  /** Of a load or a store: the division or the remainder that has given its index. */
  readonly division?: TraceStep;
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
  const isOutside = (step: TraceStep): boolean =>
    ['enter', 'call', 'result', 'return'].includes(step.kind) && !isInside(step);

  const before = steps.findLastIndex((step, i) => i < index && (isOutside(step) || isItsReturn(step)));
  const end = steps.findIndex((step, i) => i >= index && (isOutside(step) || isItsReturn(step)));
  const last = steps.findLastIndex((step, i) => (end < 0 || i < end) && i > before && isInside(step));
  const value = end >= 0 && isItsReturn(steps[end]) ? steps[end].value : undefined;
  const ran = steps
    .slice(before + 1, last + 1)
    .flatMap((step) => (step.kind !== 'enter' && isInside(step) && frameOf(step)) || [])
    .filter(({ line }) => line > 0);
  return {
    first: before + 1,
    last,
    exit: end >= 0 && ran.length > 0 ? returnLine(ran, names, value) : undefined,
    value,
  };
}
