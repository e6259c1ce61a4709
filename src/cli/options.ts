import meow from 'meow';
import { suggestion } from '../format/suggestion.js';
import type { Flags } from './command.js';
import { checkedWords, UsageError } from './words.js';

export function oneOf<Choice extends string>(what: string, value: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice) return choice;
  throw new UsageError(`${what} must be one of ${choices.join(', ')}, not "${value}"${suggestion(value, choices)}`);
}

export class Options {
  private constructor(
    readonly args: string[],
    private readonly flags: Flags,
    /** By meow's key. A switch is a boolean, and any other flag is the list of its values. */
    private readonly values: Readonly<Record<string, unknown>>,
  ) {}

  static parse(argv: readonly string[], flags: Flags): Options {
    const definitions = Object.entries(flags).map(([name, { value }]) => [
      keyOf(name),
      value ? { type: 'string', isMultiple: true } : { type: 'boolean' },
    ]);
    const parsed = meow({
      importMeta: import.meta,
      // meow names the process after this, and does not search the folders for a package.json.
      pkg: { name: 'xv6' },
      argv: checkedWords(argv, flags),
      flags: Object.fromEntries(definitions),
      booleanDefault: undefined,
      autoHelp: false,
      autoVersion: false,
    });
    return new Options(parsed.input, flags, parsed.flags);
  }

  /** Whether the command has such a flag at all. */
  knows(name: string): boolean {
    return Object.hasOwn(this.flags, name);
  }

  has(name: string): boolean {
    return typeof this.values[keyOf(name)] === 'boolean' || this.list(name).length > 0;
  }

  text(name: string): string | undefined {
    return this.list(name)[0];
  }

  list(name: string): string[] {
    const values = this.values[keyOf(name)];
    return Array.isArray(values) ? values : [];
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
