// The TUI on the real terminal: taking it over, and giving it back as it was. This file starts a bundle of its own.

import { Console } from 'node:console';
import { constants } from 'node:os';
import { Writable } from 'node:stream';
import type { Controller } from '../../tui/model/controller.js';
import { type Ending, Tui } from '../../tui/tui.js';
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

export function tuiOnRealTerminal(): Tui {
  return new Tui({
    get columns() {
      return process.stdout.columns || 80;
    },
    get rows() {
      return process.stdout.rows || 24;
    },
    usesColour: !process.env.NO_COLOR,
    write: (text) => process.stdout.write(text),
  });
}

/** Resolves with the terminal restored. */
export async function runOnRealTerminal(tui: Tui, controller: Controller, deadline: Deadline): Promise<Ending> {
  for (const signal of FATAL_SIGNALS)
    process.on(signal, () => tui.quit({ status: 128 + constants.signals[signal], message: '' }));
  process.on('uncaughtException', (error) => tui.fail(error));
  onHangUp(() => tui.quit({ status: HUNG_UP, message: '' }));
  captureConsoleLog(controller);

  const giveBack = takeOver(tui);
  listenForKeys(process.stdin, (key) => (key.name === 'ctrl-z' ? suspendTui(tui) : controller.press(key)));
  try {
    return await deadline.race(tui.run(controller));
  } finally {
    giveBack();
  }
}

function takeOver(tui: Tui): () => void {
  let isOpen = true;
  const giveBack = (): void => {
    if (!isOpen) return;
    isOpen = false;
    try {
      tui.stop();
      process.stdout.write(LEAVE);
      process.stdin.setRawMode(false);
    } catch {
      // The terminal has hung up, so there is nothing to restore.
    }
  };
  process.on('exit', giveBack);
  process.stdin.setRawMode(true);
  process.stdout.write(ENTER);
  process.stdout.on('resize', () => tui.startAfresh());
  process.on('SIGCONT', () => {
    if (!isOpen) return;
    retakeTerminal();
    process.stdout.write(ENTER);
    tui.startAfresh();
  });
  return giveBack;
}

/** The new frame is drawn by a timer, so only after `fg`. */
function suspendTui(tui: Tui): void {
  tui.startAfresh();
  process.stdout.write(LEAVE);
  suspend();
  process.stdout.write(ENTER);
}

/** A user's program may call console.log, which would write over the frame. */
function captureConsoleLog({ console: { scrollback } }: Controller): void {
  const write = (bytes: Uint8Array, _encoding: string, done: () => void): void => {
    scrollback.write(bytes);
    done();
  };
  globalThis.console = new Console(new Writable({ write }));
}
