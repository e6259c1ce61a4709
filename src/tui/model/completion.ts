// Tab completion.

import { readBlock } from '../../format/block.js';
import { type DiskReader, isDots } from '../../format/disk-reader.js';
import { isElf } from '../../format/executable.js';
import { T_DIR, T_SYMLINK } from '../../format/inode.js';
import { isDataBlock } from '../../format/superblock.js';
import type { ShellContext } from './shell-context.js';

export interface Completion {
  /** What all the candidates continue with, ready to insert. */
  readonly addition: string;
  readonly candidates: readonly string[];
}

const LAST_WORD = /(?:\\.|[^\s\\&|;()<>])*$/s;

/** `before` is the line up to the cursor. */
export function complete({ reader, cwd, programs }: ShellContext, before: string): Completion {
  const typed = LAST_WORD.exec(before)?.[0] ?? '';
  const word = typed.replace(/\\(.)/gs, '$1');
  const folder = word.slice(0, word.lastIndexOf('/') + 1);
  const prefix = word.slice(folder.length);
  const isCommand =
    folder === '' && /(^|[&|;(])\s*((time|help)\s+)?$/.test(before.slice(0, before.length - typed.length));

  const isProgram = (name: string): boolean => programs.includes(name) || startsAsBinary(reader, `/${name}`);
  const names = isCommand
    ? ['cd', 'exit', ...listNames(reader, '/', cwd, '').filter(isProgram)]
    : listNames(reader, folder, cwd, prefix);
  const candidates = names.filter((name) => name.startsWith(prefix)).sort();

  const common = candidates.length > 0 ? candidates.reduce(commonStart).slice(prefix.length) : '';
  const isWhole = candidates.length === 1 && !candidates[0].endsWith('/');
  return { addition: common.replace(/[\s\\&|;()<>'"#$]/g, '\\$&') + (isWhole ? ' ' : ''), candidates };
}

/** A directory's name, or that of a link to one, ends in a slash. */
function listNames(reader: DiskReader, folder: string, cwd: number, prefix: string): string[] {
  const directoryAt = (path: string, from: number) => {
    const inum = reader.resolve(path, true, from);
    const inode = typeof inum === 'number' ? reader.inode(inum) : undefined;
    return inode?.type === T_DIR ? { inum: Number(inum), inode } : undefined;
  };
  const directory = directoryAt(folder, cwd);
  if (!directory) return [];
  const entries = reader
    .entries(directory.inode)
    .filter(({ name }) => name.startsWith(prefix) && !isDots(name) && !name.includes('\n'));
  return entries.map(({ name, inum }) => {
    const type = reader.inode(inum)?.type;
    return type === T_DIR || (type === T_SYMLINK && directoryAt(name, directory.inum)) ? `${name}/` : name;
  });
}

function startsAsBinary(reader: DiskReader, path: string): boolean {
  const block = reader.inodeAt(path, true)?.addrs[0];
  return block !== undefined && isDataBlock(reader.superblock, block) && isElf(readBlock(reader.source, block));
}

function commonStart(a: string, b: string): string {
  const [first, second] = [[...a], [...b]];
  const end = first.findIndex((character, i) => character !== second[i]);
  return end < 0 ? a : first.slice(0, end).join('');
}
