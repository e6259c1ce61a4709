// Races one call with others, at each of its pause points. Together, two calls must do what they do in one of their two orders.

import { T_DIR } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import type { CallEffect } from '../diagnosis.js';
import type { CallPosition } from '../failure.js';
import {
  type AgentCalls,
  type BootedKernel,
  KernelDown,
  type KernelUnderTest,
  type PausePoint,
  Undecided,
} from '../kernel-under-test.js';
import { ObservedDisk } from '../observed-disk.js';
import { callText, filesOn, type ScenarioRun } from '../scenario-run.js';
import { labCodeOf, type TraceStep } from '../trace.js';
import { keepsOthersOut, pausePointsIn, pointsForOtherFiles } from './pause-points.js';
import { raceFailure, type Story } from './story.js';

export interface RacingCall {
  /** As C. */
  readonly text: string;
  readonly position: CallPosition;
  readonly effect: CallEffect;
  /** Of a second call: it uses none of the names and files of the first. */
  readonly isOnOtherFiles?: true;
  /** Runs before the race, in the process that both sides start from. Returns the descriptor that the call needs. */
  prepare?(kernel: BootedKernel): Promise<number>;
  /** Its first request is the call itself. Returns what came of it, in words. `nameOf` names an inode by its number. */
  make(calls: AgentCalls, fd: number, nameOf: (inode: number) => string): Promise<string>;
  /** Puts the files back as they were, which is faster than a new boot. */
  undo?(calls: AgentCalls): Promise<unknown>;
}

type Pair = readonly [first: RacingCall, second: RacingCall];
/** Each is in words: the result of the first call, that of the second, and then what each name holds. */
export type Outcome = readonly string[];

export interface RacePlan {
  readonly first: RacingCall;
  readonly others: readonly RacingCall[];
  /** To be made after each boot: each name with its target. */
  readonly links: Readonly<Record<string, string>>;
}

/** Starts from the disk of `k`. */
export async function raceWithEach(k: ScenarioRun, plan: RacePlan): Promise<void> {
  if (!k.kernel.canTrace) throw new Undecided("the kernel's tables cannot be read");
  await k.calls.powerOff(true);
  const { first, others, links } = plan;
  for (const link of Object.entries(links)) k.lines.push(`${callText('symlink', link.reverse())};`);
  const track = new RaceTrack(k.kernel, k.disk.image, plan);
  const steps: TraceStep[] = [];
  let races = 0;
  try {
    for (const second of others) {
      const pair: Pair = [first, second];
      const orders = [await track.inOrder(pair, steps.length === 0 ? steps : undefined)];
      let last: Story | undefined;
      const points = pausePointsIn(steps);
      for (const point of second.isOnOtherFiles ? pointsForOtherFiles(points) : points) {
        if (last?.hasWaited && keepsOthersOut(last.point, point)) {
          last = { ...last, point };
          continue;
        }
        const story = { first, second, point, hasWaited: false };
        const outcome = await track.race(pair, point, () => Object.assign(story, { hasWaited: true }));
        last = story;
        if (outcome === undefined) continue;
        races++;
        const isLike = (order: Outcome): boolean => Array.isArray(outcome) && order.join() === outcome.join();
        if (Array.isArray(outcome) && orders.length === 1 && !isLike(orders[0]))
          orders.push(await track.inReverseOrder(pair, steps[0]));
        if (orders.some(isLike)) continue;
        // What is shown must need no earlier trial.
        await track.powerOff();
        const again = await track.race(pair, point);
        if (again === undefined || orders.some((order) => order.join() === String(again)))
          throw new Undecided(`${first.text} and ${second.text} went wrong together, but not on a new boot`);
        throw raceFailure(k, story, again, orders, steps, track.disk);
      }
    }
  } finally {
    await track.powerOff();
  }
  if (races === 0) throw new Undecided(`${first.text} could not be paused anywhere`);
  k.comment(`${first.text} is paused for another call, in ${plural(races, 'way')}`);
}

function orGiveUp([first, second]: Pair, outcome: Outcome | Error | undefined): Outcome {
  if (Array.isArray(outcome)) return outcome;
  throw new Undecided(`${first.text} and ${second.text} do not work even one after the other`);
}

