// The second pass over a run: a cut at each chosen point.
//
// What the files should be after a cut is never taken from recovery. They are those of the uncut run
// when the header is next cleared, if the header on the disk lists a transaction, and otherwise those
// from when it was last cleared. Of our kernel we ask what its calls have made. Another shows only its disk.

import { ImageError, type Volume } from '../../format/volume.js';
import { storyLines } from '../../watch/transaction.js';
import type { Write } from '../../watch/watcher.js';
import type { ExpectedFiles } from '../file-state.js';
import { type Course, lastSettled, outcomeOf } from './course.js';
import { findFailures } from './failures.js';
import { Judge, type JudgeSettings, type Verdict } from './judge.js';
import type { CrashFailure, CrashOutcome, CrashReport } from './report.js';
import type { Run } from './run.js';

export interface PointSettings extends JudgeSettings {
  /** Without the log, `fsck` alone judges. */
  readonly log?: boolean;
  onProgress?(done: number, total: number): void;
  /** Gets the files that a cut at each point must leave. */
  onExpected?(point: number, files: ExpectedFiles): void;
}

interface Trial {
  readonly afterWrite: number;
  readonly block?: number;
  readonly copy?: Write;
  readonly meaning: string;
  readonly verdicts: readonly Verdict[];
}

export function tryPoints(
  run: Run,
  volume: Volume,
  course: Course,
  points: readonly number[],
  settings: PointSettings,
): CrashReport {
  const { settledAt } = course;
  const watcher = run.watch();
  const judge = new Judge(run.disk, volume, settings);
  const usesLog = settings.log ?? true;
  const chosen = new Set(points);
  const landmarks = new Set(usesLog ? points.map((point) => settledAt[point]) : []);
  if (usesLog && settings.reorder) for (const point of points) landmarks.add(lastSettled(point, course));
  const judged: (Omit<Trial, 'verdicts'> & { outcome: CrashOutcome })[] = [];
  const failures: CrashFailure[] = [];
  let expected: ExpectedFiles | undefined;
  let expectedBefore: ExpectedFiles | undefined;
  let waiting: Trial[] = [];

  function visit(number: number, tornVerdicts: readonly Verdict[] = []): void {
    if (landmarks.has(number)) [expectedBefore, expected] = [expected, run.acknowledged?.(number) ?? judge.files()];
    if (chosen.has(number)) {
      const write = number > 0 ? watcher.lastWrite : undefined;
      const meaning = write ? watcher.describe(write) : 'before the first write';
      // Only a copy's meaning can grow, once the header names its home.
      waiting.push({
        afterWrite: number,
        block: write?.block,
        copy: write?.slot && write.slot.home === undefined ? write : undefined,
        meaning,
        verdicts: [...judge.cut(), ...tornVerdicts],
      });
      settings.onProgress?.(judged.length, points.length);
    }
    // A cut after a commit point waits until the uncut run has installed that transaction.
    if (waiting.length === 0 || settledAt[waiting[waiting.length - 1].afterWrite] > number) return;
    for (const trial of waiting) conclude(trial);
    waiting = [];
  }

  function conclude({ verdicts, ...point }: Trial): void {
    const { afterWrite, block } = point;
    const found = findFailures(verdicts, {
      files: expected,
      orElse: outcomeOf(afterWrite, course) === 'rolls forward' ? expectedBefore : undefined,
      known: course.faultsAt.get(afterWrite),
    });
    const story = found.length > 0 && afterWrite > 0 ? watcher.latestStory() : undefined;
    failures.push(
      ...found.map((failure) => ({ afterWrite, block, ...failure, changes: story ? storyLines(story) : [] })),
    );
    judged.push({
      ...point,
      outcome: found.length > 0 ? 'damages' : usesLog ? outcomeOf(afterWrite, course) : 'clean',
    });
    if (expected) settings.onExpected?.(afterWrite, expected);
  }

  let write = run.nextWrite();
  visit(0);
  for (; write && judged.length < points.length; write = run.nextWrite()) {
    const tornVerdicts = settings.torn && chosen.has(run.writes) ? judge.cut(write) : [];
    const continuesTransaction = settledAt[run.writes - 1] !== run.writes - 1;
    judge.beforeWrite(write, run.writes, usesLog && continuesTransaction && chosen.has(run.writes));
    run.land();
    visit(run.writes, tornVerdicts);
  }
  if (judged.length < points.length)
    throw new ImageError('the line ran differently the second time, so its crash points cannot be replayed');

  return {
    writes: course.writes,
    points: points.length,
    cuts: judge.cuts,
    boots: judge.boots,
    sampled: points.length <= course.writes,
    status: course.status,
    failures,
    timeline: judged.map(({ afterWrite, block, copy, meaning, outcome }) => ({
      afterWrite,
      block,
      meaning: copy ? watcher.describe(copy) : meaning,
      outcome,
    })),
  };
}
