// On the disk, names and contents are bytes. In TypeScript they are handier as strings.
//
// The conversion is UTF-8 that loses nothing: a byte that is not valid UTF-8 becomes the lone
// surrogate U+DC00 + byte, and turns back into that byte (the scheme of Python's PEP 383).

import { hex } from './hex.js';

export const NEWLINE = 0x0a;

const ESCAPE_BASE = 0xdc00;
const SMALLEST_CODE_BY_LENGTH = [0, 0, 0x80, 0x800, 0x10000];

function isEscapedByte(code: number): boolean {
  return code >= ESCAPE_BASE + 0x80 && code <= ESCAPE_BASE + 0xff;
}

export function encodeText(text: string): Uint8Array {
  const bytes: number[] = [];
  for (let i = 0; i < text.length; i++) {
    const code = text.codePointAt(i) ?? 0;
    if (code < 0x80) bytes.push(code);
    else if (isEscapedByte(code)) bytes.push(code - ESCAPE_BASE);
    else if (code < 0x800) bytes.push(0xc0 | (code >> 6), tail(code));
    else if (code < 0x10000) bytes.push(0xe0 | (code >> 12), tail(code >> 6), tail(code));
    else {
      bytes.push(0xf0 | (code >> 18), tail(code >> 12), tail(code >> 6), tail(code));
      i++;
    }
  }
  return new Uint8Array(bytes);
}

function tail(bits: number): number {
  return 0x80 | (bits & 0x3f);
}

export function decodeText(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const length = sequenceLength(bytes[at]);
    const code = length === 1 ? bytes[at] : decodeSequence(bytes, at, length);
    text += String.fromCodePoint(code ?? ESCAPE_BASE + bytes[at]);
    at += code === undefined ? 1 : length;
  }
  return text;
}

/** The length of the UTF-8 sequence that starts with this byte, or 0 if none can. */
function sequenceLength(lead: number): number {
  if (lead < 0x80) return 1;
  if (lead < 0xc0 || lead >= 0xf8) return 0;
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

function decodeSequence(bytes: Uint8Array, at: number, length: number): number | undefined {
  if (length === 0 || at + length > bytes.length) return undefined;
  let code = bytes[at] & (0x7f >> length);
  for (let i = at + 1; i < at + length; i++) {
    if ((bytes[i] & 0xc0) !== 0x80) return undefined;
    code = (code << 6) | (bytes[i] & 0x3f);
  }
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  return code < SMALLEST_CODE_BY_LENGTH[length] || code > 0x10ffff || isSurrogate ? undefined : code;
}

/** Spells out control characters and stray bytes, so that the text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (code < 0x80 || isEscapedByte(code)) return `\\x${hex(code & 0xff, 2)}`;
    return `\\u${hex(code, 4)}`;
  });
}

/** "1 block", "2 blocks". */
export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}

export function lastLine(output: string): string {
  const text = output.trimEnd();
  return text.slice(text.lastIndexOf('\n') + 1);
}

/** In double quotes as in C, safe to print, and cut short after `limit` bytes. */
export function quoted(text: string | Uint8Array, limit = Number.POSITIVE_INFINITY): string {
  const bytes = typeof text === 'string' ? encodeText(text) : text;
  const escaped = decodeText(bytes.subarray(0, limit)).replace(/["\\\n\t\0]/g, (special) => C_ESCAPES[special]);
  return `"${printable(escaped)}"${bytes.length > limit ? '…' : ''}`;
}

const C_ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\t': '\\t', '\0': '\\0' };

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
