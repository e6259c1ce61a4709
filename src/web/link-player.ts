// Does what a link says, boot by boot, and tells the reader of any part that the machine never gets to.

import { plural } from '../format/text.js';
import type { RunState } from '../machine/simulator.js';
import type { PlannedPause, Session } from '../session/session.js';
import type { Controller } from '../tui/model/controller.js';
import type { BootPlan, PageLink } from './link.js';
import { showProblem } from './notice.js';

/** The machine pauses there, and the player then cuts the power. */
interface LinkPause extends PlannedPause {
  readonly cuts?: boolean;
}

export class LinkPlayer {
  private boot = 0;
  /** Those of this boot that the machine had not reached when we last looked. */
  private pauses: LinkPause[] = [];
  private hasEnded = false;
  private hasWarned = false;

  /** The session must not have booted yet. `firstLines` are for a first boot that has none of its own. */
  constructor(
    private readonly controller: Controller,
    private readonly session: Session,
    private readonly link: PageLink,
    private readonly firstLines: readonly string[],
  ) {}

  start(): void {
    const { controller, session, firstLines } = this;
    session.machine.events.on('boot.done', () => this.dropPausesInBoot());
    controller.onMachineChange = (state) => controller.session === session && this.follow(state);
    this.begin(this.plan.run.length > 0 ? this.plan.run : firstLines);
  }

  private get plan(): BootPlan {
    return this.link.boots[this.boot];
  }

  private get isInLastBoot(): boolean {
    return this.boot === this.link.boots.length - 1;
  }

  private begin(lines: readonly string[]): void {
    const { pause, cut, bootPause, bootcut } = this.plan;
    const inBoot = [
      ...(bootPause === undefined ? [] : [{ writes: bootPause, isInBoot: true }]),
      ...(bootcut === undefined ? [] : [{ writes: bootcut, isInBoot: true, cuts: true }]),
    ].sort((a, b) => a.writes - b.writes);
    this.pauses = [...inBoot, ...(pause === undefined ? [] : [{ writes: pause }])];
    this.session.pauses.push(...this.pauses);
    this.session.machine.crashAfter = cut;
    this.hasWarned = false;
    for (const line of lines) this.controller.console.enter(`${line}\n`);
  }

  private follow(state: RunState): void {
    const { real } = this.controller.benches;
    const reached = this.pauses.length > this.session.pauses.length ? this.pauses.shift() : undefined;
    if (reached?.cuts) {
      real.pacer.setPaused(false);
      real.cutPower();
    } else if (state === 'stopped') this.afterStop();
    else if (state === 'idle' && !reached) {
      this.warnOfRest('ended');
      this.end();
    } else if (reached && this.isInLastBoot) this.end();
  }

  private afterStop(): void {
    const { machine, pauses } = this.session;
    this.warnOfRest('stopped');
    pauses.length = this.pauses.length = 0;
    machine.crashAfter = undefined;
    if (this.isInLastBoot) {
      this.hasWarned = true;
      this.end();
      return;
    }
    this.boot++;
    this.controller.benches.real.boot();
    this.begin(this.plan.run);
  }

  private dropPausesInBoot(): void {
    const { machine, pauses } = this.session;
    while (pauses[0]?.isInBoot) {
      pauses.shift();
      const { writes = 0, cuts = false } = this.pauses.shift() ?? {};
      this.warn(
        `${cuts ? 'cut the power' : 'pause'} after write ${writes} of a recovery, but that boot made only ${plural(machine.usage().writes, 'write')}`,
      );
    }
  }

  /** A pause or a cut is still there afterwards, for the reader's own commands to reach. */
  private warnOfRest(how: 'ended' | 'stopped'): void {
    const { pause, cut } = this.plan;
    const { writesSinceBoot = 0, stop } = this.session.machine;
    const made = `${how === 'ended' ? 'its commands made only' : 'the machine stopped after'} ${plural(writesSinceBoot, 'write')}`;
    if (pause !== undefined && this.pauses.length > 0) this.warn(`pause after write ${pause}, but ${made}`);
    else if (cut !== undefined && writesSinceBoot < cut) this.warn(`cut the power after write ${cut}, but ${made}`);
    else if (!stop && !this.isInLastBoot) this.warn('boot again, but it has no cut before that boot');
  }

  private warn(what: string): void {
    if (!this.hasWarned) showProblem(`This link should ${what}.`);
    this.hasWarned = true;
  }

  private end(): void {
    const { back, show } = this.link;
    if (this.hasEnded) return;
    this.hasEnded = true;
    if (back !== undefined) this.controller.goBack(back);
    if (show !== undefined) this.controller.openDiskView().goTo(show);
  }
}
