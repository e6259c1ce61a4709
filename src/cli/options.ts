import { closest, distance } from 'fastest-levenshtein';
import meow from 'meow';
import { UserError } from '../host/errors.js';
import type { Flags } from './command.js';

/** The command line is wrong, so the message also points to `--help`. */
export class UsageError extends UserError {}

/** "; did you mean X?" if one of the candidates is near. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const completion = word.length > 3 ? candidates.find((candidate) => candidate.startsWith(word)) : undefined;
  const nearest = completion ?? closest(word, [...candidates]);
  return completion || distance(word, nearest) <= 2 ? `; did you mean ${nearest}?` : '';
}

export function oneOf<Choice extends string>(what: string, value: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice) return choice;
  throw new UsageError(`${what} must be one of ${choices.join(', ')}, not "${value}"${suggestion(value, choices)}`);
}

export class Options {
  readonly args: string[];
  private readonly values: Record<string, unknown>;

  constructor(argv: readonly string[], flags: Flags) {
    const parsed = meow({
      importMeta: import.meta,
      pkg: {},
      argv: checkFlags(argv, flags),
      autoHelp: false,
      autoVersion: false,
      booleanDefault: undefined,
      flags: Object.fromEntries(
        Object.entries(flags).map(([name, { value, repeatable = false }]) => [
          keyOf(name),
          value ? { type: 'string', isMultiple: repeatable } : { type: 'boolean' },
        ]),
      ),
    });
    this.args = parsed.input;
    this.values = parsed.flags;
  }

  has(name: string): boolean {
    return this.values[keyOf(name)] === !name.startsWith('no-');
  }

  text(name: string): string | undefined {
    return this.values[keyOf(name)] as string | undefined;
  }

  list(name: string): string[] {
    return (this.values[keyOf(name)] as string[] | undefined) ?? [];
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : oneOf(`--${name}`, text, choices);
  }

  integer(name: string, least = 0, most = 2 ** 32 - 1): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new UsageError(`--${name} must be a whole number from ${least} to ${most}, not "${text}"`);
  }

  seconds(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
    throw new UsageError(`--${name} must be a number of seconds above 0, not "${text}"`);
  }
}

/** meow keeps `--crash-after` as `crashAfter`, and `--no-log` as a false `log`. */
function keyOf(name: string): string {
  return name.replace(/^no-/, '').replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function isFlag(word: string): boolean {
  return word.startsWith('-') && word !== '-';
}

export function flagNamed(spelling: string, flags: Flags): string | undefined {
  return Object.keys(flags).find((name) => spelling === `--${name}` || spelling === `-${flags[name].short}`);
}

/** Refuses what meow would let by or explain badly, and spells the rest so that meow cannot misread it. */
function checkFlags(argv: readonly string[], flags: Flags): string[] {
  const words = [...argv];
  const spelled: string[] = [];
  const positional: string[] = [];
  const seen = new Set<string>();
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (word === '--') positional.push(...words.splice(0));
    else if (!isFlag(word)) positional.push(word);
    else {
      const [spelling, attached] = word.split(/=(.*)/s);
      const name = flagNamed(spelling, flags);
      if (!name) {
        throw new UsageError(
          `unknown flag ${spelling}${suggestion(
            spelling,
            Object.keys(flags).map((known) => `--${known}`),
          )}`,
        );
      }
      if (seen.has(name) && !flags[name].repeatable) throw new UsageError(`${spelling} is given twice`);
      seen.add(name);
      if (flags[name].value) spelled.push(...withValue(name, spelling, flags, attached ?? takeValue(words)));
      else if (attached === undefined) spelled.push(`--${name}`);
      else throw new UsageError(`${spelling} takes no value`);
    }
  }
  return [...spelled, '--', ...positional];
}

function takeValue(words: string[]): string | undefined {
  return words[0]?.startsWith('--') ? undefined : words.shift();
}

function withValue(name: string, spelling: string, flags: Flags, value: string | undefined): string[] {
  if (value === undefined) throw new UsageError(`${spelling} needs a value: ${spelling} ${flags[name].value}`);
  // meow takes a separate value that starts with a dash for a flag, and strips the quotes from an attached one.
  return value.startsWith('-') ? [`--${name}=${value}`] : [`--${name}`, value];
}
