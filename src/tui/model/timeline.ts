// Where the user is in the past, and the ways to move from there. Moving only looks: it never changes the machine.

import { HISTORY_LENGTH } from '../../watch/history.js';
import { continues, type Moment, writeNumberOf } from '../../watch/moment.js';
import { LOOK_BACK } from '../../watch/moment-record.js';
import { Past } from '../../watch/past.js';
import { headingOf } from '../../watch/transaction.js';
import type { Watcher } from '../../watch/watcher.js';
import { type Span, span } from '../text.js';
import type { Controls } from './controls.js';

/** A transaction, or without the log a system call. */
export interface HistoryEntry {
  /** Of the moment of its last write. */
  readonly serial: number;
  /** Found only for the entries that are drawn. */
  describe(): { readonly heading: string; readonly isLost: boolean; readonly hasBreach: boolean };
}

export interface HistoryView {
  readonly entries: readonly HistoryEntry[];
  /** -1 before the first. */
  readonly selected: number;
}

export class Timeline {
  past: Past;
  /** An answer to the last key. */
  notice: readonly Span[] = [];
  readonly first: Moment;
  readonly last: Moment;
  /** The latest write, or a later transaction that has made none. */
  private readonly end: Moment;
  private readonly entries: { readonly first: Moment; last: Moment }[] = [];

  /** It opens at the latest write. The machine must stand still for as long as it is open. */
  constructor(
    private readonly watcher: Watcher,
    latest: Moment,
    private readonly controls: Controls,
  ) {
    this.first = startOf(latest);
    this.last = latest;
    for (let moment: Moment | undefined = this.first; moment; moment = moment.next) {
      const entry = this.entries.at(-1);
      if (entry && continues(moment.previous, moment)) entry.last = moment.kind === 'write' ? moment : entry.last;
      else if (moment.transaction) this.entries.push({ first: moment, last: moment });
    }
    const lastWrite = this.findWrite(latest, 'previous') ?? this.first;
    const lastEntry = this.entries.at(-1)?.last ?? lastWrite;
    this.end = lastEntry.serial > lastWrite.serial ? lastEntry : lastWrite;
    this.past = new Past(this.end, watcher);
  }

  get moment(): Moment {
    return this.past.moment;
  }

  /** To the disk that has this many writes fewer. */
  undoWrites(count: number): void {
    let moment = this.findWrite(this.moment, 'previous');
    for (let undone = 0; moment && undone < count; undone++) moment = this.findWrite(moment.previous, 'previous');
    this.goTo(moment ?? this.first);
    if (this.moment === this.first) this.sayWhereItStarts();
  }

  back(): void {
    this.undoWrites(this.moment.kind === 'write' ? 1 : 0);
  }

  forward(): void {
    const moment = this.findWrite(this.moment.next, 'next');
    if (moment) this.goTo(moment);
    else this.notice = [span(`This is the latest write. ${this.controls.toPresent} returns to the present.`, 'accent')];
  }

  /** To the end of a transaction. One forward from inside a transaction is its own end. */
  moveByTransactions(count: number): void {
    const { entries, moment, selected } = this;
    const isInside = selected >= 0 && moment.serial < entries[selected].last.serial;
    const isAfter = selected >= 0 && moment.serial > entries[selected].last.serial;
    const wanted = selected + count - Number(count > 0 && isInside) + Number(count < 0 && isAfter);
    if (wanted < 0) this.goToStart();
    else if (count < 0 || wanted < entries.length) this.goTo(entries[wanted].last);
    else this.goToEnd();
  }

  goToStart(): void {
    this.goTo(this.first);
    this.sayWhereItStarts();
  }

  goToEnd(): void {
    this.goTo(this.end);
  }

  goToSerial(serial: number): void {
    let { moment } = this;
    while (moment.serial > Math.max(serial, this.first.serial) && moment.previous) moment = moment.previous;
    while (moment.serial < serial && moment.next) moment = moment.next;
    this.goTo(moment);
  }

  history(): HistoryView {
    const entries = this.entries.map(({ last }) => ({
      serial: last.serial,
      describe: () => {
        const { transaction } = last;
        const summary = transaction && this.watcher.summarize(transaction);
        const isLost = transaction?.lostEffect !== undefined;
        const heading = summary ? headingOf({ ...summary, isLost }) : '';
        return { heading, isLost, hasBreach: (summary?.breaches.length ?? 0) > 0 };
      },
    }));
    return { entries, selected: this.selected };
  }

  private get selected(): number {
    return this.entries.findLastIndex(({ first }) => first.serial <= this.moment.serial);
  }

  private goTo(moment: Moment): void {
    if (moment !== this.moment) this.past = new Past(moment, this.watcher);
  }

  /** The nearest write in that direction, which may be this moment itself. */
  private findWrite(start: Moment | undefined, direction: 'previous' | 'next'): Moment | undefined {
    let moment = start;
    while (moment && moment.kind !== 'write') moment = moment[direction];
    return moment && moment.serial >= this.first.serial ? moment : undefined;
  }

  private sayWhereItStarts(): void {
    const why =
      this.first.serial === 0
        ? 'where the power first came on'
        : `because it keeps only the latest writes: at least ${HISTORY_LENGTH} transactions`;
    this.notice = [span(`The timeline starts here, ${why}.`, 'accent')];
  }
}

/** Once older moments have been dropped, the timeline starts with a whole transaction that has all that its panels need. */
function startOf(latest: Moment): Moment {
  let start = latest;
  while (start.previous) start = start.previous;
  if (start.serial === 0) return start;
  for (let i = 0; i < 2 * LOOK_BACK && start.next && (i < LOOK_BACK || continues(start.previous, start)); i++)
    start = start.next;
  return start;
}

/** The place of a moment in its boot. */
export function nameOfMoment(moment: Moment): string {
  const number = writeNumberOf(moment);
  if (number !== undefined) return `write ${number}`;
  return moment.writes === 0 ? 'start of boot' : `${ordinal(moment.writes)} write of boot`;
}

function ordinal(number: number): string {
  const isTeen = number % 100 >= 11 && number % 100 <= 13;
  return `${number}${(!isTeen && ['th', 'st', 'nd', 'rd'][number % 10]) || 'th'}`;
}
