// Ties simulated time to the wall clock. It runs the machine in short slices between the host's
// other work, and keeps no timer while the machine waits for input.

import type { RunState } from '../machine/simulator.js';
import { Pace, type PacerListener, SLOW_WRITE, type Speed } from './pace.js';
import type { Session } from './session.js';

// In milliseconds of wall time. A slice must be short for keys to be answered soon.
const SLICE = 8;
const CATCH_UP = 20;
/** While every process just sleeps. */
const DOZE = 100;
const DOUBLING = 1000;

const STEPS_PER_CHECK = 4000;
const MAX_FACTOR = 2 ** 20;

/** Runs a task as soon as waiting input has been handled, without the delay of a timer. Returns what cancels it. */
export type Defer = (task: () => void) => () => void;

export class Pacer extends Pace {
  private cancel: (() => void) | undefined = undefined;
  /** The simulated time that the machine may run up to, and when that was worked out. */
  private target = 0;
  private targetAt = 0;
  private doublesAt = 0;
  private lastMovedAt = 0;

  constructor(
    private readonly session: Session,
    speed: Speed,
    private readonly listener: PacerListener,
    private readonly defer: Defer,
  ) {
    super(speed);
  }

  /** It starts afresh from the present. */
  wake(): void {
    this.restartClock();
    this.schedule(0);
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
    this.steps.clear();
  }

  private restartClock(): void {
    this.target = this.session.machine.clock.now;
    this.targetAt = this.lastMovedAt = performance.now();
    this.doublesAt = this.targetAt + DOUBLING;
    this.factor = 1;
  }

  private schedule(delay: number): void {
    this.cancel?.();
    const tick = (): void => {
      this.cancel = undefined;
      try {
        this.tick();
      } catch (error) {
        this.listener.onError(error);
      }
    };
    if (delay === 0) this.cancel = this.defer(tick);
    else {
      const timer = setTimeout(tick, delay);
      this.cancel = () => clearTimeout(timer);
    }
  }

  private tick(): void {
    if (this.paused && !this.steps.arePending) return;
    const { machine } = this.session;
    const [timeBefore, writesBefore] = [machine.clock.now, machine.usage().writes];
    const state = this.runSlice(writesBefore);
    const wrote = machine.usage().writes > writesBefore;
    const moved = machine.clock.now > timeBefore;
    if (moved) this.lastMovedAt = performance.now();
    // A machine that cannot keep up must not run up a debt of time.
    if (state !== 'ahead') this.target = machine.clock.now;

    if (state !== 'stopped' && this.writesBeforePause() <= 0) {
      this.paused = true;
      this.session.pauses.shift();
    }

    if (state === 'idle' || state === 'stopped') {
      this.steps.clear();
      this.factor = 1;
    } else if (this.paused) {
      if (wrote) this.steps.wrote();
      this.schedule(0);
    } else if (this.speed === 'slow' && wrote) {
      this.targetAt = performance.now() + SLOW_WRITE - CATCH_UP;
      this.schedule(SLOW_WRITE);
    } else if (state === 'ahead') this.schedule(moved ? CATCH_UP : DOZE);
    else this.schedule(0);
    if (moved || state !== 'ahead') this.listener.onChange(state);
  }

  private runSlice(writesBefore: number): RunState {
    const { session } = this;
    const isStepwise = this.paused || this.speed === 'slow';
    const until = this.paused || this.speed === 'max' ? undefined : this.advanceTarget();
    const end = performance.now() + SLICE;
    for (;;) {
      const state = session.run({ steps: STEPS_PER_CHECK, until, writes: isStepwise ? 1 : this.writesBeforePause() });
      if (state === 'input') this.listener.onInput();
      else if (state !== 'busy') return state;
      if (this.writesBeforePause() <= 0) return 'busy';
      if (performance.now() >= end || (isStepwise && session.machine.usage().writes > writesBefore)) return 'busy';
    }
  }

  private writesBeforePause(): number {
    const { pauses, machine } = this.session;
    if (pauses.length === 0) return Number.POSITIVE_INFINITY;
    const done = pauses[0].isInBoot ? machine.usage().writes : machine.writesSinceBoot;
    return done === undefined ? Number.POSITIVE_INFINITY : pauses[0].writes - done;
  }

  private advanceTarget(): number {
    const now = performance.now();
    if (this.speed === 'auto' && now >= this.doublesAt) {
      // A long sleep is not work, and should take as long as it says.
      this.factor = now - this.lastMovedAt < DOUBLING / 2 ? Math.min(2 * this.factor, MAX_FACTOR) : 1;
      this.doublesAt = now + DOUBLING;
    }
    this.target += Math.max(1, now - this.targetAt) * 1000 * this.factor;
    this.targetAt = now;
    return this.target;
  }
}
