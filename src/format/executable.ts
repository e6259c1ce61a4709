// A program on the disk is a one-line stub that names its module:
//
//   #!xv6-sim cat
//
// A compiled program is a RISC-V executable instead, which starts with "\x7fELF".

import { decodeText, encodeText } from './text.js';

/** How much of a file tells what kind of executable it is. */
export const EXECUTABLE_HEADER_SIZE = 64;

export function encodeStub(program: string): Uint8Array {
  return encodeText(`#!xv6-sim ${program}\n`);
}

/** The program that a stub names, or undefined if the file is no stub. */
export function decodeStub(header: Uint8Array): string | undefined {
  return /^#!xv6-sim ([^\n]+)\n/.exec(decodeText(header))?.[1];
}

export function isElf(header: Uint8Array): boolean {
  return decodeText(header.subarray(0, 4)) === '\x7fELF';
}
