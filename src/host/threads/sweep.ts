// Shares the families of a sweep among threads. Their reports are merged in the families' order, so the number of threads changes nothing.

import { once } from 'node:events';
import { Sweeper } from '../../crashtest/sweep/index.js';
import { familiesOf } from '../../crashtest/sweep/plan.js';
import { merge, NOTHING, type SweepReport } from '../../crashtest/sweep/report.js';
import type { SweepSettings } from '../../crashtest/sweep/runner.js';
import type { Deadline } from '../deadline.js';
import { load } from '../runtime.js';

/** Milliseconds for the engine to warm up, and then for measuring. */
const [WARM_UP, MEASURING] = [800, 500];

export interface ThreadSettings {
  readonly jobs: number;
  readonly deadline: Deadline;
  /** The total is an estimate. */
  onProgress(done: number, total: number): void;
}

export async function sweepOnThreads(
  longest: number,
  settings: SweepSettings,
  { jobs, deadline, onProgress }: ThreadSettings,
): Promise<SweepReport> {
  const { Worker } = load('node:worker_threads');
  const sweeper = new Sweeper(settings);
  const total = sweeper.probe(longest).workloads;
  const families = familiesOf(sweeper.starts, longest);
  const early = new Map<number, SweepReport>();
  let [report, handedOut, merged] = [NOTHING, 0, 0];

  const threads: InstanceType<typeof Worker>[] = [];
  async function work(): Promise<void> {
    let thread: (typeof threads)[number] | undefined;
    for (let next = families.next(); !next.done; next = families.next()) {
      const number = handedOut++;
      thread ??=
        threads[threads.push(new Worker(new URL('sweep-worker.cjs', import.meta.url), { workerData: settings })) - 1];
      thread.postMessage(next.value);
      const [result] = await once(thread, 'message');
      early.set(number, result);
      for (let due = early.get(merged); due; due = early.get(merged)) {
        report = merge(report, due);
        early.delete(merged++);
      }
      onProgress(report.workloads, Math.max(total, report.workloads));
    }
  }
  try {
    await deadline.race(Promise.all(Array.from({ length: jobs }, work)));
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
  return sweeper.conclude(report, longest);
}

/** From a second of trying some of the workloads. `cores` is how many threads really run at once. */
export function estimateSweep(
  longest: number,
  settings: SweepSettings,
  cores: number,
): { workloads: number; seconds: number } {
  const sweeper = new Sweeper(settings);
  const { sample, workloads } = sweeper.probe(longest);
  let next = 0;
  const secondsEach = (milliseconds: number): number => {
    const start = performance.now();
    let done = 0;
    while (performance.now() < start + milliseconds)
      done += sweeper.tryFamily(sample[next++ % sample.length]).workloads;
    return (performance.now() - start) / 1000 / done;
  };
  secondsEach(WARM_UP);
  return { workloads, seconds: (workloads * secondsEach(MEASURING)) / cores };
}
