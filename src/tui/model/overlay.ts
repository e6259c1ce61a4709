// What takes the whole screen for a while: the help.

export interface Overlay {
  readonly page: number;
}

/** The overlay after a key, or undefined if the key closes it. `pages` is how many its text takes on this screen. */
export function pressInOverlay(overlay: Overlay, key: string, pages: number): Overlay | undefined {
  const page = overlay.page + ({ ' ': 1, pagedown: 1, down: 1, pageup: -1, up: -1 }[key] ?? pages);
  return page < pages ? { page: Math.max(0, page) } : undefined;
}
