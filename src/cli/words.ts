// Checks the words of a command line before meow parses them. meow accepts an unknown or repeated flag,
// guesses where a value ends, and reports mistakes in its own words, so it is given only what cannot be misread.

import { suggestion } from '../format/suggestion.js';
import { UserError } from '../host/errors.js';
import type { Flags } from './command.js';

/** The command line is wrong, so the message also points to `--help`. */
export class UsageError extends UserError {}

interface ArgumentWord {
  readonly kind: 'argument';
  readonly text: string;
  readonly index: number;
}

interface FlagWord {
  readonly kind: 'flag';
  /** As typed: `-c`. */
  readonly spelling: string;
  /** Undefined for an unknown flag. */
  readonly name?: string;
  readonly value?: string;
}

export function* wordsOf(argv: readonly string[], flags: Flags): Generator<ArgumentWord | FlagWord> {
  let index = 0;
  const nextValue = (): string | undefined => (argv[++index]?.startsWith('--') ? undefined : argv[index]);
  const flagWord = (spelling: string, attached?: string): FlagWord => {
    const name = Object.keys(flags).find((each) => spelling === `--${each}` || spelling === `-${flags[each].short}`);
    return { kind: 'flag', spelling, name, value: attached ?? (name && flags[name].value ? nextValue() : undefined) };
  };

  for (let hasFlags = true; index < argv.length; index++) {
    const text = argv[index];
    if (!hasFlags || !/^-./s.test(text)) yield { kind: 'argument', text, index };
    else if (text === '--') hasFlags = false;
    else if (text.startsWith('--')) {
      const [, spelling = text, attached] = /^(--.[^=]*)=(.*)$/s.exec(text) ?? [];
      yield flagWord(spelling, attached);
    } else {
      // Short flags can be joined, and the rest of the word is a value: `-hcLINE`, or `-c=LINE`.
      for (let at = 1; at < text.length; at++) {
        const hasValue =
          at + 1 < text.length && Object.values(flags).some(({ short, value }) => value && short === text[at]);
        yield flagWord(`-${text[at]}`, hasValue ? text.slice(at + 1).replace(/^=/, '') : undefined);
        if (hasValue) break;
      }
    }
  }
}

/** The same command line, with each flag in its long form and the arguments last. Throws at the first mistake. */
export function checkedWords(argv: readonly string[], flags: Flags): string[] {
  const [flagWords, args]: string[][] = [[], []];
  const seen = new Set<string>();
  for (const word of wordsOf(argv, flags)) {
    if (word.kind === 'argument') {
      args.push(word.text);
      continue;
    }
    const { spelling, name, value } = word;
    if (name === undefined) {
      const known = Object.keys(flags).map((each) => `--${each}`);
      throw new UsageError(`unknown flag ${spelling}${suggestion(spelling, known)}`);
    }
    const flag = flags[name];
    if (seen.has(name) && !flag.repeatable) throw new UsageError(`${spelling} is given twice`);
    if (!flag.value && value !== undefined) throw new UsageError(`${spelling} takes no value`);
    if (flag.value && value === undefined) throw new UsageError(`${spelling} needs a value: ${spelling} ${flag.value}`);
    seen.add(name);
    // meow takes a separate value that starts with a dash for a flag, and strips the quotes from an attached one.
    if (value?.startsWith('-')) flagWords.push(`--${name}=${value}`);
    else flagWords.push(`--${name}`, ...(value === undefined ? [] : [value]));
  }
  return [...flagWords, '--', ...args];
}
