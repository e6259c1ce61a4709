// A machine as a front end sees it, whichever kernel it runs: ours, or a student's under QEMU.

import type { Clock } from '../devices/clock.js';
import type { Console } from '../devices/console.js';
import type { EventBus } from '../devices/event-bus.js';
import type { Stop } from '../devices/events.js';
import type { Image } from '../format/volume.js';
import type { Usage } from '../kernel/abi.js';
import type { FailedCall } from '../machine/calls.js';
import type { KernelSnapshot, QueuedRequest, Readings } from '../machine/snapshot.js';
import type { LogState } from '../watch/log-state.js';
import type { Watcher } from '../watch/watcher.js';
import type { Pace, PacerListener, Speed } from './pace.js';

/** What a disk can count. The rest is known only of our kernel. */
export type DiskUsage = Pick<Usage, 'time' | 'reads' | 'writes' | 'commits'> & Partial<Usage>;

export interface WatchedMachine {
  /** False for a student's kernel under QEMU. */
  readonly isSimulated: boolean;
  readonly usesLog: boolean;
  readonly image: Image;
  readonly events: EventBus;
  readonly clock: Readonly<Clock>;
  readonly console: Console;
  readonly stop: Stop | undefined;
  /** Whether a process waits for a line. */
  readonly wantsCommand: boolean;
  /** What the disk is, in a word. */
  readonly diskName: string;
  /** Call before it boots. */
  watch(): Watcher;
  usage(): DiskUsage;
  takeReadings(into: Readings): void;
  logState(): LogState;
  /** The first is being served. */
  diskQueue(): readonly QueuedRequest[];
  /** The inode of a process's working directory. */
  cwdOf(pid: number | undefined): number | undefined;
  /** Ctrl-C. Returns whether there was a job to kill. */
  interrupt(): boolean;
  cutPower(): void;
  reboot(): void;
  powerOn(): void;

  /** Undefined for a kernel that cannot be looked into. */
  snapshot(): KernelSnapshot | undefined;
  /** For a timeout: what each process is doing, with its call stack. */
  whereabouts?(): Promise<string[]>;
  failedCall?(): FailedCall | undefined;
  /** Another kernel prints its own list on Ctrl-P. */
  askForProcesses?(): void;
  /** After a stop: resolves once the last of its output has come. */
  readonly ended?: Promise<void>;
}

/** Such a machine, with its files. */
export interface WatchedSession {
  readonly machine: WatchedMachine;
  /** Nothing runs until the pace is woken. */
  pace(speed: Speed, listener: PacerListener): Pace;
  /**
   * A second machine of the same kind, on a scratch copy of the disk in which these blocks have other bytes.
   * This one must stand still until that one is closed. Throws if it cannot start.
   */
  openTrial(blocks: ReadonlyMap<number, Uint8Array>, output: (bytes: Uint8Array) => void): WatchedSession;
  flush(): void;
  close(): void | Promise<void>;
}
