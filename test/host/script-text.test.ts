import { expect, test } from 'vitest';
import { ScriptSplitter } from '../../src/host/script-text.js';

const CLEAN = 'echo é\n\necho 日本\n';
const crlf = CLEAN.replaceAll('\n', '\r\n');

function split(bytes, chunkSize) {
  const splitter = new ScriptSplitter();
  const lines = [];
  for (let at = 0; at < bytes.length; at += chunkSize) lines.push(...splitter.push(bytes.subarray(at, at + chunkSize)));
  return [...lines, ...splitter.end()];
}

test.each([
  ['clean', Buffer.from(CLEAN)],
  ['with a byte-order mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['with CRLF', Buffer.from(crlf)],
  ['with CR', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
  ['with no final newline', Buffer.from(CLEAN.trimEnd())],
  ['in UTF-16LE', Buffer.from(`\ufeff${crlf}`, 'utf16le')],
  ['in UTF-16BE', Buffer.from(`\ufeff${crlf}`, 'utf16le').swap16()],
  ['in UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le')],
])('a script %s gives the same lines, however it is chunked', (_name, bytes) => {
  for (const size of [1, 2, 3, 1000]) expect(split(bytes, size).map(String)).toEqual(['echo é\n', '\n', 'echo 日本\n']);
});

test('bytes in no encoding are kept, and so is a CR inside a line', () => {
  const bytes = Buffer.from('echo \xe9\xff\necho a\rb\n', 'latin1');
  expect(Buffer.concat(split(bytes, 2))).toEqual(bytes);
});
