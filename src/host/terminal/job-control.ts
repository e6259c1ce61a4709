// What can happen to a program that has the terminal in raw mode: Ctrl-Z, and the window being closed.

import { closeSync } from 'node:fs';
import { load } from '../runtime.js';

/** The status of a command that SIGHUP ended. */
export const HUNG_UP = 129;

/** Does what the terminal would do on Ctrl-Z, and returns after `fg`. Windows has no such thing. */
export function suspend(): void {
  if (process.platform === 'win32') return;
  process.stdin.setRawMode(false);
  // The whole job must stop, npm included, or the shell never gets the terminal back.
  process.kill(0, 'SIGTSTP');
  process.stdin.setRawMode(true);
}

/** After a stop, the shell has set the terminal's modes, though Node thinks that they are still ours. */
export function retakeTerminal(): void {
  process.stdin.setRawMode(false).setRawMode(true);
}

export function onHangUp(listener: () => void): void {
  forgetLostTerminals();
  process.on('SIGHUP', listener);
  process.stdin.on('end', listener);
  for (const stream of [process.stdin, process.stdout, process.stderr]) stream.on('error', listener);
}

/** As it exits, Node restores each terminal that it started with, and aborts if one is gone. It skips a closed one. */
function forgetLostTerminals(): void {
  const { isatty } = load('node:tty');
  const terminals = [0, 1, 2].filter(isatty);
  process.on('exit', () => {
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd);
  });
}