/** Each trial starts from the same files. */
class RaceTrack {
  disk: ObservedDisk;
  private running: BootedKernel | undefined = undefined;
  private filesAtStart = '';
  private lastPair: readonly RacingCall[] = [];

  constructor(
    private readonly kernel: KernelUnderTest,
    private readonly start: Image,
    private readonly plan: RacePlan,
  ) {
    this.disk = new ObservedDisk(start, kernel);
  }

  /** With `steps`, the first call is traced. */
  async inOrder(pair: Pair, steps?: TraceStep[]): Promise<Outcome> {
    const outcome = await this.trial(pair, async (running, [first, second]) => {
      const makeFirst = (): Promise<string> => first(running.calls);
      const { position } = pair[0];
      const result = await (steps ? running.trace(position.name, labCodeOf(position), steps, makeFirst) : makeFirst());
      return [result, await second(running.calls)];
    });
    return orGiveUp(pair, outcome);
  }

  /** The first call waits at its very start. So whatever comes only of being another process, such as the bytes on its stack, shows here too. */
  async inReverseOrder(pair: Pair, { pc }: TraceStep): Promise<Outcome> {
    return orGiveUp(pair, await this.race(pair, { pc, occurrence: 1 }));
  }

  /** Undefined if the first call could not be paused there. */
  race(pair: Pair, point: PausePoint, onWait = (): void => {}): Promise<Outcome | Error | undefined> {
    return this.trial(pair, (running, [first, second]) => running.race({ point, first, second, onWait }));
  }

  async powerOff(): Promise<void> {
    await this.running?.powerOff(true);
    this.running = undefined;
  }

  private async trial(
    pair: Pair,
    work: (running: BootedKernel, sides: ((calls: AgentCalls) => Promise<string>)[]) => Promise<string[] | undefined>,
  ): Promise<Outcome | Error | undefined> {
    try {
      const running = await this.rewind();
      this.lastPair = pair;
      const { disk } = this;
      const names = new Map([...filesOn(disk.reader)].map(([path, { inum }]) => [inum, path]));
      const nameOf = (inode: number): string => names.get(inode) ?? `inode ${inode}`;
      const sides = [];
      for (const { prepare, make } of pair) {
        const fd = (await prepare?.(running)) ?? -1;
        sides.push((calls: AgentCalls) => make(calls, fd, nameOf));
      }
      const effect = pair.some((call) => call.effect === 'frees') ? 'frees' : pair[0].effect;
      disk.call = { text: 'the two calls', effect, transactions: [] };
      const results = await work(running, sides);
      return disk.failure ?? (results && [...results, ...this.describeFiles()]);
    } catch (error) {
      await this.running?.powerOff(false);
      this.running = undefined;
      if (error instanceof KernelDown) return this.disk.failure ?? error;
      throw error;
    }
  }

  private async rewind(): Promise<BootedKernel> {
    const { running, lastPair } = this;
    if (running && lastPair.every(({ undo }) => undo)) {
      for (const { undo } of lastPair) await undo?.(running.calls);
      if (!this.disk.failure && this.describeFiles().join() === this.filesAtStart) return running;
    }
    await this.powerOff();
    this.disk = new ObservedDisk(this.start, this.kernel);
    this.disk.boot();
    this.running = await this.kernel.boot(this.disk.served);
    for (const [name, target] of Object.entries(this.plan.links))
      await this.running.calls.call('symlink', [target, name]);
    this.filesAtStart = this.describeFiles().join();
    return this.running;
  }

  /** A link may have any bytes after its target, and any inode may serve for a name. */
  private describeFiles(): string[] {
    const { disk, kernel, plan } = this;
    return [...filesOn(disk.reader)]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([path, { type, size, contentHash }]) => {
        if (type === T_DIR) return [];
        if (type !== kernel.symlinkType) return `${path} had ${plural(size, 'byte')}\0${contentHash}`;
        const stored = disk.storedInLink(path);
        const [target] = Object.values(plan.links)
          .filter((each) => stored.includes(each))
          .sort((a, b) => stored.indexOf(a) - stored.indexOf(b));
        return `${path} was a link to ${target ?? 'another path'}`;
      });
  }
}
