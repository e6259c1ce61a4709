// Scripts as editors really save them: with a byte-order mark, in UTF-16, with CRLF or CR line ends,
// or without a final newline. Other bytes pass through, whatever their encoding, with one warning.

import { isUtf8 } from 'node:buffer';
import { NEWLINE } from '../format/text.js';

const RETURN = 0x0d;
const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

/** Longer than any line of the shell. It bounds the memory that input without newlines can take. */
const LONGEST_PIECE = 64 * 1024;

/** Cuts a stream into lines, so that what the machine reads does not depend on how the stream was chunked. */
export class LineSplitter {
  private rest: Buffer = Buffer.alloc(0);

  push(chunk: Uint8Array): Buffer[] {
    const lines: Buffer[] = [];
    this.rest = Buffer.concat([this.rest, chunk]);
    for (;;) {
      const head = this.rest.subarray(0, LONGEST_PIECE);
      const end = head.indexOf(NEWLINE) + 1 || (head.length === LONGEST_PIECE ? LONGEST_PIECE : 0);
      if (end === 0) return lines;
      lines.push(head.subarray(0, end));
      this.rest = this.rest.subarray(end);
    }
  }

  end(): Buffer[] {
    return this.rest.length > 0 ? [this.rest] : [];
  }
}

/** Like a `LineSplitter`, but gives clean lines: UTF-8 for UTF-16, no mark, and each ending in one newline. */
export class ScriptSplitter {
  private readonly splitter = new LineSplitter();
  /** The first bytes, until there are enough to tell the encoding. */
  private head: Buffer | undefined = Buffer.alloc(0);
  private utf16: InstanceType<typeof TextDecoder> | undefined = undefined;
  private sawNewline = false;
  private endedInReturn = false;
  private line = 1;
  private isMidLine = false;

  /** `warn` is called at most once. Its text follows the script's name in a sentence. */
  constructor(private warn?: (problem: string) => void) {}

  push(chunk: Uint8Array): Buffer[] {
    return this.checked(this.splitter.push(this.unifyLineEnds(this.decode(chunk, false))));
  }

  end(): Buffer[] {
    const lines = this.splitter.push(this.unifyLineEnds(this.decode(new Uint8Array(0), true)));
    return this.checked([...lines, ...this.splitter.end().map((line) => Buffer.concat([line, Buffer.of(NEWLINE)]))]);
  }

  private checked(pieces: Buffer[]): Buffer[] {
    for (const piece of pieces) {
      const endsLine = piece.at(-1) === NEWLINE;
      // A piece of a very long line may start or end inside a character.
      if (this.warn && endsLine && !this.isMidLine && !isUtf8(piece)) {
        this.warn(
          `is not UTF-8, first in line ${this.line}; its bytes are used as they are, so names and text may look wrong. Save it as UTF-8`,
        );
        this.warn = undefined;
      }
      this.isMidLine = !endsLine;
      if (endsLine) this.line++;
    }
    return pieces;
  }

  private decode(chunk: Uint8Array, isLast: boolean): Uint8Array {
    let bytes = chunk;
    if (this.head) {
      const head = Buffer.concat([this.head, chunk]);
      this.head = head.length < UTF8_MARK.length && !isLast ? head : undefined;
      if (this.head) return new Uint8Array(0);
      const encoding = utf16Encoding(head);
      if (encoding) this.utf16 = new TextDecoder(encoding);
      bytes = head.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? head.subarray(UTF8_MARK.length) : head;
    }
    return this.utf16 ? Buffer.from(this.utf16.decode(bytes, { stream: !isLast })) : bytes;
  }

  /** CRLF is a line end. So is a lone CR, unless an LF has already shown that the script does not use those. */
  private unifyLineEnds(bytes: Uint8Array): Uint8Array {
    const unified = new Uint8Array(bytes.length + 1);
    let length = 0;
    for (const byte of bytes) {
      if (this.endedInReturn && byte !== NEWLINE) unified[length++] = this.sawNewline ? RETURN : NEWLINE;
      this.endedInReturn = byte === RETURN;
      this.sawNewline ||= byte === NEWLINE;
      if (byte !== RETURN) unified[length++] = byte;
    }
    return unified.subarray(0, length);
  }
}

/** Without a mark, UTF-16 shows in the zero half of the first character, which no other script can start with. */
function utf16Encoding([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? 'utf-16be' : undefined;
}
