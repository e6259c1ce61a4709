// The source of a built kernel. Its line numbers are those of the files as they were compiled, so a file that has
// changed since then gives no lines.

import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { printable } from '../format/text.js';
import type { SourceLocation } from '../watch/call-stack.js';
import { decodeLines } from './source-encoding.js';

const [MAX_SOURCE_BYTES, MAX_LINE_LENGTH] = [4 * 2 ** 20, 160];

export class SourceFiles {
  private readonly lines = new Map<string, readonly string[]>();
  /** As first seen. A file that is replaced by an older one is not newer than the kernel, but it has changed too. */
  private readonly modifiedAt = new Map<string, number | undefined>();

  constructor(
    private readonly folder: string,
    private readonly builtAt: number,
  ) {
    for (const name of readdirSync(join(folder, 'kernel')))
      if (/^[^.].*\.(c|h|S|ld)$/.test(name)) this.hasChanged(`kernel/${name}`);
  }

  /** Safe to print. */
  readonly sourceLine = (file: string, line: number): string | undefined => this.linesOf(file)[line - 1];

  find(file: string, pattern: RegExp): SourceLocation | undefined {
    const line = this.linesOf(file).findIndex((text) => pattern.test(text)) + 1;
    return line > 0 ? { file, line, function: '' } : undefined;
  }

  /** Since the kernel was built. */
  changedFiles(): string[] {
    return [...this.modifiedAt.keys()].filter((file) => this.hasChanged(file));
  }

  hasChanged(file: string): boolean {
    const time = modificationTime(resolve(this.folder, file));
    if (!this.modifiedAt.has(file)) this.modifiedAt.set(file, time);
    return time !== this.modifiedAt.get(file) || (time ?? 0) > this.builtAt;
  }

  private linesOf(file: string): readonly string[] {
    if (this.hasChanged(file)) return [];
    if (!this.lines.has(file)) this.lines.set(file, readLines(this.folder, file));
    return this.lines.get(file) ?? [];
  }
}

function modificationTime(path: string): number | undefined {
  try {
    return statSync(path).mtimeMs;
  } catch {
    return undefined;
  }
}

/** Empty if the file cannot be read. The name comes from the kernel's file, so nothing outside the folder is read. */
function readLines(folder: string, file: string): readonly string[] {
  try {
    const path = realpathSync(resolve(folder, file));
    const stats = statSync(path);
    if (!path.startsWith(realpathSync(folder) + sep) || !stats.isFile() || stats.size > MAX_SOURCE_BYTES) return [];
    return decodeLines(readFileSync(path)).map((text) =>
      printable(text.replaceAll('\t', '    ').trimEnd().slice(0, MAX_LINE_LENGTH)),
    );
  } catch {
    return [];
  }
}
