// Makes docs/screen.svg: runs the TUI in a real terminal through a commit, a power cut and recovery.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/support/paths.mjs';
import { ctrl, openTerminal } from '../test/support/terminal.mjs';
import { animate, elementsOf } from './svg-screen.mjs';

const SIZE = { cols: 110, rows: 34 };
const terminal = openTerminal([], SIZE);
const frames = [];

async function shoot(keys, sign, seconds) {
  terminal.type(keys);
  await terminal.waitFor(sign);
  frames.push({ elements: elementsOf(terminal.screen), seconds });
}

await terminal.waitFor(' idle ');
const writes = Number(/(\d+) writes {2}hits/.exec(terminal.text())[1]);
await shoot(`${ctrl('s')}ln -s README r`, '$ ln -s README r', 1.5);
terminal.type('\r');
for (let step = 1; step <= 7; step++)
  await shoot(ctrl('n'), ` ${writes + step} writes  hits`, [1, 6].includes(step) ? 2.5 : 0.8);
const poster = frames.length - 1;
await shoot(ctrl('x'), 'Enter boots again', 5);
await shoot('\r', 'log · recovery', 2);
for (let step = 1; step <= 6; step++) await shoot(ctrl('n'), new RegExp(` ${step} writes? {2}hits`), 0.7);
await shoot(`${ctrl('s')}ls -l r\r`, /r -> README[\s\S]* idle /, 4);
terminal.kill('SIGKILL');

writeFileSync(join(ROOT, 'docs/screen.svg'), animate(frames, poster, SIZE));
