// The TUI on the real terminal: taking it over, and giving it back as it was. This file starts a bundle of its own.

import { Console } from 'node:console';
import { constants } from 'node:os';
import { Writable } from 'node:stream';
import type { Image } from '../../format/volume.js';
import { ImageDisplay } from '../../tui/disk-view/image-display.js';
import type { Display, Ending } from '../../tui/display.js';
import type { Controller } from '../../tui/model/controller.js';
import type { Terminal } from '../../tui/terminal.js';
import { Tui } from '../../tui/tui.js';
import type { Deadline } from '../deadline.js';
import { HUNG_UP, onHangUp, retakeTerminal, suspend } from './job-control.js';
import { listenForKeys } from './keys.js';

export { Controller } from '../../tui/model/controller.js';
export { LessonController } from '../../tui/model/lesson-controller.js';

const ALTERNATE_SCREEN = '\x1b[?1049';
const BRACKETED_PASTE = '\x1b[?2004';
const CURSOR = '\x1b[?25';
const ENTER = `${ALTERNATE_SCREEN}h${BRACKETED_PASTE}h${CURSOR}l`;
const LEAVE = `${BRACKETED_PASTE}l${ALTERNATE_SCREEN}l${CURSOR}h`;

const FATAL_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const;

const REAL_TERMINAL: Terminal = {
  get columns() {
    return process.stdout.columns || 80;
  },
  get rows() {
    return process.stdout.rows || 24;
  },
  usesColour: !process.env.NO_COLOR,
  write: (text) => process.stdout.write(text),
};

export function tuiOnRealTerminal(): Tui {
  return new Tui(REAL_TERMINAL);
}

export function runOnRealTerminal(tui: Tui, controller: Controller, deadline: Deadline): Promise<Ending> {
  captureConsoleLog(controller);
  return withTerminal(tui, controller, () => deadline.race(tui.run(controller)));
}

export function browseOnRealTerminal(image: Image, place: string): Promise<Ending> {
  const display = new ImageDisplay(REAL_TERMINAL, image, place);
  return withTerminal(display, display, () => display.run());
}

/** Resolves with the terminal restored. */
async function withTerminal(
  display: Display,
  keys: Pick<Controller, 'press'>,
  run: () => Promise<Ending>,
): Promise<Ending> {
  for (const signal of FATAL_SIGNALS)
    process.on(signal, () => display.quit({ status: 128 + constants.signals[signal], message: '' }));
  process.on('uncaughtException', (error) => display.fail(error));
  onHangUp(() => display.quit({ status: HUNG_UP, message: '' }));

  const giveBack = takeOver(display);
  listenForKeys(process.stdin, (key) => (key.name === 'ctrl-z' ? suspendDisplay(display) : keys.press(key)));
  try {
    return await run();
  } finally {
    giveBack();
  }
}

function takeOver(display: Display): () => void {
  let isOpen = true;
  const giveBack = (): void => {
    if (!isOpen) return;
    isOpen = false;
    try {
      display.stop();
      process.stdout.write(LEAVE);
      process.stdin.setRawMode(false);
    } catch {
      // The terminal has hung up, so there is nothing to restore.
    }
  };
  process.on('exit', giveBack);
  process.stdin.setRawMode(true);
  process.stdout.write(ENTER);
  process.stdout.on('resize', () => display.startAfresh());
  process.on('SIGCONT', () => {
    if (!isOpen) return;
    retakeTerminal();
    process.stdout.write(ENTER);
    display.startAfresh();
  });
  return giveBack;
}

/** The new frame is drawn by a timer, so only after `fg`. */
function suspendDisplay(display: Display): void {
  display.startAfresh();
  process.stdout.write(LEAVE);
  suspend();
  process.stdout.write(ENTER);
}

/** A user's program may call console.log, which would write over the frame. */
function captureConsoleLog(controller: Controller): void {
  const write = (bytes: Uint8Array, _encoding: string, done: () => void): void => {
    controller.bench.console.scrollback.write(bytes);
    done();
  };
  globalThis.console = new Console(new Writable({ write }));
}
