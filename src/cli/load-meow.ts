/**
 * While it loads, meow does two slow things for features that we never use, so we make both cheap meanwhile.
 * It sorts licence names with `localeCompare`, whose first call loads Node's locale data (10 ms). And unless
 * NO_COLOR is set, it opens `process.stdout` to see whether that is a terminal (5 ms).
 */
export async function loadMeow(): Promise<typeof import('meow').default> {
  const { localeCompare } = String.prototype;
  const { NO_COLOR } = process.env;
  String.prototype.localeCompare = function (this: string, other: string): number {
    return Number(this > other) - Number(this < other);
  };
  process.env.NO_COLOR = '1';
  try {
    return (await import('meow')).default;
  } finally {
    String.prototype.localeCompare = localeCompare;
    if (NO_COLOR === undefined) delete process.env.NO_COLOR;
    else process.env.NO_COLOR = NO_COLOR;
  }
}
