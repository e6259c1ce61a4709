// Drawing frames with Ink on whatever terminal the TUI is given.

import { type Instance, type RenderOptions, render } from 'ink';
import type { ReactElement } from 'react';
import { type Size, UsesColour } from './components/canvas.js';
import { TargetMap, Targets } from './components/targets.js';
import type { TerminalTraits } from './model/screen.js';

const BLANK_SCREEN = '\x1b[H\x1b[2J';

export interface Terminal {
  readonly traits?: TerminalTraits;
  readonly columns: number;
  readonly rows: number;
  readonly usesColour: boolean;
  write(text: string): void;
}

export class FramePainter {
  readonly targets = new TargetMap();
  private ink: Instance | undefined = undefined;

  constructor(private readonly terminal: Terminal) {}

  /** One row is left out: a frame as tall as the terminal makes Ink clear the screen each time, which flickers. */
  get size(): Size {
    return { width: this.terminal.columns, height: Math.max(1, this.terminal.rows - 1) };
  }

  draw(content: ReactElement): void {
    const frame = (
      <UsesColour value={this.terminal.usesColour}>
        <Targets value={this.targets}>{content}</Targets>
      </UsesColour>
    );
    if (this.ink) {
      this.ink.rerender(frame);
      return;
    }
    // Ink would answer a resize by redrawing the old frame, so it sees a terminal of one size and is started again.
    const { width: columns, height } = this.size;
    const write = (text: string, done?: () => void): void => {
      this.terminal.write(text);
      done?.();
    };
    const stdout = { columns, rows: height + 1, isTTY: true, write, on() {}, off() {} };
    write(BLANK_SCREEN);
    this.ink = render(frame, {
      stdout: stdout as unknown as RenderOptions['stdout'],
      exitOnCtrlC: false,
      patchConsole: false,
      maxFps: 1000,
      isScreenReaderEnabled: false,
    });
  }

  /** The next frame starts on a blank screen. */
  release(): void {
    this.ink?.unmount();
    this.ink = undefined;
  }
}
