// The shell's grammar:
//
//   list     = [job] { (";" | "&") [job] }
//   job      = pipeline { ("&&" | "||") pipeline }
//   pipeline = command { "|" command }
//   command  = "(" list ")" { redirect }  |  (word | redirect) { word | redirect }
//   redirect = ("<" | ">" | ">>" | "2>" | "2>>") word  |  "2>&1"  |  ">&2"  |  "1>&2"

import { MAX_ARGUMENTS, printable } from '../../src/user/index.js';
import { type Operator, REDIRECTIONS, ShellSyntaxError, splitIntoTokens, type Token } from './tokens.js';

/** Each level is a process, and there are 64. */
const MAX_NESTING = 32;

export interface Redirect {
  readonly operator: (typeof REDIRECTIONS)[number];
  /** Missing where one descriptor becomes a copy of another. */
  readonly path?: string;
}

export interface ShellCommand {
  readonly words: readonly string[];
  /** For `( … )`, which has no words. */
  readonly subshell?: List;
  readonly redirects: readonly Redirect[];
}

export type Pipeline = readonly ShellCommand[];

export interface Job {
  /** Each step but the first says how the one before must have ended. */
  readonly steps: readonly { readonly after?: '&&' | '||'; readonly pipeline: Pipeline }[];
  readonly background: boolean;
}

export type List = readonly Job[];

/** Throws a `ShellSyntaxError`. */
export function parse(line: string): List {
  return new Parser(splitIntoTokens(line)).parseLine();
}

class Parser {
  private at = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  parseLine(): List {
    const list = this.parseList();
    if (this.next) throw this.unexpected();
    return list;
  }

  private parseList(): List {
    const jobs: Job[] = [];
    while (this.next && this.next.operator !== ')') {
      if (this.accept(';')) continue;
      const steps: Job['steps'][number][] = [{ pipeline: this.parsePipeline() }];
      for (let after = this.accept('&&', '||'); after; after = this.accept('&&', '||')) {
        steps.push({ after, pipeline: this.parsePipeline() });
      }
      const end = this.accept(';', '&');
      jobs.push({ steps, background: end === '&' });
      if (!end) break;
    }
    return jobs;
  }

  private parsePipeline(): Pipeline {
    const commands = [this.parseCommand()];
    while (this.accept('|')) commands.push(this.parseCommand());
    return commands;
  }

  private parseCommand(): ShellCommand {
    const subshell = this.accept('(') && this.parseSubshell();
    const words: string[] = [];
    const redirects: Redirect[] = [];
    for (;;) {
      const operator = this.accept(...REDIRECTIONS);
      if (operator?.includes('&')) {
        redirects.push({ operator });
        continue;
      }
      const word = operator || !subshell ? this.acceptWord() : undefined;
      if (operator && word === undefined) throw new ShellSyntaxError(`missing file name after ${operator}`);
      if (word === undefined) break;
      if (operator) redirects.push({ operator, path: word });
      else words.push(word);
    }
    if (!subshell && words.length + redirects.length === 0) throw this.unexpected();
    if (words.length > MAX_ARGUMENTS) throw new ShellSyntaxError(`too many arguments: the limit is ${MAX_ARGUMENTS}`);
    return { words, subshell, redirects };
  }

  private parseSubshell(): List {
    if (++this.depth > MAX_NESTING) throw new ShellSyntaxError(`( ) nested too deeply: the limit is ${MAX_NESTING}`);
    const list = this.parseList();
    if (!this.accept(')')) throw this.next ? this.unexpected() : new ShellSyntaxError('missing )');
    this.depth--;
    return list;
  }

  private get next(): Token | undefined {
    return this.tokens[this.at];
  }

  private accept<Wanted extends Operator>(...operators: Wanted[]): Wanted | undefined {
    const found = operators.find((operator) => operator === this.next?.operator);
    if (found) this.at++;
    return found;
  }

  private acceptWord(): string | undefined {
    const word = this.next?.word;
    if (word !== undefined) this.at++;
    return word;
  }

  private unexpected(): ShellSyntaxError {
    const { next } = this;
    if (!next) return new ShellSyntaxError(`missing command after ${this.tokens.at(-1)?.operator}`);
    return new ShellSyntaxError(`unexpected ${next.operator ?? printable(next.word)}`);
  }
}
