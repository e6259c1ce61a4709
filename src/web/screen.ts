// A terminal for the TUI, drawn by xterm.js. It fills its element, and follows the light or dark theme.

import { FitAddon } from '@xterm/addon-fit';
import { type ITheme, Terminal as Xterm } from '@xterm/xterm';
import type { Terminal } from '../tui/terminal.js';
import { RESERVED_KEYS } from './keyboard.js';

const FONTS = 'ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace';
/** The text is as large as it can be with room for the panels beside the console. A phone has no such size. */
const [LARGEST_FONT, SMALLEST_FONT, PHONE_FONT, COLUMNS_FOR_PANELS] = [15, 11, 12, 80];
/** Of a monospace font's size. */
const CELL_WIDTH = 0.61;
const HIDE_CURSOR = '\x1b[?25l';

export class BrowserScreen implements Terminal {
  readonly traits = { reservedKeys: RESERVED_KEYS, stacksPanels: true };
  readonly usesColour = true;
  readonly xterm = new Xterm({ fontFamily: FONTS, convertEol: true, scrollback: 0, theme: currentTheme() });
  onResize: () => void = () => {};
  private readonly fitter = new FitAddon();

  constructor(private readonly element: HTMLElement) {
    const { xterm } = this;
    xterm.loadAddon(this.fitter);
    xterm.open(element);
    xterm.write(HIDE_CURSOR);
    xterm.textarea?.setAttribute('aria-label', 'The xv6 shell. Shift+Tab goes to the buttons');
    // The screen reader mode of xterm.js would read out every frame. This lets a reader go through the rows.
    element.querySelector('.xterm-rows')?.removeAttribute('aria-hidden');
    this.fit();
    new ResizeObserver(() => this.fit()).observe(element);
    xterm.onResize(() => this.onResize());
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
      xterm.options.theme = currentTheme();
    });
  }

  get columns(): number {
    return this.xterm.cols;
  }

  get rows(): number {
    return this.xterm.rows;
  }

  write(text: string): void {
    this.xterm.write(text);
  }

  private fit(): void {
    const size = Math.floor(this.element.clientWidth / COLUMNS_FOR_PANELS / CELL_WIDTH);
    this.xterm.options.fontSize = size < SMALLEST_FONT ? PHONE_FONT : Math.min(size, LARGEST_FONT);
    this.fitter.fit();
  }
}

function currentTheme(): ITheme {
  const styles = getComputedStyle(document.documentElement);
  const colour = (name: string): string => styles.getPropertyValue(`--${name}`).trim();
  const shared = ['background', 'foreground', 'red', 'green', 'magenta', 'cyan'].map((name) => [name, colour(name)]);
  return { ...Object.fromEntries(shared), selectionBackground: colour('selection') };
}
