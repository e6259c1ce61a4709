// Draws frames on a terminal, as often as is useful, until the user quits.

import type { Stop } from '../devices/events.js';
import { FramePainter, type Terminal } from './terminal.js';
import type { Target } from './text.js';

export type Ending = Pick<Stop, 'status' | 'message'>;

/** Milliseconds between frames: for an answer to the user, and for a machine that is just busy. */
const URGENT_INTERVAL = 33;
const BUSY_INTERVAL = 100;
/** A busy machine gets at least this many times as long as drawing takes. */
const WORK_PER_DRAWING = 10;

export abstract class Display {
  protected readonly painter: FramePainter;
  private isOpen = false;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private timerDueAt = 0;
  private drawnAt = Number.NEGATIVE_INFINITY;
  private drawingTime = 0;

  quit: (ending?: Ending) => void = () => {};
  fail: (error: unknown) => void = () => {};

  constructor(terminal: Terminal) {
    this.painter = new FramePainter(terminal);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.isOpen = false;
    this.painter.release();
  }

  /** Call when the terminal changes its size, or something else draws on it. */
  startAfresh(): void {
    this.painter.release();
    this.redraw(true);
  }

  redraw(urgent: boolean): void {
    const interval = urgent ? URGENT_INTERVAL : Math.max(BUSY_INTERVAL, WORK_PER_DRAWING * this.drawingTime);
    const dueAt = this.drawnAt + interval;
    if (this.timer && this.timerDueAt <= dueAt) return;
    clearTimeout(this.timer);
    this.timerDueAt = dueAt;
    this.timer = setTimeout(() => this.draw(), Math.max(0, dueAt - performance.now()));
  }

  /** What the last frame has at this cell. Both count from 0. */
  targetAt(column: number, row: number): Target | undefined {
    return this.painter.targets.at(column, row);
  }

  /** Resolves at `quit`, and rejects at `fail`. */
  protected open(start: () => void): Promise<Ending> {
    return new Promise((resolve, reject) => {
      this.quit = (ending = { status: 0, message: '' }) => resolve(ending);
      this.fail = reject;
      this.isOpen = true;
      start();
    });
  }

  /** Gives one frame to the painter. */
  protected abstract paint(): void;

  private draw(): void {
    this.timer = undefined;
    if (!this.isOpen) return;
    const isFirst = this.drawnAt < 0;
    this.drawnAt = performance.now();
    this.paint();
    if (!isFirst) this.drawingTime = performance.now() - this.drawnAt;
  }
}
