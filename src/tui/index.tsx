// Runs a controller on the real terminal.

import { Console } from 'node:console';
import { constants } from 'node:os';
import type { Stop } from '../devices/events.js';
import type { Deadline } from '../host/session/deadline.js';
import { HUNG_UP, onHangUp } from '../host/terminal.js';
import { App, overlayPages } from './components/app.js';
import { lastRows } from './components/console-panel.js';
import { consoleSize, layOut } from './components/layout.js';
import { listenForKeys } from './keys.js';
import type { Controller, ControllerHost } from './model/controller.js';
import { Terminal } from './terminal.js';

export { Controller } from './model/controller.js';
export { LessonController } from './model/lesson-controller.js';

/** Milliseconds between frames: for an answer to the user, and for a machine that is just busy. */
const URGENT_INTERVAL = 33;
const BUSY_INTERVAL = 100;
/** A busy machine gets at least this many times as long as drawing takes. */
const WORK_PER_DRAWING = 10;

const FATAL_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const;

export class Tui implements ControllerHost {
  private running: { controller: Controller; terminal: Terminal } | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerDueAt = 0;
  private drawnAt = Number.NEGATIVE_INFINITY;
  private drawingTime = 0;

  quit: (stop?: Pick<Stop, 'status' | 'message'>) => void = () => {};
  fail: (error: unknown) => void = () => {};

  /** Resolves, with the terminal restored, when the user quits or the machine stops for good. */
  async run(controller: Controller, deadline: Deadline): Promise<Pick<Stop, 'status' | 'message'>> {
    const ending = new Promise<Pick<Stop, 'status' | 'message'>>((resolve, reject) => {
      this.quit = (stop = { status: 0, message: '' }) => resolve(stop);
      this.fail = reject;
    });
    for (const signal of FATAL_SIGNALS)
      process.on(signal, () => this.quit({ status: 128 + constants.signals[signal], message: '' }));
    process.on('uncaughtException', (error) => this.fail(error));
    onHangUp(() => this.quit({ status: HUNG_UP, message: '' }));

    const terminal = new Terminal(() => this.redraw(true));
    this.running = { controller, terminal };
    // A user's program may call console.log, which would write over the frame.
    globalThis.console = new Console(controller.console.scrollback.asStream());
    listenForKeys(process.stdin, (key) => (key.name === 'ctrl-z' ? terminal.suspend() : controller.press(key)));
    try {
      controller.start();
      return await deadline.race(ending);
    } finally {
      clearTimeout(this.timer);
      this.running = undefined;
      controller.stop();
      terminal.close();
    }
  }

  redraw(urgent: boolean): void {
    const interval = urgent ? URGENT_INTERVAL : Math.max(BUSY_INTERVAL, WORK_PER_DRAWING * this.drawingTime);
    const dueAt = this.drawnAt + interval;
    if (this.timer && this.timerDueAt <= dueAt) return;
    clearTimeout(this.timer);
    this.timerDueAt = dueAt;
    this.timer = setTimeout(() => this.draw(), Math.max(0, dueAt - performance.now()));
  }

  scrollBy(pages: number): number {
    if (!this.running) return 0;
    const screen = this.running.controller.screen();
    const { width, height } = consoleSize(screen, this.running.terminal.size);
    const wanted = Math.max(0, screen.console.scroll + pages * Math.max(1, height - 1));
    return Math.max(0, Math.min(wanted, lastRows(screen.console, width, wanted + height).length - height));
  }

  measure(): ReturnType<ControllerHost['measure']> {
    if (!this.running) return { showsChanges: false, showsThird: false, overlayPages: 1 };
    const [screen, { size }] = [this.running.controller.screen(), this.running.terminal];
    const { main, changesHeight, thirdHeight } = layOut(screen, size);
    return {
      showsChanges: changesHeight > 0,
      showsThird: thirdHeight > 0,
      overlayPages: screen.overlay ? overlayPages(screen.overlay, main) : 1,
    };
  }

  private draw(): void {
    this.timer = undefined;
    if (!this.running) return;
    const { controller, terminal } = this.running;
    const isFirst = this.drawnAt < 0;
    this.drawnAt = performance.now();
    terminal.draw(<App screen={controller.screen()} {...terminal.size} />);
    if (!isFirst) this.drawingTime = performance.now() - this.drawnAt;
  }
}
