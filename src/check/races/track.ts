// Runs one call or two, in order or in a race. Each trial starts from the same files.

import { T_DIR } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import type { CallEffect } from '../diagnosis.js';
import type { CallPosition } from '../failure.js';
import { imbalanceFailure } from '../imbalance-text.js';
import {
  type AgentCalls,
  type BootedKernel,
  KernelDown,
  type KernelUnderTest,
  type RaceSchedule,
  Undecided,
} from '../kernel-under-test.js';
import { ObservedDisk } from '../observed-disk.js';
import { imbalancesOf, isMereLeak } from '../resources.js';
import { filesOn } from '../scenario-run.js';
import { labCodeOf, type TraceStep } from '../trace.js';

export interface RacingCall {
  /** As C. */
  readonly text: string;
  /** The same as a line of a program, if it is really two calls. */
  readonly statements?: string;
  readonly position: CallPosition;
  readonly effect: CallEffect;
  /** Runs before the race, in the process that both sides start from. Returns the descriptor that the call needs. */
  prepare?(kernel: BootedKernel): Promise<number>;
  /** Its first request is the call itself. Returns what came of it, in words. `nameOf` names an inode that was there before the calls. */
  make(calls: AgentCalls, fd: number, nameOf: (inode: number) => string | undefined): Promise<string>;
  /** Looks again at what it has done, once both calls have returned. Returns what it finds, in words. */
  lookAgain?(kernel: BootedKernel, fd: number, nameOf: (inode: number) => string | undefined): Promise<string>;
  /** Puts the files back as they were, which is faster than a new boot. */
  undo?(calls: AgentCalls): Promise<unknown>;
}

export type Pair = readonly [first: RacingCall, second: RacingCall];
/** Each is in words: the result of the first call, that of the second, what each name holds, and what later calls have found. */
export type Outcome = readonly string[];

/** To be made after each boot: each name with its target. */
export type Links = Readonly<Record<string, string>>;

function orGiveUp(racers: readonly RacingCall[], outcome: Outcome | Error | undefined): Outcome {
  if (Array.isArray(outcome)) return outcome;
  throw new Undecided(`${racers.map(({ text }) => text).join(' and then ')} goes wrong even without a race`);
}

export class RaceTrack {
  disk: ObservedDisk;
  /** A race can leave a variable wrong, which only a later call shows. */
  looksAgain = false;
  private running: BootedKernel | undefined = undefined;
  private filesAtStart = '';
  /** If so, a leak is for the group `leaks`, and says nothing about a race. */
  private leaksWithoutRace = false;
  private lastCalls: readonly RacingCall[] = [];

  constructor(
    private readonly kernel: KernelUnderTest,
    private readonly start: Image,
    private readonly links: Links,
  ) {
    this.disk = new ObservedDisk(start, kernel);
  }

  async trace(call: RacingCall): Promise<TraceStep[]> {
    const { position } = call;
    const steps: TraceStep[] = [];
    const outcome = await this.trial([call], false, async (running, [make]) => [
      await running.trace(position.name, labCodeOf(position), steps, () => make(running.calls)),
    ]);
    orGiveUp([call], outcome);
    return steps;
  }

  async inOrder(pair: Pair): Promise<Outcome> {
    const outcome = await this.trial(pair, false, async ({ calls }, [first, second]) => [
      await first(calls),
      await second(calls),
    ]);
    return orGiveUp(pair, outcome);
  }

  async inReverseOrder([first, second]: Pair): Promise<Outcome> {
    const [ofSecond, ofFirst, ...files] = await this.inOrder([second, first]);
    return [ofFirst, ofSecond, ...files];
  }

  /** The first call waits where its trace starts. So whatever comes only of being another process, such as the bytes on its stack, shows here too. */
  async inTwoProcesses(pair: Pair, { pc }: TraceStep): Promise<Outcome> {
    return orGiveUp(pair, await this.race(pair, { point: { pc, occurrence: 1 } }));
  }

