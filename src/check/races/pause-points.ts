// The places in the lab's code at which a race is tried. A timer interrupt can come at any instruction, but two places
// are alike if all that lies between them is private to the process or under a lock that it holds.

import { factsOf } from '../../explain/functions.js';
import type { ProcessWait } from '../../explain/kernel-state.js';
import { isLabCode } from '../../explain/own-code.js';
import { isDataBlock, type Superblock } from '../../format/superblock.js';
import type { PausePoint } from '../kernel-under-test.js';
import { blockGivenTo, bufferOf, callsOf, inodeOf } from '../locate/values.js';
import { usesThatMatter } from '../locate/variables.js';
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

/** Whether a call that has had to wait at one point would wait just the same at the next. */
export function keepsOthersOut(wait: ProcessWait, { step }: TracedPoint, next: TracedPoint): boolean {
  if (step.variable !== undefined || !('number' in wait)) return false;
  const { inodes = [], buffers = [] } = next.step.state;
  return wait.on === 'inode'
    ? inodes.some(({ inode, holder }) => holder && inode === wait.number)
    : buffers.some(({ block, holder }) => holder && block === wait.number);
}

/**
 * A call on other files can meet this one only in a variable, in a block that belongs to no file, such as the bitmap, or
 * by the order of their locks. So if the lab's code uses no such variable or block, a point for each set of locks is enough.
 */
export function pointsForOtherFiles(steps: readonly TraceStep[], superblock: Superblock): readonly TracedPoint[] {
  const points = pausePointsIn(steps);
  const readsSharedBlock = (read: TraceStep): boolean =>
    isLabCode(read.stack[0]) && !isDataBlock(superblock, blockGivenTo(read) ?? 0);
  if (usesThatMatter(steps).length > 0 || callsOf(steps, 'bread').some(readsSharedBlock)) return points;
  const sets = points.map(({ step }) => locksAt(step).sort().join());
  return points.filter((_, i) => sets.indexOf(sets[i]) === i);
}

/** Two processes can deadlock only if each waits for a lock while it holds another. */
export function pointsWithNestedLocks(steps: readonly TraceStep[]): readonly TracedPoint[] {
  const locksAnother = ({ callee, state }: TraceStep): boolean => {
    const { takes, looksUp } = factsOf(callee);
    return Boolean((looksUp || takes?.includes('inode lock')) && state.inodes?.some(({ holder }) => holder));
  };
  return pausePointsIn(steps).filter(({ step }) => locksAnother(step));
}

/** Where the call has taken the locks of inodes that it holds at this point. */
export function pointsBeforeLocking(steps: readonly TraceStep[], { step }: TracedPoint): TracedPoint[] {
  const earlier = pausePointsIn(steps.slice(0, steps.indexOf(step)));
  return (step.state.inodes ?? []).flatMap(({ address, holder }) => {
    const isFree = (point: TracedPoint): boolean => !locksAt(point.step).includes(address);
    return (holder && earlier.findLast(isFree)) || [];
  });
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
