// A terminal for the TUI, drawn by xterm.js. It fills its element, and follows the light or dark theme.

import { FitAddon } from '@xterm/addon-fit';
import { type ITheme, Terminal as Xterm } from '@xterm/xterm';
import type { Terminal } from '../tui/terminal.js';
import { BUTTONS } from './controls.js';
import { isFramed } from './frame.js';
import { RESERVED_KEYS } from './keyboard.js';

const FONTS = 'ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace';
/** The text is as large as it can be with room for the panels beside the console. A phone has no such size. */
const [LARGEST_FONT, SMALLEST_FONT, PHONE_FONT, COLUMNS_FOR_PANELS] = [15, 11, 12, 80];
/** Of a monospace font's size. */
const CELL_WIDTH = 0.61;
/** In a low window the text gets smaller, until it has this many rows. A row is this many times as high as the font. */
const [ROWS_FOR_PANELS, CELL_HEIGHT] = [16, 1.2];
/** What the reader can choose from. */
const TEXT_SIZES = [8, 9, 10, 11, 12, 13, 15, 17, 20, 24, 28, 34];
const TEXT_SIZE_KEY = 'xv6-sim: text size';
const [HIDE_CURSOR, SAVE_CURSOR, RESTORE_CURSOR] = ['\x1b[?25l', '\x1b7', '\x1b8'];

export class BrowserScreen implements Terminal {
  readonly traits = { reservedKeys: RESERVED_KEYS, isPage: true, controls: BUTTONS };
  readonly usesColour = true;
  readonly xterm = new Xterm({ fontFamily: FONTS, convertEol: true, scrollback: 0, theme: currentTheme() });
  onResize: () => void = () => {};
  private readonly fitter = new FitAddon();
  private chosenSize = storedTextSize();
  private moveToCursor = '';

  constructor(readonly element: HTMLElement) {
    const { xterm } = this;
    xterm.loadAddon(this.fitter);
    xterm.open(element);
    xterm.write(HIDE_CURSOR + SAVE_CURSOR);
    xterm.textarea?.setAttribute('aria-label', 'The xv6 shell. Shift+Tab goes to the buttons');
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

  get hasChosenTextSize(): boolean {
    return this.chosenSize !== undefined;
  }

  /** Ink must find the terminal's cursor where it left it. */
  write(text: string): void {
    this.xterm.write(RESTORE_CURSOR + text + SAVE_CURSOR + this.moveToCursor);
  }

  /** The TUI draws a cursor of its own, but an input method shows its text at the terminal's. */
  placeCursor(column: number, row: number): void {
    this.moveToCursor = `\x1b[${row + 1};${column + 1}H`;
    this.xterm.write(this.moveToCursor);
  }

  /** The column and the row, from 0. */
  cellAt({ clientX, clientY }: PointerEvent): [number, number] {
    const { left, top, width, height } = (
      this.element.querySelector('.xterm-screen') ?? this.element
    ).getBoundingClientRect();
    return [Math.floor(((clientX - left) * this.columns) / width), Math.floor(((clientY - top) * this.rows) / height)];
  }

  takeKeyboard(hasKeys = false): void {
    // On a phone that would bring up the keyboard, over half of the screen.
    if (hasKeys || !matchMedia('(pointer: coarse)').matches) this.xterm.focus();
  }

  /** To the next size in that direction. Undefined lets the window decide again. */
  changeTextSize(direction: 1 | -1 | undefined): void {
    const { fontSize = PHONE_FONT } = this.xterm.options;
    const next =
      direction === 1 ? TEXT_SIZES.find((size) => size > fontSize) : TEXT_SIZES.findLast((size) => size < fontSize);
    this.chosenSize = direction && (next ?? fontSize);
    this.fit();
    try {
      if (!isFramed) localStorage.setItem(TEXT_SIZE_KEY, String(this.chosenSize));
    } catch {
      // The size then lasts only for this visit.
    }
  }

  private fit(): void {
    const { clientWidth, clientHeight } = this.element;
    const byWidth = Math.floor(clientWidth / COLUMNS_FOR_PANELS / CELL_WIDTH);
    const byHeight = Math.max(PHONE_FONT, Math.floor(clientHeight / ROWS_FOR_PANELS / CELL_HEIGHT));
    const fitting = byWidth < SMALLEST_FONT ? PHONE_FONT : Math.min(byWidth, byHeight, LARGEST_FONT);
    this.xterm.options.fontSize = this.chosenSize ?? fitting;
    this.fitter.fit();
  }
}

/** A size that suits a whole window would not suit a frame in lecture notes. */
function storedTextSize(): number | undefined {
  try {
    return isFramed ? undefined : TEXT_SIZES.find((size) => String(size) === localStorage.getItem(TEXT_SIZE_KEY));
  } catch {
    return undefined;
  }
}

function currentTheme(): ITheme {
  const styles = getComputedStyle(document.documentElement);
  const colour = (name: string): string => styles.getPropertyValue(`--${name}`).trim();
  const shared = ['background', 'foreground', 'red', 'green', 'magenta', 'cyan'].map((name) => [name, colour(name)]);
  return { ...Object.fromEntries(shared), selectionBackground: colour('selection') };
}
