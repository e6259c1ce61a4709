// Makes docs/screen.svg: runs the TUI in a real terminal, steps into a commit, and draws each cell.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/support/paths.mjs';
import { ctrl, openTerminal } from '../test/support/terminal.mjs';

const [COLUMNS, ROWS] = [110, 30];
const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [8.4, 17, 12];
const [BACKGROUND, FOREGROUND, DIM] = ['#14181f', '#d8dee9', '#76808f'];
const PALETTE = { 1: '#f47d7d', 2: '#8fd694', 5: '#e0a3f0', 6: '#7fd4e0' };

async function stepIntoCommit() {
  const terminal = openTerminal([], { cols: COLUMNS, rows: ROWS });
  await terminal.waitFor(' idle ');
  terminal.type('symlinktest\rfill big 300; bmap big\rln -s big link; ls -l big link\r');
  const screen = await terminal.waitFor(/link -> big.*\n│ \$ [\s\S]* idle /);
  const [writes, steps] = [
    Number(
      /(\d+) w/.exec(
        screen
          .split('╭ disk')[1]
          .split('\n')
          .findLast((line) => /hits/.test(line)),
      )[1],
    ),
    8,
  ];
  terminal.type(`${ctrl('s')}mkdir notes\r${ctrl('n').repeat(steps)}`);
  await terminal.waitFor(` ${writes + steps} w`);
  terminal.kill('SIGKILL');
  return terminal.screen.buffer.active;
}

/** Borders and bars are drawn as shapes, since fonts leave gaps between them. */
function shapeOf(character, x, y, colour) {
  const [midX, midY, right, bottom] = [x + CELL_WIDTH / 2, y + CELL_HEIGHT / 2, x + CELL_WIDTH, y + CELL_HEIGHT].map(
    round,
  );
  const eighths = '▁▂▃▄▅▆▇█'.indexOf(character) + 1;
  const height = round(((CELL_HEIGHT - 3) * eighths) / 8);
  if (eighths > 0) return `<path d="M${x} ${bottom - 2}H${right}v-${height}H${x}z" fill="${colour}"/>`;
  const path = {
    '─': `M${x} ${midY}H${right}`,
    '│': `M${midX} ${y}V${bottom}`,
    '╭': `M${midX} ${bottom}V${midY}H${right}`,
    '╮': `M${x} ${midY}H${midX}V${bottom}`,
    '╰': `M${midX} ${y}V${midY}H${right}`,
    '╯': `M${x} ${midY}H${midX}V${y}`,
  }[character];
  return path && { border: path };
}

const round = (value) => Math.round(value * 10) / 10;

function draw(buffer) {
  const [shapes, borders, words] = [[], [], []];
  for (let row = 0; row < ROWS - 1; row++) {
    const y = MARGIN + row * CELL_HEIGHT;
    for (let column = 0; column < COLUMNS; column++) {
      const cell = buffer.getLine(row).getCell(column);
      const [character, x] = [cell.getChars(), round(MARGIN + column * CELL_WIDTH)];
      const colour = cell.isInverse() ? BACKGROUND : (PALETTE[cell.getFgColor()] ?? (cell.isDim() ? DIM : FOREGROUND));
      if (cell.isInverse())
        shapes.push(`<path d="M${x} ${y}h${CELL_WIDTH + 0.3}v${CELL_HEIGHT}H${x}z" fill="${FOREGROUND}"/>`);
      const shape = character.trim() && shapeOf(character, x, y, colour);
      if (shape?.border) borders.push(shape.border);
      else if (shape) shapes.push(shape);
      else if (character.trim()) {
        const style = `fill="${colour}"${cell.isBold() ? ' font-weight="bold"' : ''}`;
        const text = character.replace(/[<>&]/, (special) => `&#${special.charCodeAt(0)};`);
        const word = words.at(-1);
        if (word?.style === style && word.y === y && word.end === column)
          Object.assign(word, { text: word.text + text, end: column + 1 });
        else words.push({ x, y, style, text, end: column + 1 });
      }
    }
  }
  const [width, height] = [2 * MARGIN + COLUMNS * CELL_WIDTH, 2 * MARGIN + (ROWS - 1) * CELL_HEIGHT];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">`,
    `<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>`,
    `<path d="${borders.join('')}" fill="none" stroke="${DIM}"/>`,
    ...shapes,
    ...words.map(({ x, y, style, text }) => `<text x="${x}" y="${y + 13}" ${style}>${text}</text>`),
    '</svg>\n',
  ].join('\n');
}

writeFileSync(join(ROOT, 'docs/screen.svg'), draw(await stepIntoCommit()));
