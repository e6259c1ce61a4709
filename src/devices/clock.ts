/** Simulated time. Nothing below the run loop knows the wall clock, so every run can be replayed. */
export class Clock {
  /** Microseconds since power-on. */
  now = 0;
}
