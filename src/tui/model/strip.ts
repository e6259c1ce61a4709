// The writes around the position on the timeline, and what a power cut after each would do.

import type { PastJudge } from '../../crashtest/past-judge.js';
import type { CrashOutcome } from '../../crashtest/report.js';
import { continues, type Moment } from '../../watch/moment.js';
import type { Timeline } from './timeline.js';

/** The strip scrolls when the position comes this near to its edge. */
const MARGIN = 4;
/** Milliseconds of checking disks before a frame is drawn, or between two keys. */
const SLICE = 10;

export interface StripCell {
  readonly serial: number;
  /** A write is `alone` if it is in no transaction, or is the whole of one. */
  readonly part: 'first' | 'middle' | 'commit point' | 'last' | 'alone' | Exclude<Moment['kind'], 'write'>;
  /** At the first write of a transaction: what to call it. */
  readonly label?: string;
  /** Missing while its disk has not been checked. */
  readonly outcome?: CrashOutcome;
}

export interface StripView {
  readonly cells: readonly StripCell[];
  /** Which of them is the position. */
  readonly selected: number;
  readonly hasEarlier: boolean;
  readonly hasLater: boolean;
}

export class Strip {
  /** The serial of the first cell. It stays put while it can, so that the strip does not move under the mouse. */
  private start: number | undefined = undefined;
  /** Milliseconds that the last check took. */
  private checkTime = 0;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(
    private readonly timeline: Timeline,
    private readonly judge: PastJudge,
    private readonly onJudged: () => void,
  ) {}

  view(width: number): StripView {
    const { first, last, moment } = this.timeline;
    const margin = Math.min(MARGIN, (width - 1) >> 1);
    const wanted = this.start ?? moment.serial - (width >> 1);
    const nearPosition = Math.max(moment.serial + margin + 1 - width, Math.min(wanted, moment.serial - margin));
    const start = Math.max(first.serial, Math.min(nearPosition, last.serial + 1 - width));
    this.start = start;

    const moments: Moment[] = [];
    let at: Moment | undefined = moment;
    while (at.serial > start && at.previous) at = at.previous;
    for (; at && moments.length < width && at.serial <= last.serial; at = at.next) moments.push(at);
    const distance = ({ serial }: Moment): number => Math.abs(serial - moment.serial);
    this.judgeSome(moments.toSorted((a, b) => distance(a) - distance(b)));
    return {
      cells: moments.map((each) => this.cellOf(each)),
      selected: moment.serial - start,
      hasEarlier: start > first.serial,
      hasLater: start + width <= last.serial,
    };
  }

  cellOf(moment: Moment): StripCell {
    const part = partOf(moment);
    const { transaction } = moment;
    const label = { commit: String(transaction?.number), recovery: 'recovery', unlogged: undefined };
    return {
      serial: moment.serial,
      part,
      label: part === 'first' && transaction ? label[transaction.kind] : undefined,
      outcome: this.judge.outcomeAt(moment),
    };
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  /** Each check of a large disk takes a while, so the rest waits until the keys have been answered. */
  private judgeSome(moments: readonly Moment[]): void {
    this.stop();
    const end = performance.now() + SLICE;
    for (const moment of moments) {
      if (this.judge.outcomeAt(moment) !== undefined) continue;
      if (performance.now() + this.checkTime < end) this.check(moment);
      else {
        this.timer = setTimeout(() => {
          this.check(moment);
          this.judgeSome(moments);
          this.onJudged();
        }, 0);
        return;
      }
    }
  }

  private check(moment: Moment): void {
    const start = performance.now();
    this.judge.judge(moment);
    this.checkTime = performance.now() - start;
  }
}

function partOf(moment: Moment): StripCell['part'] {
  const { kind, previous, next, lastWrite } = moment;
  if (kind !== 'write') return kind;
  if (lastWrite?.listed) return 'commit point';
  const isFirst = previous?.kind !== 'write' || !continues(previous, moment);
  const isLast =
    moment.phase === undefined || (moment.phase === 'clear' && !(next?.kind === 'write' && continues(moment, next)));
  if (isFirst) return isLast ? 'alone' : 'first';
  return isLast ? 'last' : 'middle';
}
