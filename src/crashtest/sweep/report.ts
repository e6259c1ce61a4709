import type { CrashFailure } from '../report.js';

export interface SweepFailure extends CrashFailure {
  /** The operations as a line of the shell, and the line that makes the disk that they start on. */
  readonly workload: string;
  readonly setup: string;
}

export interface SweepReport {
  readonly workloads: number;
  readonly points: number;
  readonly cuts: number;
  /** What was not tried because a shorter workload is the same. */
  readonly skippedWorkloads: number;
  readonly skippedPoints: number;
  /** Workloads with so many crash points that only a sample was tried, and the points that this left out. */
  readonly sampledWorkloads: number;
  readonly untriedPoints: number;
  readonly failingWorkloads: number;
  /** Shortest first. Past the first hundred, only those that show a new kind of fault. */
  readonly failures: readonly SweepFailure[];
}

const FAILURES_KEPT = 100;

export const NOTHING: SweepReport = {
  workloads: 0,
  points: 0,
  cuts: 0,
  skippedWorkloads: 0,
  skippedPoints: 0,
  sampledWorkloads: 0,
  untriedPoints: 0,
  failingWorkloads: 0,
  failures: [],
};

/** The second comes later in the order of the workloads. */
export function merge(first: SweepReport, second: Partial<SweepReport>): SweepReport {
  const sum = (count: Exclude<keyof SweepReport, 'failures'>): number => first[count] + (second[count] ?? 0);
  const all = second.failures?.length ? [...first.failures, ...second.failures] : undefined;
  const firsts = new Set(firstOfEachKind(all ?? []).values());
  return {
    workloads: sum('workloads'),
    points: sum('points'),
    cuts: sum('cuts'),
    skippedWorkloads: sum('skippedWorkloads'),
    skippedPoints: sum('skippedPoints'),
    sampledWorkloads: sum('sampledWorkloads'),
    untriedPoints: sum('untriedPoints'),
    failingWorkloads: sum('failingWorkloads'),
    failures: all?.filter((failure, i) => i < FAILURES_KEPT || firsts.has(failure)) ?? first.failures,
  };
}

export function firstOfEachKind(failures: readonly SweepFailure[]): Map<string, SweepFailure> {
  const firsts = new Map<string, SweepFailure>();
  for (const failure of failures)
    for (const { kind } of failure.faults) if (!firsts.has(kind)) firsts.set(kind, failure);
  return firsts;
}
