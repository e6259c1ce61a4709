// The value of a variable in a Makefile, worked out without running make or any of its commands.

import { existsSync } from 'node:fs';
import { homedir, machine, type } from 'node:os';
import { resolve } from 'node:path';
import { readSource } from './xv6-source.js';

/** Stands for text that only a command could give. */
const UNKNOWN = '\0';
const MAX_DEPTH = 16;
const ASSIGNMENT = /^(?:(?:export|override)\s+)*([\w.-]+)\s*(:*|[?+!])=\s*(.*)/;

/**
 * The values that the variable can have: one, unless it depends on a condition that we cannot decide.
 * Undefined is for no value, or one that a command gives.
 */
export function makefileValues(folder: string, name: string): (string | undefined)[] {
  const values = [true, false].map((guess) => {
    const makefile = new Makefile(folder, guess);
    makefile.read('Makefile');
    const value = makefile.expand(`$(${name})`).trim();
    return value === '' || value.includes(UNKNOWN) ? undefined : value.replace(/^~(?=\/)/, homedir());
  });
  return [...new Set(values)];
}

class Makefile {
  private readonly variables = new Map<string, string>();
  private readonly filesRead = new Set<string>();
  private readonly expanding = new Set<string>();

  /** `guess` is the outcome of each condition that we cannot decide. */
  constructor(
    private readonly folder: string,
    private readonly guess: boolean,
  ) {}

  read(file: string): void {
    if (this.filesRead.has(file) || file.includes(UNKNOWN)) return;
    this.filesRead.add(file);
    /** For each open condition: whether its current branch counts, and whether any branch has. */
    const branches: { isActive: boolean; wasTaken: boolean }[] = [];
    const text = readSource(this.folder, file).replace(/\\\r?\n\s*/g, ' ');
    for (const line of text.split('\n').map((each) => each.replace(/#.*/s, '').trim())) {
      const [, isElse, test, operands] = /^(else\b\s*)?(?:(ifn?(?:eq|def))\b\s*(.*))?$/.exec(line) ?? [];
      if (isElse || test) {
        const wasTaken = isElse ? (branches.pop()?.wasTaken ?? false) : false;
        const isActive = !wasTaken && (!test || this.holds(test, operands));
        branches.push({ isActive, wasTaken: wasTaken || isActive });
      } else if (line === 'endif') branches.pop();
      else if (branches.every(({ isActive }) => isActive)) this.obey(line);
    }
  }

  expand(text: string): string {
    let result = text.replace(/\$\$/g, UNKNOWN).replace(/\$(\w)/g, '$($1)');
    // The innermost references first.
    for (let depth = 0; depth < MAX_DEPTH && result.includes('$'); depth++)
      result = result.replace(/\$[({]([^(){}$]*)[)}]/g, (_, inner: string) => this.valueOf(inner));
    return result.replaceAll('$', UNKNOWN);
  }

  private obey(line: string): void {
    const [, included] = /^[-s]?include\s+(.*)/.exec(line) ?? [];
    for (const file of wordsIn(this.expand(included ?? ''))) this.read(file);
    const [, name, operator, text] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined || (operator === '?' && this.definitionOf(name) !== undefined)) return;
    if (operator === '+') this.variables.set(name, `${this.definitionOf(name) ?? ''} ${text}`);
    else if (operator === '!') this.variables.set(name, `$(shell ${text})`);
    else this.variables.set(name, operator.startsWith(':') ? this.expand(text) : text);
  }

  private holds(test: string, operands: string): boolean {
    const isNegated = test.startsWith('ifn');
    if (test.endsWith('def')) return Boolean(this.definitionOf(this.expand(operands))) !== isNegated;
    const text = this.expand(operands);
    const [, left, right] = /^\((.*?),(.*)\)$/.exec(text) ?? /^["'](.*?)["']\s+["'](.*)["']$/.exec(text) ?? [];
    return left === undefined || text.includes(UNKNOWN) ? this.guess : (left.trim() === right.trim()) !== isNegated;
  }

  private definitionOf(name: string): string | undefined {
    return this.variables.get(name) ?? (name === 'CURDIR' || name === 'PWD' ? resolve(this.folder) : process.env[name]);
  }

  /** Of a variable, or of a call of one of make's functions. */
  private valueOf(reference: string): string {
    const [, name, operands] = /^(\S+)\s+(.*)/.exec(reference) ?? [];
    if (reference.includes(UNKNOWN) || this.expanding.has(reference)) return UNKNOWN;
    if (name !== undefined) return this.resultOf(name, operands.trim()) ?? UNKNOWN;
    this.expanding.add(reference);
    const value = this.expand(this.definitionOf(reference) ?? '');
    this.expanding.delete(reference);
    return value;
  }

  private resultOf(name: string, operands: string): string | undefined {
    const [first, second = '', third = ''] = operands.split(',');
    if (name === 'shell') return { uname: type(), 'uname -s': type(), 'uname -m': machine() }[operands];
    if (name === 'strip') return operands;
    if (name === 'if') return first.trim() ? second : third;
    if (name === 'findstring') return second.includes(first) ? first : '';
    if (/[%*?]/.test(operands)) return undefined;
    const matching = (test: (word: string) => boolean, words: string): string => wordsIn(words).filter(test).join(' ');
    if (name === 'filter') return matching((word) => wordsIn(first).includes(word), second);
    return name === 'wildcard' ? matching((path) => existsSync(resolve(this.folder, path)), operands) : undefined;
  }
}

function wordsIn(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}
