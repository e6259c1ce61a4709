// A demo: the lesson does the typing, and the user moves it on with a key.

import { scratchImage } from '../../disk-tools/mkfs.js';
import type { RunState } from '../../machine/simulator.js';
import { LESSONS, type LessonName, type LessonStep } from '../../session/lessons.js';
import type { Speed } from '../../session/pace.js';
import type { Defer } from '../../session/pacer.js';
import { Session } from '../../session/session.js';
import type { Key } from '../keys.js';
import { Controller, type ControllerHost, type Screen, type SessionOpener } from './controller.js';

function opener({ newDisk }: LessonStep, defer: Defer): SessionOpener {
  return (output) => new Session(scratchImage(newDisk), { ...newDisk, output }, defer);
}

export class LessonController extends Controller {
  private readonly steps: readonly LessonStep[];
  private index = 0;
  /** What is left of this step. Each part waits until the machine is at rest. */
  private parts: (() => void)[] = [];
  /** How many times the user has moved on while the machine was still busy. */
  private skips = 0;

  /** `speed` overrides the pace that each step asks for. */
  constructor(
    host: ControllerHost,
    private readonly defer: Defer,
    private readonly name: LessonName,
    private readonly speed?: Speed,
  ) {
    super(host, opener(LESSONS[name][0], defer), 'max');
    this.steps = LESSONS[name];
  }

  override start(): void {
    this.beginStep();
  }

  override screen(): Screen {
    const title = `${this.name} · step ${this.index + 1} of ${this.steps.length}`;
    const next = this.index + 1 < this.steps.length ? 'next' : 'end';
    return { ...super.screen(), lesson: { title, text: this.steps[this.index].say, next } };
  }

  protected override type({ name, text }: Key): void {
    if (name === 'ctrl-c' || name === 'ctrl-d' || text === 'q') this.host.quit();
    else if (name === 'enter' || name === 'right' || text === ' ') {
      this.skips++;
      this.bench.pacer.setPaused(false);
      this.bench.pacer.setSpeed('max');
    }
  }

  /** The lesson decides when the power fails. */
  protected override cutPower(): void {}

  protected override onChange(state: RunState): void {
    if (state === 'idle' || state === 'stopped') this.proceed();
    super.onChange(state);
  }

  private proceed(): void {
    const part = this.parts.shift();
    if (part) {
      part();
      this.bench.pacer.wake();
    } else if (this.skips > 0) {
      this.skips--;
      if (this.index + 1 === this.steps.length) this.host.quit();
      else {
        this.index++;
        this.beginStep();
      }
    }
  }

  private beginStep(): void {
    const step = this.steps[this.index];
    if (step.newDisk && this.index > 0) this.replaceSession(opener(step, this.defer), 'max');
    if (step.showBlockMap) this.third = 'block map';
    if (step.newDisk || step.boot) this.console.scrollback.clear();
    const pace = this.speed ?? (step.slow ? 'slow' : 'auto');
    this.parts = [
      () => this.bench.pacer.setSpeed(this.skips > 0 ? 'max' : pace),
      ...(step.boot ? [() => this.bench.boot()] : []),
      ...(step.type ?? []).map((line) => () => this.bench.enter(`${line}\n`)),
      ...(step.fsck ? [() => this.bench.showFsck()] : []),
    ];
    this.bench.pacer.wake();
  }
}
