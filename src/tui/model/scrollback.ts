import { concatBytes, sameBytes } from '../../format/bytes.js';
import { encodeText } from '../../format/text.js';
import { CLEAR_SCREEN } from '../../kernel/abi.js';
import { type Span, type Style, span } from '../text.js';

const MAX_LINES = 5000;
/** A longer line is broken, so that drawing the last rows of the console never has much to do. */
const MAX_LINE_LENGTH = 4096;
/** Output beyond this between two frames would scroll out of reach, so it is not even decoded. */
const MAX_PENDING_BYTES = 256 * 1024;
const CLEAR_BYTES = encodeText(CLEAR_SCREEN);

/** All that the console had at one moment: the first `count` of these lines, and a line with no newline. */
export interface Printed {
  readonly lines: readonly Span[];
  readonly count: number;
  readonly partial: string;
}

/** What the console has shown. The text is raw: it is made safe only if it is drawn. */
export class Scrollback {
  /** Lines are only ever added to this array, or it is replaced. So what has been `printed` needs no copy. */
  private lines: Span[] = [];
  /** What `printed` has returned, if that is still all. */
  private unchanged: Printed | undefined = undefined;
  /** The line that has no newline yet. */
  private partial = '';
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;
  private readonly decoder = new TextDecoder('utf-8', { ignoreBOM: true });

  write(bytes: Uint8Array): void {
    if (sameBytes(bytes, CLEAR_BYTES)) {
      this.clear();
      return;
    }
    this.unchanged = undefined;
    this.pending.push(bytes.slice(-MAX_PENDING_BYTES));
    this.pendingBytes += bytes.length;
    if (this.pendingBytes > 2 * MAX_PENDING_BYTES) {
      this.pending = [concatBytes(this.pending).subarray(-MAX_PENDING_BYTES)];
      this.pendingBytes = MAX_PENDING_BYTES;
    }
  }

  /** Shows typed text where the output has got to. */
  echo(text: string): void {
    this.settle();
    this.append(text);
  }

  /** Adds lines that are not the programs' output. */
  note(text: string, style: Style): void {
    this.endLine();
    this.unchanged = undefined;
    for (const line of text.split('\n')) this.lines.push(span(line, style));
  }

  endLine(): void {
    this.settle();
    if (this.partial !== '') this.append('\n');
  }

  clear(): void {
    this.settle();
    this.unchanged = undefined;
    this.lines = [];
    this.partial = '';
  }

  lastLine(): string {
    this.settle();
    return this.partial || (this.lines.at(-1)?.text ?? '');
  }

  /** Quick if nothing has changed, as it is asked at every write. */
  printed(): Printed {
    if (this.unchanged) return this.unchanged;
    this.settle();
    if (this.lines.length > 1.5 * MAX_LINES) this.lines = this.lines.slice(-MAX_LINES);
    this.unchanged = { lines: this.lines, count: this.lines.length, partial: this.partial };
    return this.unchanged;
  }

  /** Goes on from what another console had. */
  continueFrom({ lines, count, partial }: Printed): void {
    [this.lines, this.partial] = [lines.slice(0, count), partial];
    this.unchanged = undefined;
  }

  private settle(): void {
    if (this.pending.length === 0) return;
    this.append(this.decoder.decode(concatBytes(this.pending), { stream: true }));
    this.pending = [];
    this.pendingBytes = 0;
  }

  private append(text: string): void {
    this.unchanged = undefined;
    const pieces = (this.partial + text).split(/\r?\n/).slice(-MAX_LINES);
    for (const [i, piece] of pieces.entries()) {
      this.partial = piece;
      for (; this.partial.length > MAX_LINE_LENGTH; this.partial = this.partial.slice(MAX_LINE_LENGTH)) {
        this.lines.push(span(this.partial.slice(0, MAX_LINE_LENGTH)));
      }
      if (i < pieces.length - 1) this.lines.push(span(this.partial));
    }
  }
}
