// The build gives Ink this in place of @alcalzone/ansi-tokenize, which works out the styles of every
// cell in every frame and so takes most of the time of drawing. Our lines need less: each character
// is one code point, and nothing overlaps, so a style code can simply ride on the character after it.

export const STYLE = '\x1b\\[[\\d;]*m';
const CELL = new RegExp(`(?:${STYLE})*[^\x1b](?:(?:${STYLE})+$)?`, 'gu');

interface Cell {
  readonly value: string;
}

export function tokenize(line: string): string[] {
  return line.match(CELL) ?? [];
}

export function styledCharsFromTokens(tokens: readonly string[]): Cell[] {
  return tokens.map((value) => ({ value }));
}

export function styledCharsToString(cells: readonly Cell[]): string {
  return cells.map(({ value }) => value).join('');
}
