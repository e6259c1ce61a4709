// Students' comments are often in the code page of their editor, and a C file does not say which one that is.

import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import { decodeText } from '../format/text.js';

const EAST_ASIAN = ['GB18030', 'Big5', 'Shift_JIS', 'EUC-JP', 'EUC-KR'];
const LATIN = ['ISO-8859-1', 'windows-1252', 'ISO-8859-2', 'windows-1250'];
/** chardet gives this confidence to any encoding that is merely possible. */
const POSSIBLE = 10;
/** It does not judge a shorter sample, so a short one is repeated. */
const SAMPLE_BYTES = 400;

const WORD_BEYOND_ASCII = /[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*/g;
/** GBK's punctuation and its 3,755 most common characters. */
const COMMON_CHINESE = /^(?:[^\x80-\xff]|[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])*$/;
const CYRILLIC = /^[^\x80-\xa7\xa9-\xb7\xb9-\xbf]*$/;

/** The lines of a file, as the compiler counts them. Bytes in no encoding that we know are kept, as `decodeText` keeps them. */
export function decodeLines(file: Buffer): string[] {
  const lines = file
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .split(/\r\n?|\n/)
    .map((line) => Buffer.from(line, 'latin1'));
  const encoding = guessEncoding(lines.filter((line) => !isUtf8(line)));
  return lines.map((line) => {
    const text = decodeText(line);
    // Two editors can leave two encodings in one file. But a short Chinese word can also be valid UTF-8 by chance.
    const isByChance = EAST_ASIAN.includes(encoding ?? '') && !/[\u0800-\u{10ffff}]/u.test(text);
    return encoding && (!isUtf8(line) || isByChance) ? (decodeAs(encoding, line) ?? text) : text;
  });
}

function guessEncoding(lines: readonly Buffer[]): string | undefined {
  const words = lines.flatMap((line) => line.toString('latin1').match(WORD_BEYOND_ASCII) ?? []).join(' ');
  if (words === '') return undefined;
  const matches = analyse(Buffer.from(`${words} `.repeat(Math.ceil(SAMPLE_BYTES / words.length)), 'latin1'));
  const eastAsian = matches.find(({ name, confidence }) => EAST_ASIAN.includes(name) && confidence > POSSIBLE);
  if (eastAsian) return eastAsian.name;

  // A few words may have none of the frequent characters that chardet looks for.
  const isMostlyAscii = 2 * words.replace(/[\x80-\xff ]/g, '').length > words.length;
  if (isMostlyAscii) return matches.find(({ name }) => LATIN.includes(name))?.name ?? 'windows-1252';
  if (COMMON_CHINESE.test(words)) return 'GB18030';
  return CYRILLIC.test(words) ? 'windows-1251' : undefined;
}

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // The bytes are not valid in it, or this Node was built without it.
    return undefined;
  }
}
