// Draws what a terminal shows as SVG, cell by cell.

const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [8.4, 17, 12];
const [BACKGROUND, FOREGROUND, DIM] = ['#14181f', '#d8dee9', '#76808f'];
const PALETTE = { 1: '#f47d7d', 2: '#8fd694', 5: '#e0a3f0', 6: '#7fd4e0' };

const round = (value) => Math.round(value * 10) / 10;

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

/** The SVG elements of an xterm.js screen, without its spare last row. */
export function elementsOf(screen) {
  const elements = [];
  for (let row = 0; row < screen.rows - 1; row++) {
    const [borders, words] = [[], []];
    const y = MARGIN + row * CELL_HEIGHT;
    for (let column = 0; column < screen.cols; column++) {
      const cell = screen.buffer.active.getLine(row).getCell(column);
      const [character, x] = [cell.getChars(), round(MARGIN + column * CELL_WIDTH)];
      const colour = cell.isInverse() ? BACKGROUND : (PALETTE[cell.getFgColor()] ?? (cell.isDim() ? DIM : FOREGROUND));
      if (cell.isInverse())
        elements.push(`<path d="M${x} ${y}h${CELL_WIDTH + 0.3}v${CELL_HEIGHT}H${x}z" fill="${FOREGROUND}"/>`);
      const shape = character.trim() && shapeOf(character, x, y, colour);
      if (shape?.border) borders.push(shape.border);
      else if (shape) elements.push(shape);
      else if (character.trim()) {
        const style = `fill="${colour}"${cell.isBold() ? ' font-weight="bold"' : ''}`;
        const text = character.replace(/[<>&]/, (special) => `&#${special.charCodeAt(0)};`);
        const word = words.at(-1);
        if (word?.style === style && word.end === column)
          Object.assign(word, { text: word.text + text, end: column + 1 });
        else words.push({ x, style, text, end: column + 1 });
      }
    }
    const lines = borders.join('').replace(/H([\d.]+)M\1 [\d.]+(?=H)/g, '');
    if (lines) elements.push(`<path d="${lines}" fill="none" stroke="${DIM}"/>`);
    elements.push(...words.map(({ x, style, text }) => `<text x="${x}" y="${y + 13}" ${style}>${text}</text>`));
  }
  return elements;
}

/**
 * Each frame is its `elements` and its `seconds`. An element is written once, in a group that shows
 * during its frames. A viewer that does not animate gets the frame that is the `poster`.
 */
export function animate(frames, poster, { cols, rows }) {
  const groups = new Map();
  for (const element of new Set(frames.flatMap(({ elements }) => elements))) {
    const when = frames.map(({ elements }) => Number(elements.includes(element))).join('');
    groups.set(when, [...(groups.get(when) ?? []), element]);
  }
  const total = frames.reduce((sum, { seconds }) => sum + seconds, 0);
  const startOf = (frame) =>
    round((100 * frames.slice(0, frame).reduce((sum, { seconds }) => sum + seconds, 0)) / total);
  const keyframes = (when) =>
    [...when].map((shows, i) => (shows === when[i - 1] ? '' : `${startOf(i)}%{opacity:${shows}}`)).join('');
  const rules = [...groups.keys()].map(
    (when, i) => `.g${i}{animation-name:k${i}}@keyframes k${i}{${keyframes(when)}to{opacity:${when.at(-1)}}}`,
  );
  // Backgrounds go first, so that no text is painted over.
  const layer = (isText) =>
    [...groups].map(([when, elements], i) => {
      const own = elements.filter((element) => element.startsWith('<text') === isText);
      return own.length > 0 ? `<g class="g${i}" opacity="${when[poster]}">${own.join('')}</g>\n` : '';
    });

  const [width, height] = [2 * MARGIN + cols * CELL_WIDTH, 2 * MARGIN + (rows - 1) * CELL_HEIGHT];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">`,
    `<style>@media (prefers-reduced-motion: no-preference){g{animation:${round(total)}s step-end infinite}`,
    `${rules.join('\n')}}</style>`,
    `<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>`,
    `${[...layer(false), ...layer(true)].join('')}</svg>\n`,
  ].join('\n');
}
