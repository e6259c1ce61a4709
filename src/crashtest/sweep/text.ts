import { plural } from '../../format/text.js';
import { describeFailure } from '../text.js';
import { firstOfEachKind, type SweepFailure, type SweepReport } from './report.js';

export function describeSweep(report: SweepReport, reproduce: (failure: SweepFailure) => string): string[] {
  const { workloads, points, cuts, skippedWorkloads, skippedPoints, failingWorkloads, failures } = report;
  const tried = `${plural(workloads, 'workload')}, ${plural(points, 'crash point')} (${plural(cuts, 'cut')} in all)`;
  const verdict =
    failingWorkloads === 0 ? 'every one recovers' : `${plural(failingWorkloads, 'workload')} can damage the disk`;
  return [
    ...[...firstOfEachKind(failures)].flatMap(([kind, failure]) => [
      `the shortest workload with a fault of the kind ${kind}: ${failure.workload}`,
      ...describeFailure(
        { ...failure, faults: failure.faults.filter((fault) => fault.kind === kind) },
        reproduce(failure),
      ),
    ]),
    `skipped, because a shorter workload covers them: ${plural(skippedPoints, 'crash point')} before the last operation,`,
    `and ${plural(skippedWorkloads, 'workload')} that continue after an operation that changes nothing`,
    ...(report.sampledWorkloads > 0
      ? [
          `sampled ${plural(report.sampledWorkloads, 'workload')} with too many writes: ${report.untriedPoints} of their crash points were not tried`,
        ]
      : []),
    `${tried}: ${verdict}`,
  ];
}

export function describeDuration(seconds: number): string {
  const units = Object.entries({ day: 86_400, hour: 3600, minute: 60 });
  const [unit, length] = units.find(([, each]) => seconds >= 2 * each) ?? ['second', 1];
  return plural(Math.ceil(seconds / length), unit);
}
