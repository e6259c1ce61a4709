/** The value of an argument that is a plain whole number, like "42". */
export function wholeNumber(argument: string | undefined): number | undefined {
  return argument !== undefined && /^\d{1,15}$/.test(argument) ? Number(argument) : undefined;
}

/** The last name in a path. */
export function baseName(path: string): string {
  return path.replace(/\/+$/, '').replace(/^.*\//s, '');
}

/** Takes leading words like `-r` or `-rf` that are made of these letters. Any other word is a name, as on xv6. */
export function leadingFlags(args: readonly string[], letters: string): { flags: string; rest: string[] } {
  const count = [...args, ''].findIndex((word) => !new RegExp(`^-[${letters}]+$`).test(word));
  return { flags: args.slice(0, count).join(''), rest: args.slice(count) };
}
