// The real machine, and the trials that have been started from its past. Only the last of them runs, and is shown.

import type { Stop } from '../../devices/events.js';
import { messageOf } from '../../format/text.js';
import { span } from '../text.js';
import { Trial } from './trial.js';
import { stopLines, type Workbench, type WorkbenchListener } from './workbench.js';

export class Benches {
  /** Each has begun in the past of the one before it. */
  readonly trials: Trial[] = [];

  constructor(
    readonly real: Workbench,
    private readonly listener: Omit<WorkbenchListener, 'onStop' | 'onError'>,
  ) {}

  get shown(): Workbench {
    return this.trials.at(-1) ?? this.real;
  }

  /** In the past that is a trial. */
  cutPower(): void {
    const { shown } = this;
    if (!shown.visit) {
      shown.cutPower();
      return;
    }
    try {
      const trial: Trial = new Trial(shown, shown.visit.timeline.past, {
        ...this.listener,
        onStop: (stop) => this.noteStop(trial, stop),
        onError: (error) => this.end(trial, messageOf(error)),
      });
      this.trials.push(trial);
      shown.visit.close();
    } catch (error) {
      shown.note([span(`The trial cannot start: ${messageOf(error)}`, 'bad')]);
    }
  }

  /** Leaves a trial for the write where it began, or else the past for the present. */
  leave(): void {
    if (this.trials.length > 0) this.trials.pop()?.close();
    else this.real.returnToPresent();
  }

  dropTrials(): void {
    while (this.trials.length > 0) this.leave();
  }

  /** Nothing that happens to a trial may end the real machine. */
  private noteStop(trial: Trial, { reason, message }: Stop): void {
    if (reason === 'halt' || reason === 'host-error') this.end(trial, message);
    else trial.note(stopLines(message));
  }

  private end(trial: Trial, why: string): void {
    if (trial !== this.shown) return;
    const hasStarted = trial.console.transcript?.boots.some(({ bootWrites }) => bootWrites !== undefined);
    this.leave();
    if (why) this.shown.note([span(`The trial ${hasStarted ? 'has ended' : 'cannot start'}: ${why}`, 'bad')]);
    this.listener.redraw();
  }
}
