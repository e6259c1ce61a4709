/**
 * While it loads, meow sorts a table of licence names, which we never use, with `localeCompare`. The first
 * call of that method makes Node load its locale data, which takes 10 ms. So a plain comparison serves meanwhile.
 */
export async function loadMeow(): Promise<typeof import('meow').default> {
  const { localeCompare } = String.prototype;
  String.prototype.localeCompare = function (this: string, other: string): number {
    return Number(this > other) - Number(this < other);
  };
  try {
    return (await import('meow')).default;
  } finally {
    String.prototype.localeCompare = localeCompare;
  }
}
