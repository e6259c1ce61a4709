// Makes docs/screen.svg: runs the TUI in a real terminal back through a commit, into a trial, and into the disk view.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/support/paths.mjs';
import { ctrl, openTerminal } from '../test/support/terminal.mjs';
import { animate, elementsOf } from './svg-screen.mjs';

const SIZE = { cols: 116, rows: 34 };
const terminal = openTerminal([], SIZE);
const frames = [];

async function shoot(keys, sign, seconds) {
  terminal.type(keys);
  await terminal.waitFor(sign);
  frames.push({ elements: elementsOf(terminal.screen), seconds });
}

const [BACK, FORWARD, ESC] = ['\x1b[1;2D', '\x1b[1;2C', '\x1b'];
const past = (write) => new RegExp(` past +write ${write} `);

await terminal.waitFor(' idle ');
await shoot('ln -s README r', '$ ln -s README r', 1.2);
await shoot('\r', /transaction 2 · done.* idle /s, 2);
for (let write = 11; write >= 5; write--) await shoot(BACK, past(write), write === 5 ? 2.5 : 0.6);
await shoot(FORWARD, past(6), 2.5);
const poster = frames.length - 1;
await shoot(ctrl('x'), / trial .*power off/, 4.5);
for (let step = 1; step <= 6; step++) await shoot(ctrl('n'), new RegExp(` ${step} writes? {2}hits`), 0.7);
await shoot(`${ctrl('s')}ls -l r\r`, /r -> README.* idle /s, 3);
await shoot(ESC, past(6), 1.5);
await shoot(`${ctrl('f')}/inode:40\r`, 'inode 40: free', 3);
await shoot(FORWARD, past(7), 4);
terminal.kill('SIGKILL');

writeFileSync(join(ROOT, 'docs/screen.svg'), animate(frames, poster, SIZE));
