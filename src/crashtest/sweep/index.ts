// Every short workload, cut at every write: CrashMonkey's bounded search.

import { Random } from '../../devices/random.js';
import { countSequences, type StartingDisk, startsOf, successors, type WorkloadFamily } from './plan.js';
import type { SweepReport } from './report.js';
import { type SweepSettings, WorkloadRunner } from './runner.js';

const PROBES = 200;

/** Tries families in any order, and on any thread. */
export class Sweeper {
  readonly starts: readonly StartingDisk[];
  private readonly trials: WorkloadRunner[] = [];

  constructor(private readonly settings: SweepSettings) {
    this.starts = startsOf(settings.layout);
  }

  tryFamily({ start, prefix }: WorkloadFamily): SweepReport {
    this.trials[start] ??= new WorkloadRunner(this.starts[start], this.settings);
    return this.trials[start].tryFamily(prefix);
  }

  /** Completes the merged report of all the families. */
  conclude(report: SweepReport, longest: number): SweepReport {
    return { ...report, skippedWorkloads: countSequences(this.starts, longest) - report.workloads };
  }

  /** Some of the longest families of the first start, and from the choices on the way to them, about how many workloads there are. */
  probe(longest: number): { sample: WorkloadFamily[]; workloads: number } {
    const [start] = this.starts;
    const random = new Random(1);
    let families = 0;
    const sample = Array.from({ length: PROBES }, () => {
      const prefix: number[] = [];
      let [model, ways] = [start.model, 1];
      for (families++; prefix.length < longest - 1; families += ways) {
        const choices = successors(start, model, prefix.length);
        const [index, next] = choices[random.below(choices.length)];
        [model, ways] = [next, ways * choices.length];
        prefix.push(index);
      }
      return { start: 0, prefix };
    });
    return { sample, workloads: Math.round((families / PROBES) * start.operations.length) };
  }
}
