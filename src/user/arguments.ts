/** The value of an argument that is a plain whole number, like "42". */
export function wholeNumber(argument: string | undefined): number | undefined {
  return argument !== undefined && /^\d{1,15}$/.test(argument) ? Number(argument) : undefined;
}

/** The last name in a path. */
export function baseName(path: string): string {
  return path.replace(/\/+$/, '').replace(/^.*\//s, '');
}
