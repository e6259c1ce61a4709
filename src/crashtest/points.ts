// The second pass over a run: a cut at each chosen point.
//
// What the files should be after a cut is never taken from recovery. They are those of the uncut run
// when the header is next cleared, if the header on the disk lists a transaction, and otherwise those
// from when it was last cleared. Of our kernel we ask what its calls have made. Another shows only its disk.

import type { ExpectedFiles } from '../disk-tools/file-state.js';
import { ImageError, type Volume } from '../format/volume.js';
import type { ObservedWrite } from '../watch/observation.js';
import { summaryLines } from '../watch/transaction.js';
import { cutAtEachPoint, type PassedPoint } from './cuts.js';
import { findFailures } from './failures.js';
import { CrashJudge, type CutResult, type JudgeSettings } from './judge.js';
import type { CrashFailure, CrashOutcome, CrashReport } from './report.js';
import type { UncutRun } from './run.js';
import { type CommitTimeline, lastSettled, outcomeOf } from './timeline.js';

export interface PointSettings extends JudgeSettings {
  /** Without the log, `fsck` alone judges. */
  readonly log?: boolean;
  onProgress?(done: number, total: number): void;
  /** Gets the files that a cut at each point must leave. */
  onExpected?(point: number, files: ExpectedFiles): void;
}

interface TriedPoint {
  readonly afterWrite: number;
  readonly block?: number;
  readonly copy?: ObservedWrite;
  readonly meaning: string;
  readonly verdicts: readonly CutResult[];
}

export function tryPoints(
  run: UncutRun,
  volume: Volume,
  timeline: CommitTimeline,
  points: readonly number[],
  settings: PointSettings,
): CrashReport {
  const { settledAt } = timeline;
  const watcher = run.watch();
  const judge = new CrashJudge(run.disk, volume, settings);
  const usesLog = settings.log ?? true;
  const chosen = new Set(points);
  const landmarks = new Set(usesLog ? points.map((point) => settledAt[point]) : []);
  if (usesLog && settings.reorder) for (const point of points) landmarks.add(lastSettled(point, timeline));
  const judged: (Omit<TriedPoint, 'verdicts'> & { outcome: CrashOutcome })[] = [];
  const failures: CrashFailure[] = [];
  let expected: ExpectedFiles | undefined;
  let expectedBefore: ExpectedFiles | undefined;
  let waiting: TriedPoint[] = [];

  function visit({ afterWrite: number, results }: PassedPoint): void {
    if (landmarks.has(number)) [expectedBefore, expected] = [expected, run.acknowledged?.(number) ?? judge.files()];
    if (results) {
      const write = number > 0 ? watcher.lastWrite : undefined;
      const meaning = write ? watcher.describe(write) : 'before the first write';
      // Only a copy's meaning can grow, once the header names its home.
      waiting.push({
        afterWrite: number,
        block: write?.block,
        copy: write?.slot && write.slot.home === undefined ? write : undefined,
        meaning,
        verdicts: results,
      });
      settings.onProgress?.(judged.length, points.length);
    }
    // A cut after a commit point waits until the uncut run has installed that transaction.
    if (waiting.length === 0 || settledAt[waiting[waiting.length - 1].afterWrite] > number) return;
    for (const trial of waiting) conclude(trial);
    waiting = [];
  }

  function conclude({ verdicts, ...point }: TriedPoint): void {
    const { afterWrite, block } = point;
    const found = findFailures(verdicts, {
      files: expected,
      orElse: outcomeOf(afterWrite, timeline) === 'rolls forward' ? expectedBefore : undefined,
      known: timeline.faultsAt.get(afterWrite),
    });
    const summary = found.length > 0 && afterWrite > 0 ? watcher.latestSummary() : undefined;
    failures.push(
      ...found.map((failure) => ({ afterWrite, block, ...failure, changes: summary ? summaryLines(summary) : [] })),
    );
    judged.push({
      ...point,
      outcome: found.length > 0 ? 'damages' : usesLog ? outcomeOf(afterWrite, timeline) : 'clean',
    });
    if (expected) settings.onExpected?.(afterWrite, expected);
  }

  for (const point of cutAtEachPoint(run, judge, {
    cutsAtStart: true,
    torn: settings.torn,
    isChosen: (number) => chosen.has(number),
    mayRepeatDisks: (number) => usesLog && settledAt[number - 1] !== number - 1 && chosen.has(number),
  })) {
    visit(point);
    if (judged.length === points.length) break;
  }
  if (judged.length < points.length)
    throw new ImageError('the line ran differently the second time, so its crash points cannot be replayed');

  return {
    writes: timeline.writes,
    points: points.length,
    cuts: judge.cuts,
    boots: judge.boots,
    sampled: points.length <= timeline.writes,
    status: timeline.status,
    failures,
    timeline: judged.map(({ afterWrite, block, copy, meaning, outcome }) => ({
      afterWrite,
      block,
      meaning: copy ? watcher.describe(copy) : meaning,
      outcome,
    })),
  };
}
