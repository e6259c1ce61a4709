import { sameBytes } from './bytes.js';

const WIDTH = 16;

/** Lines like those of `hexdump -C`: repeats become a `*`, and the last line is the length. */
export function* hexLines(data: Uint8Array): Generator<string> {
  const rowAt = (offset: number): Uint8Array => data.subarray(offset, offset + WIDTH);
  let repeating = false;
  for (let offset = 0; offset < data.length; offset += WIDTH) {
    const repeats = offset > 0 && sameBytes(rowAt(offset), rowAt(offset - WIDTH));
    if (!repeats) yield formatRow(offset, [...rowAt(offset)]);
    else if (!repeating) yield '*';
    repeating = repeats;
  }
  yield hex(data.length, 8);
}

function formatRow(offset: number, bytes: number[]): string {
  const halves = [bytes.slice(0, 8), bytes.slice(8)].map((half) =>
    half
      .map((byte) => hex(byte, 2))
      .join(' ')
      .padEnd(23),
  );
  const text = bytes.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.')).join('');
  return `${hex(offset, 8)}  ${halves.join('  ')}  |${text}|`;
}

export function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}
