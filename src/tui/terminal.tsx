// Taking over the terminal, drawing on it, and giving it back as it was.

import { type Instance, render } from 'ink';
import type { ReactElement } from 'react';
import { retakeTerminal, suspend } from '../host/terminal.js';
import type { Size } from './components/canvas.js';

const ALTERNATE_SCREEN = '\x1b[?1049';
const BRACKETED_PASTE = '\x1b[?2004';
const CURSOR = '\x1b[?25';
const BLANK_SCREEN = '\x1b[H\x1b[2J';
const ENTER = `${ALTERNATE_SCREEN}h${BRACKETED_PASTE}h${CURSOR}l`;
const LEAVE = `${BRACKETED_PASTE}l${ALTERNATE_SCREEN}l${CURSOR}h`;

export class Terminal {
  private ink: Instance | undefined = undefined;
  private isOpen = true;

  constructor(private readonly onBlank: () => void) {
    process.on('exit', () => this.close());
    process.stdin.setRawMode(true);
    process.stdout.write(ENTER);
    process.stdout.on('resize', () => this.startAfresh());
    process.on('SIGCONT', () => {
      if (!this.isOpen) return;
      retakeTerminal();
      process.stdout.write(ENTER);
      this.startAfresh();
    });
  }

  /** Ctrl-Z. */
  suspend(): void {
    this.unmount();
    process.stdout.write(LEAVE);
    suspend();
    process.stdout.write(ENTER);
    this.startAfresh();
  }

  /** One row is left out: a frame as tall as the terminal makes Ink clear the screen each time, which flickers. */
  get size(): Size {
    return { width: process.stdout.columns || 80, height: Math.max(1, (process.stdout.rows || 24) - 1) };
  }

  draw(frame: ReactElement): void {
    if (!this.isOpen) return;
    if (this.ink) {
      this.ink.rerender(frame);
      return;
    }
    // Ink would answer a resize by redrawing the old frame, so it sees a terminal of one size and is started anew.
    const { width: columns, height } = this.size;
    const write = process.stdout.write.bind(process.stdout);
    const stdout = {
      columns,
      rows: height + 1,
      isTTY: true,
      write,
      on() {},
      off() {},
    } as unknown as NodeJS.WriteStream;
    write(BLANK_SCREEN);
    this.ink = render(frame, {
      stdout,
      exitOnCtrlC: false,
      patchConsole: false,
      maxFps: 1000,
      isScreenReaderEnabled: false,
    });
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    try {
      this.unmount();
      process.stdout.write(LEAVE);
      process.stdin.setRawMode(false);
    } catch {
      // The terminal has hung up, so there is nothing to restore.
    }
  }

  private startAfresh(): void {
    this.unmount();
    this.onBlank();
  }

  private unmount(): void {
    this.ink?.unmount();
    this.ink = undefined;
  }
}
