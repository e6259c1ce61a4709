// Reading a user's RISC-V executable from the host.

import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { readElf } from '../../format/elf.js';
import { isElf } from '../../format/executable.js';
import { MAX_STACK_PAGES, MEMORY_SIZE } from '../../kernel/limits.js';
import type { Binary } from '../../machine/installer.js';
import { attempt, UserError } from '../errors.js';
import { readMacro } from '../xv6-source.js';

/** xv6's Makefile builds `user/find.c` into `user/_find`, and its mkfs drops the `_`. */
export function loadBinary(path: string): Binary {
  const name = basename(path).replace(/^_/, '');
  const bytes = attempt(`read the program ${path}`, () => {
    const status = statSync(path);
    return status.isFile() && status.size <= MEMORY_SIZE ? new Uint8Array(readFileSync(path)) : new Uint8Array(0);
  });
  if (!isElf(bytes)) {
    const advice = name.endsWith('.c') ? `; make builds it as user/_${name.slice(0, -2)}` : '';
    throw new UserError(`the program ${path} must be a .ts or .js file, or a RISC-V executable${advice}`);
  }
  const elf = readElf(bytes);
  if (typeof elf === 'string') throw new UserError(`the program ${path} ${elf}`);
  return { name, bytes, stackPages: stackPagesFor(path) };
}

/** The program is in the `user` folder of its xv6, or in the xv6 folder itself. */
function stackPagesFor(path: string): number | undefined {
  const folder = dirname(resolve(path));
  const pages = readMacro(dirname(folder), 'param.h', 'USERSTACK') ?? readMacro(folder, 'param.h', 'USERSTACK');
  return pages && pages > 0 ? Math.min(pages, MAX_STACK_PAGES) : undefined;
}
