// The disk view, measured from outside through a real terminal.

import { setTimeout as sleep } from 'node:timers/promises';
import { openTerminal } from '../test/support/terminal.mjs';
import { median } from './measure.mjs';

const [ENTER, LEFT, END, PAGE_UP] = ['\r', '\x1b[D', '\x1b[F', '\x1b[5~'];
const KEYS_TIMED = 30;

/** From each place, `first` is typed, and then the keys are pressed in turn. Every one of them changes the screen. */
const WALKS = {
  'bmap and links in big.file': { place: '/big.file', first: `65802${ENTER}`, keys: [END, ENTER, 'p', 'p', LEFT, 'p'] },
  'a directory of 2,000': { place: '/d', keys: [END, PAGE_UP, ENTER, 'n', LEFT, PAGE_UP] },
  'the tree of all files': { place: 'disk', keys: [END, PAGE_UP, ENTER, LEFT, 'f', LEFT] },
};

/** Milliseconds from a key to the frame that answers it. The image has `/big.file` and a large `/d`. */
export async function diskViewKeyLatency(image) {
  const results = {};
  for (const [name, { place, first = '', keys }] of Object.entries(WALKS)) {
    const terminal = openTerminal(['inspect', image, place, '--browse'], { cols: 120, rows: 40 });
    try {
      await terminal.waitFor('╰');
      terminal.type(first);
      results[name] = await timeKeys(terminal, keys);
    } finally {
      terminal.kill('SIGKILL');
      await terminal.exited;
    }
  }
  return results;
}

async function timeKeys(terminal, keys) {
  const delays = [];
  for (let pressed = 0; pressed < KEYS_TIMED; pressed++) {
    await sleep(100);
    const [before, start] = [terminal.text(), performance.now()];
    terminal.type(keys[pressed % keys.length]);
    await terminal.waitFor((text) => text !== before && text.includes('╰'));
    delays.push(performance.now() - start);
  }
  return { typical: median(delays), worst: Math.max(...delays) };
}
