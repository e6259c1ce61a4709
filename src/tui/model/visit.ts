// A stay in the past: the keys that move along the timeline, and what its panels show.

import type { PastJudge } from '../../crashtest/past-judge.js';
import type { Moment } from '../../watch/moment.js';
import type { Watcher } from '../../watch/watcher.js';
import { keymap } from '../keys.js';
import type { Span } from '../text.js';
import type { Controls } from './controls.js';
import { Strip, type StripCell, type StripView } from './strip.js';
import { type HistoryView, nameOfMoment, Timeline } from './timeline.js';

const LEAP = 10;

export interface TimelineView {
  readonly position: string;
  readonly cell: StripCell;
  readonly notice: readonly Span[];
  strip(width: number): StripView;
  /** Only while the list of transactions takes the console's place. */
  readonly history?: HistoryView;
  /** Which page of the changes to show with that list. */
  readonly changesPage: number;
}

export class Visit {
  readonly timeline: Timeline;
  showsHistory = false;
  /** Whether the last key that was typed here was Enter. */
  hasRefusedEnter = false;
  private changesPage = 0;
  private readonly strip: Strip;

  private readonly moves = keymap({
    'shift-left left': () => this.timeline.back(),
    'shift-right right ctrl-n f6': () => this.timeline.forward(),
    'shift-up up': () => this.timeline.moveByTransactions(-1),
    'shift-down down ctrl-] f8': () => this.timeline.moveByTransactions(1),
    home: () => this.timeline.goToStart(),
    end: () => this.timeline.goToEnd(),
  });
  private readonly movesInHistory = keymap({
    pageup: () => this.timeline.moveByTransactions(-LEAP),
    pagedown: () => this.timeline.moveByTransactions(LEAP),
  });

  constructor(watcher: Watcher, latest: Moment, judge: PastJudge, controls: Controls, redraw: () => void) {
    this.timeline = new Timeline(watcher, latest, controls);
    this.strip = new Strip(this.timeline, judge, redraw);
  }

  /** Returns false if the key is not one that moves. */
  press(key: string): boolean {
    const move = this.moves.get(key) ?? (this.showsHistory ? this.movesInHistory.get(key) : undefined);
    if (move) this.changesPage = 0;
    move?.();
    return move !== undefined;
  }

  turnPage(): void {
    this.changesPage++;
  }

  view(): TimelineView {
    const { timeline, strip } = this;
    return {
      position: nameOfMoment(timeline.moment),
      cell: strip.cellOf(timeline.moment),
      notice: timeline.notice,
      strip: (width) => strip.view(width),
      history: this.showsHistory ? timeline.history() : undefined,
      changesPage: this.changesPage,
    };
  }

  close(): void {
    this.strip.stop();
  }
}
