// Cutting a line into words and operators. Quotes and backslashes end here.

export class ShellSyntaxError extends Error {}

/** Stands for `$?` in a word. No argument can hold a zero byte, so it cannot be mistaken for text. */
export const LAST_STATUS = '\0';

/** The longer first. A digit counts only where a word would start, so `a2>f` still has the word `a2`. */
export const REDIRECTIONS = ['2>&1', '1>&2', '>&2', '2>>', '2>', '>>', '>', '<'] as const;
const OPERATORS = [...REDIRECTIONS, '&&', '||', '&', '|', ';', '(', ')'] as const;
export type Operator = (typeof OPERATORS)[number];

export type Token =
  { readonly operator: Operator; readonly word?: undefined } | { readonly operator?: undefined; readonly word: string };

const BLANKS = ' \t\r\n\v';
const ENDS_A_WORD = `${BLANKS}&|;()<>`;

export function splitIntoTokens(line: string): Token[] {
  if (line.includes('\0')) throw new ShellSyntaxError('the line holds a zero byte');
  const tokens: Token[] = [];
  let at = 0;

  function readCharacter(escapable?: string): string {
    if (line.startsWith('$?', at)) {
      at += 2;
      return LAST_STATUS;
    }
    if (line[at] === '\\' && (escapable?.includes(line[at + 1]) ?? true)) {
      if (++at === line.length) throw new ShellSyntaxError('the line ends with \\');
    }
    return line[at++];
  }

  function readQuoted(): string {
    const quote = line[at++];
    let text = '';
    while (line[at] !== quote) {
      if (at >= line.length) throw new ShellSyntaxError(`missing closing ${quote}`);
      text += quote === '"' ? readCharacter('"\\$') : line[at++];
    }
    at++;
    return text;
  }

  function readWord(): string {
    let word = '';
    while (at < line.length && !ENDS_A_WORD.includes(line[at])) {
      word += line[at] === '"' || line[at] === "'" ? readQuoted() : readCharacter();
    }
    return word;
  }

  /** `>&2` is whole only if its number ends there. */
  function isHere(operator: Operator): boolean {
    return (
      line.startsWith(operator, at) &&
      (!/\d$/.test(operator) || ENDS_A_WORD.includes(line[at + operator.length] ?? ' '))
    );
  }

  while (at < line.length && line[at] !== '#') {
    const operator = OPERATORS.find(isHere);
    if (operator) {
      tokens.push({ operator });
      at += operator.length;
    } else if (BLANKS.includes(line[at])) at++;
    else tokens.push({ word: readWord() });
  }
  return tokens;
}
