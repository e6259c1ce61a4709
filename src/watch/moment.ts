// One place on the timeline: just after a write, or where the power came on or failed.

import type { LogPhase } from '../devices/events.js';
import type { Catalog } from './catalog.js';
import type { ObservedWrite } from './observation.js';
import type { Page } from './page.js';
import type { Transaction } from './transaction.js';

/** From power-on to the next. */
export interface Boot {
  /** Of its first moment. */
  readonly serial: number;
  /** How many writes it took until the shell ran. */
  writesAtEnd?: number;
}

/** A transaction goes on changing, so a moment has its own copy of the few fields that do. It is true until the next write. */
export interface Moment {
  /** `pause` only ever comes last: a transaction is open, and has made no write yet. */
  readonly kind: 'write' | 'power on' | 'power off' | 'pause';
  /** Counts the moments. */
  readonly serial: number;
  readonly previous: Moment | undefined;
  next: Moment | undefined;
  readonly boot: Boot;
  /** Since the power came on. */
  readonly writes: number;

  readonly lastWrite: ObservedWrite | undefined;
  /** For a write: what its block held before it. */
  readonly before: (() => Page) | undefined;
  /** For a power cut: what blocks held before the disk's cache lost their writes. */
  readonly losses: ReadonlyMap<number, Page> | undefined;
  /** Whether this write broke the log's protocol. */
  readonly isBreach: boolean;
  readonly listed: number;
  readonly isHeaderIgnored: boolean;

  readonly transaction: Transaction | undefined;
  readonly phase: Exclude<LogPhase, 'recover'> | undefined;
  readonly isSettled: boolean;
  readonly breaches: readonly string[] | undefined;
  readonly shortfall: Transaction['shortfall'];
  /** How many transactions had been added to the history. */
  readonly transactionsBefore: number;

  readonly catalog: Catalog;
  /** How many changes the catalogs had had. */
  readonly catalogChanges: number;
  readonly lastFile: number | undefined;
}

/** Gives a transaction that is open, and has made no write yet, a place after the latest moment. */
export function addPause(latest: Moment, transaction: Transaction): Moment {
  const { phase, breaches, shortfall } = transaction;
  const unchanged = { before: undefined, losses: undefined, isBreach: false };
  const open = { transaction, phase, breaches, shortfall, isSettled: false };
  latest.next = { ...latest, ...unchanged, ...open, kind: 'pause', serial: latest.serial + 1, previous: latest };
  return latest.next;
}

/** As `--crash-after` counts: from the end of boot. Undefined for a moment before that. */
export function writeNumberOf({ writes, boot: { writesAtEnd } }: Moment): number | undefined {
  return writesAtEnd !== undefined && writes >= writesAtEnd ? writes - writesAtEnd : undefined;
}

/** Whether the second goes on with the work of the first: one transaction, or without the log one system call. */
export function continues(first: Moment | undefined, second: Moment | undefined): boolean {
  const [a, b] = [first?.transaction, second?.transaction];
  if (!a || !b) return false;
  return a === b || (a.kind === 'unlogged' && b.kind === 'unlogged' && !!a.causes[0] && a.causes[0] === b.causes[0]);
}
