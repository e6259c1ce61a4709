// How a user sets the pace of a machine: its speed, pausing, and stepping.

import type { RunState } from '../machine/simulator.js';

export const SPEEDS = ['auto', 'slow', 'real', 'max'] as const;
export type Speed = (typeof SPEEDS)[number];

/** Milliseconds for each write at the speed `slow`. */
export const SLOW_WRITE = 250;

/** Asked after each disk write. */
export type StepEnd = () => boolean;

/** What a user's keys do is the same for every machine. How it then moves is each pacer's own. */
export abstract class Pace {
  paused = false;
  /** How many times faster than the simulated clock `auto` is going. */
  factor = 1;
  protected readonly steps = new Steps();

  constructor(public speed: Speed) {}

  /** Call when the machine may have new work. */
  abstract wake(): void;
  abstract stop(): void;

  setSpeed(speed: Speed): void {
    this.speed = speed;
    this.wake();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.steps.clear();
    this.wake();
  }

  /** Runs until the step is done, and stays paused. */
  step(isDone: StepEnd): void {
    this.paused = true;
    this.steps.add(isDone);
    this.wake();
  }
}

export interface PacerListener {
  /** A process wants a line. One that is pushed now arrives at the same simulated moment. */
  onInput(): void;
  /** The machine has moved, or stopped. */
  onChange(state: RunState): void;
  onError(error: unknown): void;
}

/** Keys can come faster than the machine steps, so the steps queue up. */
class Steps {
  private pending: StepEnd[] = [];

  get arePending(): boolean {
    return this.pending.length > 0;
  }

  add(isDone: StepEnd): void {
    this.pending.push(isDone);
  }

  wrote(): void {
    if (this.pending[0]?.()) this.pending.shift();
  }

  clear(): void {
    this.pending = [];
  }
}
