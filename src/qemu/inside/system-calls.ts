// The system call that a process is in, from the registers that it saved when it entered the kernel.

import { untilZero } from '../../format/bytes.js';
import { quoted } from '../../format/text.js';
import { O_CREATE, O_RDWR, O_TRUNC, O_WRONLY } from '../../kernel/abi.js';
import { MAX_PATH } from '../../kernel/limits.js';
import { flagNames, PREVIEW_BYTES } from '../../machine/calls.js';

/** A letter for each argument: `p` a path, `f` open's flags, `d` data with its length after it, `i` an int, `a` an address. */
// biome-ignore format: a table
const ARGUMENTS: Readonly<Record<string, string>> = {
  fork: '', exit: 'i', wait: 'a', pipe: 'a', read: 'iai', kill: 'i', exec: 'pa', fstat: 'ia', chdir: 'p', dup: 'i',
  getpid: '', sbrk: 'i', sleep: 'i', pause: 'i', uptime: '', open: 'pf', write: 'idi', mknod: 'pii', unlink: 'p',
  link: 'pp', mkdir: 'p', close: 'i', symlink: 'pp', sync: '',
};
const STOCK_FLAGS = O_WRONLY | O_RDWR | O_CREATE | O_TRUNC;

export interface UserRegisters {
  /** From a0 on. */
  readonly values: readonly number[];
  /** The same as C's `int`. */
  readonly ints: readonly number[];
  /** Up to `size` bytes of the process's memory. */
  read(address: number, size: number): Uint8Array;
}

/** As in C: `mkdir("d")`. `noFollow` is the student's own value of O_NOFOLLOW. */
export function systemCallText(name: string, { values, ints, read }: UserRegisters, noFollow?: number): string {
  if (!Object.hasOwn(ARGUMENTS, name)) return `${name}(…)`;
  const words = [...ARGUMENTS[name]].map((kind, i) => {
    if (kind === 'i') return ints[i];
    if (kind === 'f') return flagsText(ints[i], noFollow);
    const size = kind === 'p' ? MAX_PATH + 1 : Math.min(Math.max(0, ints[i + 1]), PREVIEW_BYTES + 1);
    const bytes = kind === 'a' ? [] : read(values[i], size);
    if (!(bytes instanceof Uint8Array) || (size > 0 && bytes.length === 0))
      return values[i] === 0 ? 0 : `0x${values[i].toString(16)}`;
    return kind === 'p' ? quoted(untilZero(bytes), MAX_PATH) : quoted(bytes, PREVIEW_BYTES);
  });
  return `${name}(${words.join(', ')})`;
}

function flagsText(flags: number, noFollow = 0): string {
  const hasNoFollow = noFollow !== 0 && (flags & noFollow) === noFollow;
  const rest = hasNoFollow ? flags & ~noFollow : flags;
  const unknown = (rest & ~STOCK_FLAGS) >>> 0;
  return [flagNames(rest & STOCK_FLAGS), hasNoFollow && 'O_NOFOLLOW', unknown > 0 && `0x${unknown.toString(16)}`]
    .filter(Boolean)
    .join('|');
}
