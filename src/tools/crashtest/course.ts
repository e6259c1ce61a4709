// The first pass over a run: how long it is, and where its transactions settle.

import { Random } from '../../devices/random.js';
import { getU32 } from '../../format/block.js';
import type { Superblock } from '../../format/superblock.js';
import type { CrashFault, CrashOutcome } from './report.js';
import type { PendingWrite, Run } from './run.js';

/** A run with more writes than this is sampled, at this many points. */
export const MAX_FULL_RUN = 20_000;
const DEFAULT_SAMPLE = 1000;
/** How many of the points that are known to fail a sample takes in. */
const SUSPECTS_SAMPLED = 10;

export interface Course {
  readonly writes: number;
  readonly status?: number;
  /** The last write after which the right outcome is known. */
  readonly lastPoint: number;
  /** For each point, the write after which the uncut run has the files that a cut there must leave. */
  readonly settledAt: readonly number[];
  /** What is wrong at a point, whatever recovery makes of it. */
  readonly faultsAt: ReadonlyMap<number, readonly CrashFault[]>;
}

/** `faultsAt` is the caller's to fill as the run goes on. */
export function learnCourse(
  run: Run,
  { logStart }: Superblock,
  faultsAt: Course['faultsAt'],
  onWrite?: (write: PendingWrite) => void,
): Course {
  const settledAt = [0];
  let [lastCleared, isCommitted] = [0, false];
  for (let write = run.nextWrite(); write; write = run.nextWrite()) {
    if (write.block === logStart) {
      isCommitted = getU32(write.data, 0) > 0;
      if (!isCommitted) lastCleared = run.writes;
    }
    while (!isCommitted && settledAt.length <= run.writes) settledAt.push(lastCleared);
    onWrite?.(write);
  }
  return { writes: run.writes, status: run.stop?.status, lastPoint: settledAt.length - 1, settledAt, faultsAt };
}

export function choosePoints({ lastPoint, faultsAt }: Course, sample: number | undefined, seed = 0): number[] {
  const count = sample ?? (lastPoint > MAX_FULL_RUN ? DEFAULT_SAMPLE : lastPoint + 1);
  if (count > lastPoint) return Array.from({ length: lastPoint + 1 }, (_, point) => point);
  const random = new Random(seed);
  const suspects = [...faultsAt.keys()].filter((point) => point <= lastPoint);
  const chosen = new Set(suspects.slice(0, Math.min(count, SUSPECTS_SAMPLED)));
  while (chosen.size < count) chosen.add(random.below(lastPoint + 1));
  return [...chosen].sort((a, b) => a - b);
}

/** What a cut at a point should do. */
export function outcomeOf(point: number, { settledAt }: Course): Exclude<CrashOutcome, 'damages'> {
  if (settledAt[point] === point) return 'clean';
  return settledAt[point] > point ? 'rolls forward' : 'rolls back';
}

/** The last point up to this one at which no transaction was under way. */
export function lastSettled(point: number, { settledAt }: Course): number {
  let earlier = point;
  while (settledAt[earlier] > earlier) earlier--;
  return settledAt[earlier];
}
