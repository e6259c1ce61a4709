// The disk view, measured from outside through a real terminal.

import { setTimeout as sleep } from 'node:timers/promises';
import { ctrl, openTerminal } from '../test/support/terminal.mjs';
import { median } from './measure.mjs';

const [ENTER, UP, DOWN, LEFT, END, PAGE_UP] = ['\r', '\x1b[A', '\x1b[B', '\x1b[D', '\x1b[F', '\x1b[5~'];
const [SHIFT_LEFT, SHIFT_RIGHT] = ['\x1b[1;2D', '\x1b[1;2C'];
const KEYS_TIMED = 30;

/**
 * Each walk starts the command, and types each text of `start` once the screen shows the sign before it.
 * Then its keys are pressed in turn. Every one changes the top line, or the position on the timeline.
 */
function walksOn(image) {
  const browse = (place) => ['inspect', image, place, '--browse'];
  const boot = ['--image', image, '--speed', 'max'];
  return {
    'links in big.file': {
      args: browse('/big.file'),
      start: [['╰', `65802${ENTER}`]],
      keys: [END, ENTER, 'p', 'p', LEFT, 'p'],
    },
    '2,000 entries': { args: browse('/d'), start: [['╰', '']], keys: [END, PAGE_UP, ENTER, 'n', LEFT, PAGE_UP] },
    'the file tree': { args: browse('disk'), start: [['╰', '']], keys: [END, PAGE_UP, ENTER, LEFT, 'f', LEFT] },
    'back by a write': {
      args: boot,
      start: [
        [' idle ', `echo x > d/new; ls d/new${ENTER}`],
        [/^│ new .* idle /ms, `${ctrl('f')}//d${ENTER}${SHIFT_LEFT}`],
      ],
      keys: [SHIFT_LEFT, SHIFT_LEFT, SHIFT_RIGHT],
    },
    'during bigfile': {
      args: boot,
      start: [
        [' idle ', `${'bigfile; '.repeat(20)}${ENTER}`],
        ['....', `${ctrl('f')}//big.file${ENTER}`],
      ],
      keys: [DOWN, UP],
    },
  };
}

/** Milliseconds from a key to the frame that answers it. The image has `/big.file` and a large `/d`. */
export async function diskViewKeyLatency(image) {
  const results = {};
  for (const [name, { args, start, keys }] of Object.entries(walksOn(image))) {
    const terminal = openTerminal(args, { cols: 120, rows: 40 });
    try {
      for (const [sign, text] of start) await terminal.waitFor(sign).then(() => terminal.type(text));
      await terminal.waitFor('← back');
      await sleep(500);
      results[name] = await timeKeys(terminal, keys);
    } finally {
      terminal.kill('SIGKILL');
      await terminal.exited;
    }
  }
  return results;
}

async function timeKeys(terminal, keys) {
  const positionIn = (text) => `${/╭ disk[^╮]*/.exec(text)} ${/ past +write \d+/.exec(text)}`;
  const delays = [];
  for (let pressed = 0; pressed < KEYS_TIMED; pressed++) {
    await sleep(100 + ((pressed * 37) % 50));
    const [before, start] = [positionIn(terminal.text()), performance.now()];
    terminal.type(keys[pressed % keys.length]);
    await terminal.waitFor((text) => positionIn(text) !== before);
    delays.push(performance.now() - start);
  }
  return { typical: median(delays), worst: Math.max(...delays) };
}
