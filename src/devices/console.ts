import { encodeText, NEWLINE } from '../format/text.js';

const END_OF_FILE = new Uint8Array(0);

/** Input that waits to be read. As on a terminal, a read gets one line at most. */
export class LineQueue {
  private lines: Uint8Array[] = [];
  private taken = 0;
  isClosed = false;

  get isEmpty(): boolean {
    return this.taken === this.lines.length;
  }

  /** Text after the last newline is a line of its own, as when Ctrl-D follows it. */
  push(input: Uint8Array | string): void {
    const bytes = typeof input === 'string' ? encodeText(input) : input;
    for (let start = 0; start < bytes.length; ) {
      const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
      this.lines.push(bytes.subarray(start, end));
      start = end;
    }
  }

  /** Ctrl-D: one read finds the end of the file. */
  pushEndOfFile(): void {
    this.lines.push(END_OF_FILE);
  }

  /** Once what is queued has been read, every read finds the end of the file. */
  close(): void {
    this.isClosed = true;
  }

  clear(): void {
    this.lines = [];
    this.taken = 0;
  }

  /** The next line, empty at the end of the file, or undefined if none has come yet. */
  take(): Uint8Array | undefined {
    if (this.isEmpty) return this.isClosed ? END_OF_FILE : undefined;
    const line = this.lines[this.taken++];
    if (this.isEmpty) this.clear();
    return line;
  }
}

/** The terminal at the other end of the serial line. */
export interface Console {
  /** What programs read from `/console`. */
  readonly keyboard: LineQueue;
  /** What the login shell reads: a script, or else the same queue as `keyboard`. */
  readonly commands: LineQueue;
  /** The bytes are only lent: copy what you keep. */
  output(bytes: Uint8Array): void;
}
