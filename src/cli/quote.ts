/** A word as the host's shell needs it in a command that we suggest: sh, or on Windows PowerShell. */
export function quote(word: string): string {
  if (/^[\w./-]+$/.test(word)) return word;
  return `'${word.replaceAll("'", process.platform === 'win32' ? "''" : "'\\''")}'`;
}
