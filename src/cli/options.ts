import { parseArgs } from 'node:util';
import { UserError } from '../host/errors.js';
import { suggestion } from '../host/suggestion.js';
import type { Flags } from './command.js';

/** The command line is wrong, so the message also points to `--help`. */
export class UsageError extends UserError {}

export function oneOf<Choice extends string>(what: string, value: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice) return choice;
  throw new UsageError(`${what} must be one of ${choices.join(', ')}, not "${value}"${suggestion(value, choices)}`);
}

export class Options {
  readonly args: string[] = [];
  /** A switch has no values. */
  private readonly values = new Map<string, string[]>();

  constructor(
    argv: readonly string[],
    private readonly flags: Flags,
  ) {
    for (const token of tokensOf(argv, flags)) {
      if (token.kind === 'positional') this.args.push(token.value);
      else if (token.kind === 'option') this.take(token);
    }
  }

  /** Whether the command has such a flag at all. */
  knows(name: string): boolean {
    return Object.hasOwn(this.flags, name);
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  text(name: string): string | undefined {
    return this.list(name)[0];
  }

  list(name: string): string[] {
    return this.values.get(name) ?? [];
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

  private take({ name, rawName, value, inlineValue }: FlagToken): void {
    const { flags } = this;
    if (!this.knows(name) || (!rawName.startsWith('--') && rawName !== `-${flags[name].short}`)) {
      const known = Object.keys(flags).map((each) => `--${each}`);
      throw new UsageError(`unknown flag ${rawName}${suggestion(rawName, known)}`);
    }
    const flag = flags[name];
    if (this.has(name) && !flag.repeatable) throw new UsageError(`${rawName} is given twice`);
    if (!flag.value && value !== undefined) throw new UsageError(`${rawName} takes no value`);
    if (flag.value && (value === undefined || (!inlineValue && value.startsWith('--'))))
      throw new UsageError(`${rawName} needs a value: ${rawName} ${flag.value}`);
    // `-c=LINE` is the line without the sign.
    const text = inlineValue && !rawName.startsWith('--') ? value?.replace(/^=/, '') : value;
    this.values.set(name, text === undefined ? [] : [...this.list(name), text]);
  }
}

type Token = NonNullable<ReturnType<typeof parseArgs>['tokens']>[number];
type FlagToken = Extract<Token, { kind: 'option' }>;

/** Node's parser only cuts the words up, so that the complaints can be our own. */
export function tokensOf(argv: readonly string[], flags: Flags): Token[] {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value, short }]) => [
      name,
      { type: value ? ('string' as const) : ('boolean' as const), ...(short && { short }) },
    ]),
  );
  return parseArgs({ args: [...argv], options, strict: false, tokens: true }).tokens;
}
