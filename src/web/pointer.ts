// Clicks, taps and drags on the screen, as what they hit in the TUI.

import type { Target } from '../tui/text.js';
import type { Tui } from '../tui/tui.js';
import type { BrowserScreen } from './screen.js';

/** Pixels. A pointer that has moved further was selecting text, or scrolling. */
const SLACK = 8;

export function listenToPointer(screen: BrowserScreen, tui: Tui, onTarget: (target: Target) => void): void {
  const { element, xterm } = screen;
  let pressed: { readonly x: number; readonly y: number; readonly target: Target } | undefined;
  /** While the strip is dragged, only the pointer's column counts. */
  let drag: { readonly row: number; column: number } | undefined;
  const targetOf = (event: PointerEvent): Target | undefined => {
    const target = tui.targetAt(...screen.cellAt(event));
    return target?.kind === 'cursor' ? undefined : target;
  };

  element.addEventListener('pointerdown', (event) => {
    const target = event.button === 0 && event.isPrimary ? targetOf(event) : undefined;
    const isDrag = target?.kind === 'moment' && target.isOnStrip === true;
    pressed = target && !isDrag ? { x: event.clientX, y: event.clientY, target } : undefined;
    // This keeps xterm.js from selecting text during a drag, and a phone from opening its keyboard.
    if (target && (isDrag || event.pointerType !== 'mouse')) event.preventDefault();
    if (!isDrag) return;
    const [column, row] = screen.cellAt(event);
    drag = { row, column };
    element.setPointerCapture(event.pointerId);
    onTarget(target);
  });

  element.addEventListener('pointermove', (event) => {
    element.classList.toggle('over-target', targetOf(event) !== undefined);
    const [column] = screen.cellAt(event);
    if (!drag || column === drag.column) return;
    // Past an end of the strip, that end counts.
    const step = Math.sign(drag.column - column);
    for (let at = column; at !== drag.column + step; at += step) {
      const target = tui.targetAt(at, drag.row);
      if (target?.kind !== 'moment') continue;
      drag.column = at;
      onTarget(target);
      return;
    }
  });

  element.addEventListener('pointerup', ({ clientX, clientY, pointerType }) => {
    if (drag && pointerType === 'mouse') xterm.focus();
    if (pressed && Math.hypot(clientX - pressed.x, clientY - pressed.y) <= SLACK) {
      xterm.clearSelection();
      onTarget(pressed.target);
    }
    pressed = drag = undefined;
  });
  element.addEventListener('pointercancel', () => {
    pressed = drag = undefined;
  });
}
