// Measuring text in terminal cells, and wrapping it.

import { eastAsianWidth } from 'get-east-asian-width';

export const PLAIN_ASCII = /^[ -~]*$/;

function cellsOf(character: string): number {
  const code = character.codePointAt(0) ?? 0;
  return code < 0x1100 ? 1 : eastAsianWidth(code);
}

export function widthOf(text: string): number {
  if (PLAIN_ASCII.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += cellsOf(character);
  return width;
}

/** The longest start of the text that fits. */
export function head(text: string, width: number): string {
  let [used, end] = [0, 0];
  for (const character of text) {
    used += cellsOf(character);
    if (used > width) break;
    end += character.length;
  }
  return text.slice(0, end);
}

/** Breaks at a space where there is one, and then indents what follows. */
export function wrap(text: string, width: number, indent = ''): string[] {
  const rows: string[] = [];
  let rest = text;
  for (let row = head(rest, width); row !== rest && row !== ''; row = head(rest, width)) {
    const space = rest.lastIndexOf(' ', row.length);
    const breaksAtSpace = space > indent.length && space >= row.length / 3 && width > 2 * indent.length + 1;
    rows.push(breaksAtSpace ? rest.slice(0, space) : row);
    rest = breaksAtSpace ? rest.slice(space).trimStart() : rest.slice(row.length);
    if (breaksAtSpace && rest !== '') rest = indent + rest;
  }
  return rest === '' && rows.length > 0 ? rows : [...rows, rest];
}
