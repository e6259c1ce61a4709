// `xv6 crashtest --all N`.

import { availableParallelism } from 'node:os';
import type { JudgeSettings } from '../../crashtest/judge.js';
import { MAX_OPERATIONS } from '../../crashtest/sweep/plan.js';
import type { SweepFailure } from '../../crashtest/sweep/report.js';
import { describeDuration, describeSweep } from '../../crashtest/sweep/text.js';
import { Deadline } from '../../host/deadline.js';
import { printError } from '../../host/output.js';
import { estimateSweep, sweepOnThreads } from '../../host/threads/sweep.js';
import { jobsOption, layoutOption } from '../machine-flags.js';
import type { Options } from '../options.js';
import { printResult } from '../print.js';
import { withProgress } from '../progress.js';
import { givenFlags, quote } from '../quote.js';
import { UsageError } from '../words.js';

/** The workloads bring their own disk and programs, and have one process. */
const FOR_A_LINE =
  'setup sample image kernel qemu boots program riscv stack-pages seed disk crash-after explain trace trace-only stats'.split(
    ' ',
  );
/** Up to this, it is over before anybody needs a warning. */
const QUICK = 3;

export async function crashtestAll(options: Options, how: JudgeSettings): Promise<number> {
  const longest = options.integer('all', 1, MAX_OPERATIONS) as number;
  const refused = FOR_A_LINE.find((name) => options.has(name));
  if (refused) throw new UsageError(`--${refused} does not work with --all, which makes its own workloads`);
  const settings = { ...how, layout: layoutOption(options) ?? 'large', log: !options.has('no-log') };
  const [jobs, deadline] = [jobsOption(options), new Deadline(options.seconds('timeout'))];
  if (longest > QUICK) {
    const { workloads, seconds } = estimateSweep(longest, settings, Math.min(jobs, availableParallelism()));
    printError(
      `xv6: about ${Number(workloads.toPrecision(2))} workloads, which should take about ${describeDuration(seconds)}`,
    );
  }

  const report = await withProgress((show) => {
    const onProgress = (done: number, total: number): void => show(() => `workload ${done} of about ${total}`);
    return sweepOnThreads(longest, settings, { jobs, deadline, onProgress });
  });
  const flags = givenFlags(options, ['layout', 'no-log', 'torn', 'reorder', 'barriers']);
  const reproduce = ({ workload, setup }: SweepFailure): string =>
    ['xv6 crashtest', quote(workload), '--setup', quote(setup), ...flags].join(' ');
  printResult(options, report, () => describeSweep(report, reproduce));
  return report.failingWorkloads > 0 ? 1 : 0;
}
