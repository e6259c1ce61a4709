// What takes the whole screen for a while: the help, and the history.

import type { TransactionSummary } from '../../watch/transaction.js';

export type Overlay =
  | { readonly kind: 'help'; readonly page: number }
  | {
      readonly kind: 'history';
      readonly summaries: readonly TransactionSummary[];
      readonly selected: number;
      readonly page: number;
    };

const LEAP = 10;

/** A history is a copy, so that a running machine does not move it under the reader. */
export function historyOverlay(summaries: readonly TransactionSummary[]): Overlay {
  return { kind: 'history', summaries, selected: summaries.length - 1, page: 0 };
}

/** The overlay after a key, or undefined if the key closes it. `pages` is how many its text takes on this screen. */
export function pressInOverlay(overlay: Overlay, key: string, pages: number): Overlay | undefined {
  if (overlay.kind === 'help') {
    const page = overlay.page + ({ ' ': 1, pagedown: 1, down: 1, pageup: -1, up: -1 }[key] ?? pages);
    return page < pages ? { ...overlay, page: Math.max(0, page) } : undefined;
  }
  if (key === ' ') return { ...overlay, page: (overlay.page + 1) % pages };
  const { length } = overlay.summaries;
  const move = { up: -1, left: -1, down: 1, right: 1, pageup: -LEAP, pagedown: LEAP, home: -length, end: length }[key];
  if (move === undefined) return undefined;
  return { ...overlay, page: 0, selected: Math.max(0, Math.min(length - 1, overlay.selected + move)) };
}
