import type { Options } from './options.js';

/** A word as the host's shell needs it in a command that we suggest: sh, or on Windows PowerShell. */
export function quote(word: string): string {
  if (/^[\w./-]+$/.test(word)) return word;
  return `'${word.replaceAll("'", process.platform === 'win32' ? "''" : "'\\''")}'`;
}

/** Those of these flags that were given, to be given again. */
export function givenFlags(options: Options, names: readonly string[]): string[] {
  return names.flatMap((name) => {
    const values = options.list(name).map((value) => `--${name} ${quote(value)}`);
    return values.length === 0 && options.has(name) ? `--${name}` : values;
  });
}
