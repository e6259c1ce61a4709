// Draws a controller's screen on a terminal, as often as is useful.

import type { Stop } from '../devices/events.js';
import { App, overlayPages } from './components/app.js';
import { lastRows } from './components/console-panel.js';
import { consoleSize, layOut } from './components/layout.js';
import type { Controller, ControllerHost, Screen } from './model/controller.js';
import { FramePainter, type Terminal } from './terminal.js';
import type { Target } from './text.js';

export type Ending = Pick<Stop, 'status' | 'message'>;

/** Milliseconds between frames: for an answer to the user, and for a machine that is just busy. */
const URGENT_INTERVAL = 33;
const BUSY_INTERVAL = 100;
/** A busy machine gets at least this many times as long as drawing takes. */
const WORK_PER_DRAWING = 10;

export class Tui implements ControllerHost {
  readonly traits: ControllerHost['traits'];
  private readonly painter: FramePainter;
  private controller: Controller | undefined = undefined;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private timerDueAt = 0;
  private drawnAt = Number.NEGATIVE_INFINITY;
  private drawingTime = 0;

  quit: (ending?: Ending) => void = () => {};
  fail: (error: unknown) => void = () => {};
  onFrame: (screen: Screen) => void = () => {};

  constructor(terminal: Terminal) {
    this.traits = terminal.traits;
    this.painter = new FramePainter(terminal);
  }

  /** Resolves when the user quits, or the machine stops for good. Keys go straight to the controller. */
  run(controller: Controller): Promise<Ending> {
    return new Promise((resolve, reject) => {
      this.quit = (ending = { status: 0, message: '' }) => resolve(ending);
      this.fail = reject;
      this.controller = controller;
      controller.start();
    });
  }

  stop(): void {
    clearTimeout(this.timer);
    this.controller?.stop();
    this.controller = this.timer = undefined;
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

  scrollBy(pages: number): number {
    if (!this.controller) return 0;
    const screen = this.controller.screen();
    const { width, height } = consoleSize(screen, this.painter.size);
    const wanted = Math.max(0, screen.console.scroll + pages * Math.max(1, height - 1));
    return Math.max(0, Math.min(wanted, lastRows(screen.console, width, wanted + height).length - height));
  }

  measure(): ReturnType<ControllerHost['measure']> {
    if (!this.controller) return { showsChanges: false, showsThird: false, overlayPages: 1 };
    const [screen, { size }] = [this.controller.screen(), this.painter];
    const { main, changesHeight, thirdHeight } = layOut(screen, size);
    return {
      showsChanges: changesHeight > 0,
      showsThird: thirdHeight > 0,
      overlayPages: overlayPages(screen, main),
    };
  }

  private draw(): void {
    this.timer = undefined;
    if (!this.controller) return;
    const { controller, painter } = this;
    const isFirst = this.drawnAt < 0;
    this.drawnAt = performance.now();
    const screen = controller.screen();
    painter.draw(<App screen={screen} {...painter.size} />);
    this.onFrame(screen);
    if (!isFirst) this.drawingTime = performance.now() - this.drawnAt;
  }
}
