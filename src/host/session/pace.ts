// How a user sets the pace of a machine: its speed, pausing, and stepping.

import type { RunState } from '../../machine/simulator.js';

export const SPEEDS = ['auto', 'slow', 'real', 'max'] as const;
export type Speed = (typeof SPEEDS)[number];

/** Milliseconds for each write at the speed `slow`. */
export const SLOW_WRITE = 250;

/** Asked after each disk write. */
export type StepEnd = () => boolean;

export interface Pace {
  readonly paused: boolean;
  readonly speed: Speed;
  /** How many times faster than the simulated clock `auto` is going. */
  readonly factor: number;
  /** Call when the machine may have new work. */
  wake(): void;
  setSpeed(speed: Speed): void;
  setPaused(paused: boolean): void;
  /** Runs until the step is done, and stays paused. */
  step(isDone: StepEnd): void;
  stop(): void;
}

export interface PacerListener {
  /** A process wants a line. One that is pushed now arrives at the same simulated moment. */
  onInput(): void;
  /** The machine has moved, or stopped. */
  onChange(state: RunState): void;
  onError(error: unknown): void;
}

/** Keys can come faster than the machine steps, so the steps queue up. */
export class Steps {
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
