// The built command in a real terminal: a pseudo-terminal, with xterm.js to read the screen.

import { tmpdir } from 'node:os';
import xterm from '@xterm/headless';
import pty from 'node-pty';
import { BIN } from './paths.mjs';

export const ctrl = (letter) => String.fromCharCode(letter.toUpperCase().charCodeAt(0) - 64);

/** Never in the checkout: keys that are meant for xv6 reach the host's shell if it has ended. */
export function openTerminal(args = [], { cols = 80, rows = 24, cwd = tmpdir(), env, command } = {}) {
  const screen = new xterm.Terminal({ cols, rows, allowProposedApi: true });
  const [file, ...words] = command ?? [process.execPath, BIN, ...args];
  const child = pty.spawn(file, words, {
    cols,
    rows,
    cwd,
    env: { ...process.env, TERM: 'xterm-256color', NO_COLOR: '', ...env },
  });
  const watchers = new Set();
  const terminal = {
    screen,
    pid: child.pid,
    raw: '',
    exited: new Promise((resolve) => child.onExit(({ exitCode }) => screen.write('', () => resolve(exitCode)))),
    type: (text) => child.write(text),
    kill: (signal) => child.kill(signal),
    hangUp: () => child.destroy(),

    resize(width, height) {
      screen.resize(width, height);
      child.resize(width, height);
    },

    lines() {
      const buffer = screen.buffer.active;
      return Array.from({ length: screen.rows }, (_, row) =>
        buffer.getLine(buffer.baseY + row).translateToString(true),
      );
    },

    text: () => terminal.lines().join('\n'),

    /** Resolves with the screen once a whole frame shows the text, matches the pattern or passes the test. */
    waitFor(wanted, patience = 60_000) {
      const passes = (text) =>
        typeof wanted === 'function'
          ? wanted(text)
          : wanted instanceof RegExp
            ? wanted.test(text)
            : text.includes(wanted);
      return new Promise((resolve, reject) => {
        const timer = setTimeout(() => reject(new Error(`never saw ${wanted} in:\n${terminal.text()}`)), patience);
        const watcher = () => {
          if (screen.modes.synchronizedOutputMode || !passes(terminal.text())) return;
          clearTimeout(timer);
          watchers.delete(watcher);
          resolve(terminal.text());
        };
        watchers.add(watcher);
        watcher();
      });
    },
  };
  child.onData((data) => {
    terminal.raw = (terminal.raw + data).slice(-1_000_000);
    screen.write(data, () => {
      for (const watcher of watchers) watcher();
    });
  });
  return terminal;
}
