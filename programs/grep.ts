import { type Call, concatBytes, defineProgram, emit, encodeText, filterFiles, NEWLINE } from '../src/user/index.js';

const [CARET, DOLLAR, DOT, STAR] = encodeText('^$.*');

interface Pattern {
  readonly atStart: boolean;
  readonly atEnd: boolean;
  readonly atoms: readonly { readonly byte: number; readonly repeats: boolean }[];
}

export default defineProgram({
  name: 'grep',
  usage: 'grep pattern [file...]',
  summary: 'print the lines that match; a pattern has ^ . * $',
  *main(sys, [text, ...paths]) {
    if (text === undefined) return yield* sys.die('usage: grep pattern [file ...]');
    const pattern = compile(encodeText(text));
    let found = false;
    let pieces: Uint8Array[] = [];

    function* endLine(): Call<void> {
      const line = concatBytes([...pieces, Uint8Array.of(NEWLINE)]);
      pieces = [];
      if (!matches(pattern, line.subarray(0, -1))) return;
      found = true;
      yield* emit(sys, 'grep', line);
    }

    yield* filterFiles(sys, paths, {
      name: 'grep',
      errorFd: 1,
      *onChunk(chunk) {
        let start = 0;
        for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
          pieces.push(chunk.subarray(start, end));
          yield* endLine();
          start = end + 1;
        }
        if (start < chunk.length) pieces.push(chunk.slice(start));
      },
      *onEnd() {
        if (pieces.length > 0) yield* endLine();
      },
    });
    return found ? 0 : 1;
  },
});

function compile(source: Uint8Array): Pattern {
  const atStart = source[0] === CARET;
  const atoms: Pattern['atoms'][number][] = [];
  for (let at = atStart ? 1 : 0; at < source.length; ) {
    if (source[at] === DOLLAR && at === source.length - 1) return { atStart, atEnd: true, atoms };
    const repeats = source[at + 1] === STAR;
    atoms.push({ byte: source[at], repeats });
    at += repeats ? 2 : 1;
  }
  return { atStart, atEnd: false, atoms };
}

/** Follows every way through the pattern at once, so that no pattern takes exponential time. */
function matches({ atStart, atEnd, atoms }: Pattern, line: Uint8Array): boolean {
  // reached[i]: the first i atoms can match up to here.
  const reached: boolean[] = new Array(atoms.length + 1).fill(false);
  for (let at = 0; ; at++) {
    if (at === 0 || !atStart) reached[0] = true;
    for (let i = 0; i < atoms.length; i++) if (reached[i] && atoms[i].repeats) reached[i + 1] = true;
    if (reached[atoms.length] && (!atEnd || at === line.length)) return true;
    if (at === line.length) return false;

    reached[atoms.length] = false;
    for (let i = atoms.length - 1; i >= 0; i--) {
      const { byte, repeats } = atoms[i];
      const fits = reached[i] && (byte === DOT || byte === line[at]);
      if (fits && !repeats) reached[i + 1] = true;
      reached[i] = fits && repeats;
    }
  }
}
