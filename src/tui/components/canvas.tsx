import { Chalk } from 'chalk';
import { Box, Transform } from 'ink';
import { createContext, type ReactElement, useContext } from 'react';
import { fitLine, type Line, type Style, span } from '../text.js';
import { type Reading, Targets } from './targets.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

// Only the terminal's own basic colours, which its theme keeps readable on light and dark.
const attributes = new Chalk({ level: 1 });
const PAINT: Readonly<Record<Style, (text: string) => string>> = {
  plain: (text) => text,
  dim: attributes.dim,
  bold: attributes.bold,
  inverse: attributes.inverse,
  good: attributes.green,
  bad: attributes.red,
  active: attributes.magenta,
  accent: attributes.cyan,
};
const COLOURS: readonly Style[] = ['good', 'bad', 'active', 'accent'];

interface Content {
  readonly lines: readonly Line[];
  /** For a screen reader, if the lines are a drawing. It gets only what has a name. */
  readonly spoken?: readonly Line[];
}

export const UsesColour = createContext(true);

/**
 * A rectangle of styled lines, cut to its size. Ink keeps every text that it has measured for
 * ever, so it gets a constant one, and the real lines are swapped in as it draws.
 */
export function Canvas({
  width,
  height,
  lines,
  name,
  title,
  spoken = lines,
}: Size & Content & Partial<Omit<Reading, 'lines'>>): ReactElement {
  const reading = name === undefined ? undefined : { name, title, lines: spoken };
  const usesColour = useContext(UsesColour);
  const targets = useContext(Targets);
  const paint = (_placeholder: string, row: number): string =>
    fitLine(lines[row] ?? [], width)
      .map(({ text, style }) => (usesColour || !COLOURS.includes(style) ? PAINT[style](text) : text))
      .join('');
  return (
    <Box
      width={width}
      height={height}
      flexShrink={0}
      ref={(box) => (box ? targets.add(box, { lines, reading }) : undefined)}
    >
      <Transform transform={paint}>{new Array(height).fill('.').join('\n')}</Transform>
    </Box>
  );
}

/** What a panel of this size has inside its border. */
export function inside({ width, height }: Size): Size {
  return { width: width - 4, height: height - 2 };
}

export function Panel({
  title,
  name = title.split(' · ')[0],
  lines,
  spoken,
  ...size
}: Size & Content & { readonly title: string; readonly name?: string }): ReactElement {
  const { width, height } = inside(size);
  const edge = (text: string) => span(text, 'dim');
  const top = [edge('╭'), ...fitLine([span(` ${title} `, 'bold')], width + 2, edge('─')), edge('╮')];
  const body = Array.from({ length: height }, (_, row) => [
    edge('│ '),
    ...fitLine(lines[row] ?? [], width),
    edge(' │'),
  ]);
  return (
    <Canvas
      {...size}
      name={name}
      title={title}
      spoken={spoken ?? lines.slice(0, height)}
      lines={[top, ...body, [edge(`╰${'─'.repeat(width + 2)}╯`)]]}
    />
  );
}
