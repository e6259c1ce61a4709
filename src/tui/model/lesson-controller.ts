// A demo: the lesson does the typing, and the user moves it on with a key.

import { scratchImage } from '../../disk-tools/mkfs.js';
import type { RunState } from '../../machine/simulator.js';
import { LESSONS, type LessonName, type LessonStep } from '../../session/lessons.js';
import type { Speed } from '../../session/pace.js';
import type { Defer } from '../../session/pacer.js';
import { Session } from '../../session/session.js';
import type { Key } from '../keys.js';
import { span } from '../text.js';
import { Controller, type ControllerHost, type SessionOpener } from './controller.js';
import type { Screen } from './screen.js';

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
  /** Going to the previous step runs the lesson again, up to this one. */
  private replaysUpTo = -1;

  /** `speed` overrides the pace that each step asks for. */
  constructor(
    host: ControllerHost,
    private readonly defer: Defer,
    readonly name: LessonName,
    private readonly speed?: Speed,
  ) {
    super(host, opener(LESSONS[name][0], defer), 'max');
    this.steps = LESSONS[name];
  }

  override start(): void {
    this.beginStep();
  }

  override screen(): Screen {
    const index = Math.max(this.index, this.replaysUpTo);
    const title = `${this.name} · step ${index + 1} of ${this.steps.length}`;
    const { back, cut } = this.console.controls;
    const text = this.steps[index].say.replace('{back}', back).replace('{cut}', cut);
    const next = index + 1 < this.steps.length ? 'next' : 'end';
    return { ...super.screen(), lesson: { title, text, next, hasPrevious: index > 0 } };
  }

  nextStep(): void {
    this.leavePast();
    this.skips++;
    if (this.index >= this.replaysUpTo) this.replaysUpTo = -1;
    this.bench.pacer.setPaused(false);
    this.bench.pacer.setSpeed('max');
  }

  /** A machine cannot run backwards, so this starts again from the last new disk. */
  previousStep(): void {
    const wanted = Math.min(Math.max(this.index + this.skips, this.replaysUpTo), this.steps.length - 1) - 1;
    if (wanted < 0) return;
    this.index = this.steps.findLastIndex(({ newDisk }, i) => newDisk && i <= wanted);
    [this.skips, this.replaysUpTo] = [wanted - this.index, wanted];
    this.beginStep(true);
  }

  /** Only in a trial does the user do the typing. */
  protected override type(key: Key): void {
    const { name, text } = key;
    if (this.bench !== this.benches.real) super.type(key);
    else if (this.bench.visit?.showsHistory && (name === 'enter' || text === ' ')) super.type(key);
    else if (name === 'ctrl-c' || name === 'ctrl-d' || text === 'q') this.host.quit();
    else if (name === 'left' || name === 'backspace') this.previousStep();
    else if (this.bench.visit)
      this.bench.note([span(`${this.console.controls.toPresent} returns to the lesson.`, 'accent')]);
    else if (name === 'enter' || name === 'right' || text === ' ') this.nextStep();
  }

  /** The lesson decides when the power of its own machine fails. */
  protected override cutPower(): void {
    if (this.bench.visit || this.bench !== this.benches.real) super.cutPower();
    else
      this.bench.note([
        span(`In a demo, go back with ${this.console.controls.back} first. Then you can try a cut.`, 'dim'),
      ]);
  }

  protected override onChange(state: RunState): void {
    if (!this.benches.real.visit && (state === 'idle' || state === 'stopped')) this.proceed();
    super.onChange(state);
  }

  private leavePast(): void {
    this.benches.dropTrials();
    this.bench.returnToPresent();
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

  private beginStep(isAgain = false): void {
    const step = this.steps[this.index];
    if (step.newDisk && (this.index > 0 || isAgain)) this.replaceSession(opener(step, this.defer), 'max');
    if (step.showBlockMap) this.panels.choose('block map');
    if (step.newDisk || step.boot) this.console.scrollback.clear();
    const pace = this.speed ?? (step.slow ? 'slow' : 'auto');
    this.parts = [
      () => this.bench.pacer.setSpeed(this.skips > 0 || this.index <= this.replaysUpTo ? 'max' : pace),
      ...(step.boot ? [() => this.bench.boot()] : []),
      ...(step.type ?? []).map((line) => () => this.bench.enter(`${line}\n`)),
      ...(step.fsck ? [() => this.bench.showFsck()] : []),
    ];
    this.bench.pacer.wake();
  }
}