  /** Undefined if the first call could not be paused there. With `steps`, the first call is traced. */
  race(pair: Pair, schedule: RaceSchedule, steps?: TraceStep[]): Promise<Outcome | Error | undefined> {
    const { position } = pair[0];
    return this.trial(pair, true, (running, [first, second]) => {
      const race = (): Promise<string[] | undefined> => running.race({ ...schedule, first, second });
      return steps ? running.trace(position.name, labCodeOf(position), steps, race) : race();
    });
  }

  async powerOff(): Promise<void> {
    await this.running?.powerOff(true);
    this.running = undefined;
  }

  private async trial(
    racers: readonly RacingCall[],
    isRace: boolean,
    work: (running: BootedKernel, sides: ((calls: AgentCalls) => Promise<string>)[]) => Promise<string[] | undefined>,
  ): Promise<Outcome | Error | undefined> {
    try {
      const running = await this.rewind();
      this.lastCalls = racers;
      const { disk } = this;
      const names = new Map([...filesOn(disk.reader)].map(([path, { inum }]) => [inum, path]));
      const nameOf = (inode: number): string | undefined => names.get(inode);
      const fds: number[] = [];
      for (const { prepare } of racers) fds.push((await prepare?.(running)) ?? -1);
      const sides = racers.map(
        ({ make }, i) =>
          (calls: AgentCalls) =>
            make(calls, fds[i], nameOf),
      );
      const effect = racers.some((call) => call.effect === 'frees') ? 'frees' : racers[0].effect;
      disk.call = { text: 'the two calls', effect, transactions: [] };
      const before = await running.tables();
      const results = await work(running, sides);
      if (disk.failure || !results) return disk.failure;
      const found: string[] = [];
      // The variable is most likely to be about the second call's file, and a look at the first would replace it.
      for (const [i, { lookAgain }] of [...racers.entries()].reverse())
        if (this.looksAgain && lookAgain) found.push(`afterwards ${await lookAgain(running, fds[i], nameOf)}`);
      const outcome = [...results, ...this.describeFiles(), ...found.sort()];
      const after = await running.tables();
      const kept = before && after ? imbalancesOf(before, after, 0) : [];
      if (kept.length === 0) return outcome;
      await this.powerOff();
      this.leaksWithoutRace ||= !isRace;
      if (this.leaksWithoutRace && kept.every(isMereLeak)) return outcome;
      return imbalanceFailure({ text: 'the two calls', position: racers[0].position }, undefined, kept, disk.names);
    } catch (error) {
      await this.running?.powerOff(false);
      this.running = undefined;
      if (error instanceof KernelDown) return this.disk.failure ?? error;
      throw error;
    }
  }

  private async rewind(): Promise<BootedKernel> {
    const { running, lastCalls } = this;
    if (running && lastCalls.every(({ undo }) => undo)) {
      for (const { undo } of lastCalls) await undo?.(running.calls);
      if (!this.disk.failure && this.describeFiles().join() === this.filesAtStart) return running;
    }
    await this.powerOff();
    this.disk = new ObservedDisk(this.start, this.kernel);
    this.disk.boot();
    this.running = await this.kernel.boot(this.disk.served);
    for (const [name, target] of Object.entries(this.links)) await this.running.calls.call('symlink', [target, name]);
    this.filesAtStart = this.describeFiles().join();
    return this.running;
  }

  /** A link may have any bytes after its target, and any inode may serve for a name. */
  private describeFiles(): string[] {
    const { disk, kernel, links } = this;
    return [...filesOn(disk.reader)]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([path, { type, size, contentHash }]) => {
        if (type === T_DIR) return [];
        if (type !== kernel.symlinkType) return `${path} had ${plural(size, 'byte')}\0${contentHash}`;
        const stored = disk.storedInLink(path);
        const [target] = Object.values(links)
          .filter((each) => stored.includes(each))
          .sort((a, b) => stored.indexOf(a) - stored.indexOf(b));
        return `${path} was a link to ${target ?? 'another path'}`;
      });
  }
}
