// The places in the lab's code at which a race is tried. A timer interrupt can come at any instruction, but two places
// are alike if all that lies between them is private to the process or under a lock that it holds.

import { factsOf } from '../../explain/functions.js';
import { isLabCode } from '../../explain/own-code.js';
import type { PausePoint } from '../kernel-under-test.js';
import { bufferOf, inodeOf } from '../locate/values.js';
import type { TraceStep } from '../trace.js';

/** Later rounds of a loop show nothing new. */
const MAX_OCCURRENCES = 2;

export interface TracedPoint extends PausePoint {
  readonly step: TraceStep;
}

export function pausePointsIn(steps: readonly TraceStep[]): TracedPoint[] {
  const counts = new Map<number, number>();
  const points: TracedPoint[] = [];
  for (const [index, step] of steps.entries()) {
    const { kind, pc, stack } = step;
    if (kind !== 'call' && kind !== 'load' && kind !== 'store') continue;
    const occurrence = (counts.get(pc) ?? 0) + 1;
    counts.set(pc, occurrence);
    // A function that is traced has points of its own.
    const isNew = occurrence <= MAX_OCCURRENCES && points.at(-1)?.pc !== pc && steps[index + 1]?.kind !== 'enter';
    if (isNew && isLabCode(stack[0]) && isSeenByOthers(step)) points.push({ pc, occurrence, step });
  }
  return points;
}

/** Whether a call that has to wait at one point would wait just the same at the next. */
export function keepsOthersOut({ step }: TracedPoint, next: TracedPoint): boolean {
  const [held, stillHeld] = [step, next.step].map(locksAt);
  return step.variable === undefined && held.length > 0 && held.every((lock) => stillHeld.includes(lock));
}

/**
 * A call on other files can meet this one only in a variable, or by the order of their locks. So if this one uses no
 * variable, a point for each set of locks is enough.
 */
export function pointsForOtherFiles(points: readonly TracedPoint[]): readonly TracedPoint[] {
  if (points.some(({ step }) => step.variable !== undefined)) return points;
  const sets = points.map(({ step }) => locksAt(step).sort().join());
  return points.filter((_, i) => sets.indexOf(sets[i]) === i);
}

function locksAt({ state }: TraceStep): number[] {
  return [...(state.inodes ?? []), ...(state.buffers ?? [])].flatMap(({ address, holder }) => (holder ? address : []));
}

function isSeenByOthers(step: TraceStep): boolean {
  const { kind, callee, place, variable, state } = step;
  if (variable !== undefined) return true;
  if (kind !== 'call') {
    const entry = inodeOf(step) ?? bufferOf(step);
    return entry !== undefined && entry.holder === undefined && place?.field !== 'dev' && place?.field !== 'inum';
  }
  const { takes = [], requires = [] } = factsOf(callee);
  if (takes.some((each) => each.startsWith('inode') || each.startsWith('buffer'))) return true;
  // What needs a transaction changes the bitmap, the inodes or a directory.
  if (requires.includes('operation')) return !requires.includes('buffer lock');
  const inode = state.inodes?.find(({ address }) => address === step.arguments?.[0]);
  return requires.includes('inode lock') && inode?.holder === undefined;
}
