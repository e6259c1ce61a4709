// Races one call with others, at each of its pause points. Together, two calls must do what they do in one of their two orders.

import type { ProcessWait } from '../../explain/kernel-state.js';
import type { Superblock } from '../../format/superblock.js';
import { plural } from '../../format/text.js';
import { Undecided } from '../kernel-under-test.js';
import { canDisturb, usesThatMatter } from '../locate/variables.js';
import { callText, type ScenarioRun } from '../scenario-run.js';
import type { TraceStep } from '../trace.js';
import {
  keepsOthersOut,
  pausePointsIn,
  pointsBeforeLocking,
  pointsForOtherFiles,
  pointsWithNestedLocks,
  type TracedPoint,
} from './pause-points.js';
import { raceFailure, type Schedule } from './story.js';
import { type Links, type Outcome, type Pair, RaceTrack, type RacingCall } from './track.js';

export interface Opponent extends RacingCall {
  /** The points of the first call at which this one can make a difference. By default, all of them. */
  pointsIn?(steps: readonly TraceStep[], superblock: Superblock): readonly TracedPoint[];
  /** If it is really two calls: the result of a first call that runs between them. */
  readonly inBetween?: string;
}

export class Races {
  private count = 0;
  private readonly traces = new Map<RacingCall, TraceStep[]>();

  private constructor(
    private readonly k: ScenarioRun,
    private readonly track: RaceTrack,
  ) {}

  /** Starts from the disk of `k`. */
  static async run(k: ScenarioRun, links: Links, work: (races: Races) => Promise<void>): Promise<void> {
    if (!k.kernel.canTrace) throw new Undecided("the kernel's tables cannot be read");
    for (const link of Object.entries(links)) k.lines.push(`${callText('symlink', link.reverse())};`);
    const races = new Races(k, new RaceTrack(k.kernel, k.disk.image, links));
    await work(races).finally(() => races.track.powerOff());
    k.comment(`one call is paused for another, in ${plural(races.count, 'way')}`);
  }

  async pause(first: RacingCall, others: readonly Opponent[]): Promise<void> {
    const steps = await this.traceOf(first);
    const { count } = this;
    for (const second of others)
      await this.racePair(
        [first, second],
        (second.pointsIn ?? pausePointsIn)(steps, this.k.disk.reader.superblock).map((point) => ({ point })),
      );
    if (this.count === count) throw new Undecided(`${first.text} could not be paused anywhere`);
  }

  /**
   * For two calls that lock the same inodes in another order. The second may need one of them early on, so it also
   * gets a turn before the first has taken any, and is then paused itself between its two.
   */
  async pauseBetweenLocks(first: RacingCall, second: RacingCall): Promise<void> {
    const steps = await this.traceOf(first);
    const points = pointsWithNestedLocks(steps);
    if (points.length === 0) return;
    const secondPoints = pointsWithNestedLocks(await this.traceOf(second));
    const twice = points
      .flatMap((point) => pointsBeforeLocking(steps, point))
      .flatMap((point) => secondPoints.map((secondPoint) => ({ point, secondPoint })));
    await this.racePair([first, second], [...points.map((point) => ({ point })), ...twice]);
  }

  /** The two lists have the same calls, on different files. Any two that share a variable are raced. */
  async pauseWhereShared(firsts: readonly RacingCall[], seconds: readonly RacingCall[]): Promise<void> {
    for (const first of firsts)
      for (const [i, second] of seconds.entries())
        if (canDisturb(await this.traceOf(firsts[i]), await this.traceOf(first)))
          await this.pause(first, [{ ...second, pointsIn: pointsForOtherFiles }]);
  }

  /** Whether two calls like this one can meet in a variable. */
  async sharesVariable(call: RacingCall): Promise<boolean> {
    const steps = await this.traceOf(call);
    return canDisturb(steps, steps);
  }

  private async traceOf(call: RacingCall): Promise<TraceStep[]> {
    const steps = this.traces.get(call) ?? (await this.track.trace(call));
    this.traces.set(call, steps);
    return steps;
  }

  private async racePair(pair: readonly [RacingCall, Opponent], schedules: readonly Schedule[]): Promise<void> {
    const { track } = this;
    const steps = await this.traceOf(pair[0]);
    track.looksAgain = usesThatMatter(steps).length > 0;
    // The other orders cost a trial each, so they are only run if an outcome needs them.
    const orders = [await track.inOrder(pair)];
    const { inBetween } = pair[1];
    if (inBetween) orders.push(orders[0].with(0, inBetween));
    const known = orders.length;
    const isAllowed = (outcome: Outcome | Error | undefined): boolean =>
      outcome === undefined || (Array.isArray(outcome) && orders.some((order) => order.join() === outcome.join()));
    let last: { point: TracedPoint; wait?: ProcessWait } | undefined;
    for (const schedule of schedules) {
      const { point, secondPoint } = schedule;
      if (last?.wait && !secondPoint && keepsOthersOut(last.wait, last.point, point)) {
        last = { ...last, point };
        continue;
      }
      const trial: typeof last = { point };
      const race = (): Promise<Outcome | Error | undefined> =>
        track.race(pair, { ...schedule, onWait: (wait) => Object.assign(trial, { wait }) });
      let outcome = await race();
      last = trial;
      if (outcome !== undefined) this.count++;
      if (!isAllowed(outcome) && orders.length === known) {
        orders.push(await track.inReverseOrder(pair));
        // That order may have shown that the same leak needs no race.
        if (outcome instanceof Error) outcome = await race();
      }
      if (Array.isArray(outcome) && !isAllowed(outcome) && orders.length === known + 1)
        orders.push(await track.inTwoProcesses(pair, steps[0]));
      if (isAllowed(outcome)) continue;
      // What is shown must need no earlier trial.
      await track.powerOff();
      const again = await track.race(pair, schedule);
      if (again === undefined || isAllowed(again))
        throw new Undecided(`${pair[0].text} and ${pair[1].text} went wrong together, but not on a new boot`);
      const { disk } = track;
      const story = { pair, ...schedule, hasWaited: trial.wait !== undefined, outcome: again, orders, disk };
      throw raceFailure(this.k, story, steps, await this.traceOfRace(pair, schedule));
    }
  }

  /** A trace runs ahead to the next call, so it would not see what the other process changes during an earlier pause. */
  private async traceOfRace(pair: Pair, schedule: Schedule): Promise<TraceStep[]> {
    const steps: TraceStep[] = [];
    await this.track.powerOff();
    if (schedule.point.step.kind === 'call' && !schedule.secondPoint) await this.track.race(pair, schedule, steps);
    return steps;
  }
}
