// The first pass over a run: how long it is, and where its transactions settle.

import { Random } from '../devices/random.js';
import type { Superblock } from '../format/superblock.js';
import { LogTracker, type WriteRole } from '../watch/log-tracker.js';
import type { CrashFault, CrashOutcome } from './report.js';
import type { PendingWrite, UncutRun } from './run.js';

/** A run with more writes than this is sampled, at this many points. */
export const MAX_FULL_RUN = 20_000;
const DEFAULT_SAMPLE = 1000;
/** How many of the points that are known to fail a sample takes in. */
const SUSPECTS_SAMPLED = 10;

export interface CommitTimeline {
  readonly writes: number;
  readonly status?: number;
  /** For each point, whether the log header on the disk lists a transaction. */
  readonly isCommitted: readonly boolean[];
  /** For each point, the write after which the uncut run has the files that a cut there must leave. */
  readonly settledAt: readonly number[];
  /** What is wrong at a point, whatever recovery makes of it. */
  readonly faultsAt: ReadonlyMap<number, readonly CrashFault[]>;
}

/** `faultsAt` is the caller's to fill as the run goes on. */
export function learnTimeline(
  run: UncutRun,
  superblock: Superblock,
  faultsAt: CommitTimeline['faultsAt'],
  onWrite?: (write: PendingWrite) => void,
): CommitTimeline {
  // Our kernel boots on the way to its first write, and that changes the header.
  let write = run.nextWrite();
  const log = new LogTracker(run.disk, superblock);
  const [settledAt, isCommitted] = [[0], [log.isCommitted]];
  let lastSettled = 0;
  const settleUpTo = (point: number): void => {
    while (settledAt.length <= point) settledAt.push(lastSettled);
  };
  for (let lastRole: WriteRole | undefined; write; write = run.nextWrite()) {
    const role = log.write(write.block, write.data);
    // A kernel that never clears the header goes straight on to the next transaction.
    if (log.isCommitted && lastRole === 'install' && role !== 'install') {
      lastSettled = run.writes - 1;
      settleUpTo(lastSettled);
    }
    if (role === 'clear') lastSettled = run.writes;
    if (!log.isCommitted) settleUpTo(run.writes);
    isCommitted.push(log.isCommitted);
    lastRole = role;
    onWrite?.(write);
  }
  // The run may end in the middle of a commit.
  lastSettled = run.writes;
  settleUpTo(lastSettled);
  return { writes: run.writes, status: run.stop?.status, settledAt, isCommitted, faultsAt };
}

export function choosePoints(
  { writes: lastPoint, faultsAt }: CommitTimeline,
  sample: number | undefined,
  seed = 0,
): number[] {
  const count = sample ?? (lastPoint > MAX_FULL_RUN ? DEFAULT_SAMPLE : lastPoint + 1);
  const suspects = [...faultsAt.keys()].filter((point) => point <= lastPoint);
  return samplePoints(lastPoint + 1, count, seed, suspects.slice(0, Math.min(count, SUSPECTS_SAMPLED)));
}

/** `count` of the numbers below `total`, in order, with those that are `wanted` among them. */
export function samplePoints(total: number, count: number, seed: number, wanted: readonly number[]): number[] {
  if (count >= total) return Array.from({ length: total }, (_, point) => point);
  const random = new Random(seed);
  const chosen = new Set(wanted);
  while (chosen.size < count) chosen.add(random.below(total));
  return [...chosen].sort((a, b) => a - b);
}

/** What a cut at a point should do. */
export function outcomeOf(point: number, { settledAt, isCommitted }: CommitTimeline): Exclude<CrashOutcome, 'damages'> {
  if (isCommitted[point]) return 'rolls forward';
  return settledAt[point] === point ? 'clean' : 'rolls back';
}

/** The last point up to this one at which no transaction was under way. */
export function lastSettled(point: number, { settledAt, isCommitted }: CommitTimeline): number {
  let earlier = point;
  while (earlier > 0 && isCommitted[earlier]) earlier--;
  return settledAt[earlier];
}
