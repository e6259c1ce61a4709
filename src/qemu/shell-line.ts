import { decodeText, quoted } from '../format/text.js';

/** `sh` reads into 100 bytes, which must also hold the newline and a zero. It would run the rest as another command. */
const LONGEST_LINE = 98;

/** Why xv6's own shell cannot be given this line, if that is so. */
export function lineProblem(line: Uint8Array): string | undefined {
  const text = line.at(-1) === 0x0a ? line.subarray(0, -1) : line;
  if (text.length > LONGEST_LINE)
    return `a line of ${text.length} bytes is too long for xv6's shell, which takes ${LONGEST_LINE}: ${quoted(text, 30)}`;
  const isControl = (byte: number): boolean => (byte < 0x20 && byte !== 0x09) || byte === 0x7f;
  return text.some(isControl)
    ? `xv6's console would treat the control character in ${quoted(text)} as a key press`
    : undefined;
}

/** It knows no comments, and would try to run a `#!` line. */
export function isComment(line: Uint8Array): boolean {
  return /^\s*#/.test(decodeText(line));
}
