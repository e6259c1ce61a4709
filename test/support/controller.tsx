// The TUI with no terminal and no clock: after each key, the machine runs until it has to wait.

import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import { onTestFinished } from 'vitest';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { Session } from '../../src/session/session.js';
import { App } from '../../src/tui/components/app.js';
import { layOut } from '../../src/tui/components/layout.js';
import { Controller } from '../../src/tui/model/controller.js';

export function frameOf(element) {
  const { lastFrame, unmount } = render(element);
  const frame = stripVTControlCharacters(lastFrame());
  unmount();
  return frame;
}

export function openController({
  image = scratchImage({}),
  make,
  pauseAfter,
  traits,
  size = { width: 80, height: 23 },
  ...options
} = {}) {
  const tasks = new Set();
  const defer = (task) => {
    tasks.add(task);
    return () => tasks.delete(task);
  };
  const host = {
    traits,
    redraw() {},
    scrollBy: () => 0,
    measure() {
      const { changesHeight, panels } = layOut(controller.screen(), size);
      return { showsChanges: changesHeight > 0, panels: panels.map(({ name }) => name), overlayPages: 1 };
    },
    quit() {
      tui.hasQuit = true;
    },
    fail(error) {
      throw error;
    },
  };
  const open = (output) => new Session(image, { ...options, attended: true, output }, defer);
  const controller = make ? make(host, defer) : new Controller(host, open, 'max');
  const settle = () => {
    for (const task of tasks) {
      tasks.delete(task);
      task();
    }
  };
  const tui = {
    controller,
    image,
    hasQuit: false,
    press(...names) {
      for (const name of names) {
        controller.press({ name });
        settle();
      }
    },
    type(text) {
      for (const character of text)
        controller.press(character === '\n' ? { name: 'enter' } : { name: '', text: character });
      settle();
    },
    status: () => controller.screen().status,
    console() {
      const { lines, partial } = controller.screen().console;
      return [...lines.map(({ text }) => text), partial].join('\n');
    },
    frame: (width = 80, height = 23) => frameOf(<App screen={controller.screen()} width={width} height={height} />),
    /** With every disk in it checked. */
    async strip(width = 1000) {
      const cells = () => controller.screen().timeline.strip(width).cells;
      while (cells().some(({ outcome }) => !outcome)) await new Promise((resolve) => setTimeout(resolve, 5));
      return cells();
    },
  };
  if (pauseAfter !== undefined) controller.session.pauses.push({ writes: pauseAfter });
  onTestFinished(() => controller.stop());
  controller.start();
  settle();
  return tui;
}
