// Reading the settings in an xv6 folder's own files, with no compiler and no make.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from './errors.js';

/** Empty if the folder has no such file. */
export function readSource(folder: string, name: string): string {
  const path = join(folder, name);
  return existsSync(path) ? attempt(`read ${path}`, () => readFileSync(path, 'latin1')) : '';
}

/** The macros that the Makefile defines for the folder's lab, like `LAB_FS`. */
export function labMacros(folder: string): string[] {
  const [, lab] = /^LAB\s*[:?]?=\s*(\w+)/m.exec(readSource(folder, 'conf/lab.mk')) ?? [];
  return lab ? [`LAB_${lab.toUpperCase()}`, `SOL_${lab.toUpperCase()}`] : [];
}

/** A macro in one of the kernel's headers that is a plain number. The labs choose between values with `#ifdef`. */
export function readMacro(folder: string, header: string, name: string): number | undefined {
  const macros = new Map(labMacros(folder).map((macro) => [macro, '1']));
  /** For each open `#if`: whether its current branch counts, and whether any branch has. */
  const branches: { isActive: boolean; wasTaken: boolean }[] = [];
  const source = readSource(folder, `kernel/${header}`).replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '');
  for (const [, directive, rest] of source.matchAll(/^[ \t]*#[ \t]*(\w+)(.*)/gm)) {
    const words = rest.match(/\w+/g) ?? [];
    const holds =
      directive === 'else' || words.some((word) => macros.has(word)) !== (directive === 'ifndef' || rest.includes('!'));
    if (directive.startsWith('if')) branches.push({ isActive: holds, wasTaken: holds });
    else if (directive.startsWith('el')) {
      const wasTaken = branches.pop()?.wasTaken ?? false;
      branches.push({ isActive: holds && !wasTaken, wasTaken: holds || wasTaken });
    } else if (directive === 'endif') branches.pop();
    else if (directive === 'define' && words[0] && branches.every(({ isActive }) => isActive))
      macros.set(words[0], words.slice(1).join(' '));
  }
  const value = Number(macros.get(name));
  return Number.isInteger(value) ? value : undefined;
}
