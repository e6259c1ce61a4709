// What crashtest and the lab's tests need of a student's kernel: to run shell lines on a disk, from power-on to the end.

import type { EventBus } from '../devices/event-bus.js';
import type { Stop } from '../devices/events.js';
import type { Image } from '../format/volume.js';

export interface ScriptOptions {
  readonly crashAfter?: number;
  /** Otherwise a kernel that panics or cannot go on is an exception. */
  readonly mayStop?: boolean;
  /** A script that writes nothing for this long is taken not to end. */
  readonly maxQuietSeconds?: number;
  /** Whether this is the run that `--explain`, `--trace` and `--stats` describe. */
  readonly isShown?: boolean;
  /** Called before the kernel boots. */
  listen?(events: EventBus): void;
  onOutput?(sofar: string): void;
}

export interface ScriptRun {
  /** Missing if the script did not end. */
  readonly stop?: Stop;
  /** The end of it, if there was much. */
  readonly output: string;
  /** What the shell said about commands that it could not run. */
  readonly mistakes: readonly string[];
  readonly breaches: readonly string[];
  /** The disk that it left, without a log that the kernel has ignored. */
  readonly diskInUse: Image;
  /** If so, the message of `stop` has the details. */
  readonly leftTransactionOpen: boolean;
}

export type ScriptRunner = (image: Image, script: string, options: ScriptOptions) => Promise<ScriptRun>;
