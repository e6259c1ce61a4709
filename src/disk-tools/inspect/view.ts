/** What `inspect` shows: the same facts for scripts and for people. */
export interface Inspection {
  readonly json: object;
  readonly lines: readonly string[];
}

/** Pads each column to its widest cell. Numbers go to the right. */
export function columns(rows: readonly (readonly (string | number)[])[], indent = '  '): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, String(cell).length);
  const pad = (cell: string | number, i: number): string =>
    typeof cell === 'number' ? String(cell).padStart(widths[i]) : cell.padEnd(widths[i]);
  return rows.map((row) => (indent + row.map(pad).join('  ')).trimEnd());
}
