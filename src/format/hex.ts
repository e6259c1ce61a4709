import { sameBytes } from './bytes.js';

const WIDTH = 16;

/** Lines like those of `hexdump -C`: repeats become a `*`, and the last line is the length. */
export class HexDump {
  private offset = 0;
  private readonly row = new Uint8Array(WIDTH);
  private readonly previous = new Uint8Array(WIDTH);
  private isRepeating = false;

  push(data: Uint8Array): string[] {
    const { row, previous } = this;
    const lines: string[] = [];
    for (let i = 0; i < data.length; i++) {
      row[this.offset++ % WIDTH] = data[i];
      if (this.offset % WIDTH !== 0) continue;
      const repeats = this.offset > WIDTH && sameBytes(row, previous);
      if (!repeats) {
        lines.push(formatRow(this.offset - WIDTH, [...row]));
        previous.set(row);
      } else if (!this.isRepeating) lines.push('*');
      this.isRepeating = repeats;
    }
    return lines;
  }

  end(): string[] {
    const left = this.offset % WIDTH;
    return [...(left > 0 ? [formatRow(this.offset - left, [...this.row.subarray(0, left)])] : []), hex(this.offset, 8)];
  }
}

export function hexLines(data: Uint8Array): string[] {
  const dump = new HexDump();
  return [...dump.push(data), ...dump.end()];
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
