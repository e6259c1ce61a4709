import { hex } from '../format/hex.js';
import type { LayoutName } from '../format/layout.js';
import { printable } from '../format/text.js';
import { type ImageFile, openImage } from '../host/images/image-file.js';
import { printError, printLine } from '../host/output.js';
import type { Options } from './options.js';

/** Prints a tool's result for people, or with `--json` for scripts. */
export function printResult(options: Options, json: object, lines: () => readonly string[]): void {
  const text = options.has('json') ? jsonText(json) : lines().join('\n');
  if (text !== '') printLine(text);
}

export function jsonText(json: object): string {
  // JSON escapes the C0 controls by itself, but not DEL and the C1 controls, which terminals also obey.
  return JSON.stringify(json).replace(/\p{Cc}/gu, (control) => `\\u${hex(control.charCodeAt(0), 4)}`);
}

export function warn(message: string): void {
  printError(`xv6: ${printable(message)}`);
}

/** Looking at a disk while it runs does no harm, but what is seen may be half of a change. */
export function openToRead(path: string, layout: LayoutName | undefined): ImageFile {
  const image = openImage(path, 'read', layout);
  if (image.inUse) warn(`${path} is in use by another xv6, and may change while it is read`);
  return image;
}
