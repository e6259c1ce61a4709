import type { Clock } from './clock.js';
import type { Console } from './console.js';
import type { Counters } from './counters.js';
import type { Disk } from './disk.js';
import type { EventBus } from './event-bus.js';

/** The power switch, as far as the kernel can reach it. */
export interface Power {
  /** Switches off in good order. */
  halt(status: number, message: string): void;
  /** Pulls the plug once this many more writes are on the disk. */
  cutAfter(writes: number): void;
}

/** All that the kernel runs on. */
export interface Hardware {
  readonly clock: Clock;
  readonly disk: Disk;
  readonly console: Console;
  readonly power: Power;
  readonly events: EventBus;
  readonly counters: Counters;
}
