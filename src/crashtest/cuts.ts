// The one loop over crash points: for a line, for `--all`, for `--kernel` and for `check`.

import type { CrashJudge, CutResult } from './judge.js';
import type { PendingWrite, WriteStream } from './run.js';

export interface CutPlan {
  /** Whether to cut at the point that the stream is at already, before its next write. */
  readonly cutsAtStart: boolean;
  readonly torn?: boolean;
  isChosen(point: number): boolean;
  /** Whether a cut after this write can leave a disk that an earlier cut has left. The judge then reuses its result. */
  mayRepeatDisks(point: number): boolean;
}

export interface PassedPoint {
  readonly afterWrite: number;
  readonly write?: PendingWrite;
  /** Only for a chosen point. The plain cut is the first. */
  readonly results?: readonly CutResult[];
}

/** Lets each write land on the judge's disk, and yields every point as it is passed. */
export function* cutAtEachPoint(stream: WriteStream, judge: CrashJudge, plan: CutPlan): Generator<PassedPoint> {
  const start = stream.writes;
  // Our kernel boots on the way to its first write.
  let write = stream.nextWrite();
  if (plan.cutsAtStart) yield { afterWrite: start, results: plan.isChosen(start) ? judge.cut() : undefined };
  for (; write; write = stream.nextWrite()) {
    const point = stream.writes;
    const isChosen = plan.isChosen(point);
    const torn = isChosen && plan.torn ? judge.cut(write) : [];
    judge.beforeWrite(write, point, plan.mayRepeatDisks(point));
    stream.land();
    yield { afterWrite: point, write, results: isChosen ? [...judge.cut(), ...torn] : undefined };
  }
}
