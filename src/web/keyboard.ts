// Keys, pasted text, the wheel and swipes, as the keys of the TUI.

import type { Terminal as Xterm } from '@xterm/xterm';
import type { Key } from '../tui/keys.js';

/**
 * A browser never gives a page ^N, ^T, ^W or ^Q. The others we leave to it, for pasting, undoing, the
 * address bar, reloading, the menu and its own tools.
 */
export const RESERVED_KEYS = ['^N', '^T', '^W', '^Q', '^V', '^Z', '^L', 'F5', 'F10', 'F11', 'F12'];

/** With Ctrl, any other key is the browser's, like + for zooming. */
const CONTROL_KEYS = /^([a-z\]\\]|left|right)$/;
const ALT_KEYS = /^([bf]|left|right|backspace)$/;
const NAMED_KEYS = /^(enter|tab|escape|backspace|delete|home|end|pageup|pagedown|up|down|left|right|f\d+)$/;
const TYPED_CONTROLS: Readonly<Record<string, string>> = { '\r': 'enter', '\x7f': 'backspace' };
/** Pixels of a swipe or of the wheel for one step. */
const SCROLL_DISTANCE = 80;

export function listenToKeyboard(xterm: Xterm, onKey: (key: Key) => void): void {
  xterm.attachCustomKeyEventHandler((event) => {
    // Text goes through xterm.js, which knows about dead keys, AltGr and the keyboards of phones.
    const isCommand = event.ctrlKey !== event.altKey && (event.ctrlKey || ALT_KEYS.test(baseNameOf(event)));
    if (event.isComposing || (!isCommand && !event.metaKey && !NAMED_KEYS.test(baseNameOf(event)))) return true;
    const name = event.type === 'keydown' ? nameOf(event) : undefined;
    if (name === undefined || (name === 'ctrl-c' && xterm.hasSelection())) return false;
    event.preventDefault();
    xterm.clearSelection();
    onKey({ name });
    return false;
  });
  // Pasted text is text: a control character in it must not cut the power.
  xterm.onData((data) => {
    for (const text of data) {
      if (TYPED_CONTROLS[text]) onKey({ name: TYPED_CONTROLS[text] });
      else if (text === '\t' || !/\p{Cc}/u.test(text)) onKey({ name: '', text });
    }
  });
}

export function listenToScrolling(element: HTMLElement, onScroll: (direction: 'up' | 'down') => void): void {
  let [distance, touchedAt] = [0, 0];
  const move = (pixels: number): void => {
    distance += pixels;
    if (Math.abs(distance) < SCROLL_DISTANCE) return;
    onScroll(distance < 0 ? 'up' : 'down');
    distance = 0;
  };
  const options = { capture: true, passive: true };
  element.addEventListener(
    'wheel',
    (event) => {
      // xterm.js would turn it into arrow keys.
      event.stopPropagation();
      if (!event.ctrlKey) move(event.deltaY);
    },
    options,
  );
  for (const type of ['touchstart', 'touchmove'] as const) {
    const follow = ({ touches }: TouchEvent): void => {
      if (type === 'touchmove' && touches.length === 1) move(touchedAt - touches[0].clientY);
      touchedAt = touches[0].clientY;
    };
    element.addEventListener(type, follow, options);
  }
}

function baseNameOf({ key }: KeyboardEvent): string {
  return key.replace('Arrow', '').toLowerCase();
}

/** Undefined for a key that is the browser's. */
function nameOf(event: KeyboardEvent): string | undefined {
  const { ctrlKey, altKey, metaKey, shiftKey } = event;
  const base = baseNameOf(event);
  const isReserved = RESERVED_KEYS.includes(`${ctrlKey ? '^' : ''}${base.toUpperCase()}`);
  if (shiftKey && event.key.startsWith('Arrow') && !ctrlKey && !altKey && !metaKey) return `shift-${base}`;
  if (isReserved || metaKey || (shiftKey && base !== 'enter' && base !== 'backspace')) return undefined;
  if (ctrlKey) return CONTROL_KEYS.test(base) ? `ctrl-${base}` : undefined;
  return altKey ? `alt-${base}` : base;
}
