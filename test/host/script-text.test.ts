import { beforeEach, expect, test } from 'vitest';
import { ScriptSplitter } from '../../src/host/script-text.js';
import { workspace } from '../support/command.js';

let warnings = [];
beforeEach(() => {
  warnings = [];
});

const CLEAN = 'echo é\n\necho 日本\n';
const crlf = CLEAN.replaceAll('\n', '\r\n');

function split(bytes, chunkSize) {
  const splitter = new ScriptSplitter((problem) => warnings.push(problem));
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
  expect(warnings).toEqual([]);
});

test('bytes in no encoding are kept, and so is a CR inside a line', () => {
  const bytes = Buffer.from('echo \xe9\xff\necho a\rb\n', 'latin1');
  expect(Buffer.concat(split(bytes, 2))).toEqual(bytes);
});

test('a very long line that is cut inside a character gets no warning', () => {
  split(Buffer.from(`${'日'.repeat(50_000)}\n`), 1000);
  expect(warnings).toEqual([]);
});

test.each([
  ['xv6 run s.sh', 's.sh'],
  ['xv6 < s.sh', 'on standard input'],
])('%s warns once of a script that is not UTF-8, and runs it', (command, name) => {
  const { bash, write } = workspace();
  write('s.sh', Buffer.from('echo one\n# \xc4\xe3\xba\xc3\necho \xe9 | wc', 'latin1'));
  expect(bash(command)).toEqual({
    stdout: 'one\n1 1 2 \n',
    stderr: `xv6: the script ${name} is not UTF-8, first in line 2; its bytes are used as they are, so names and text may look wrong. Save it as UTF-8\n`,
    status: 0,
  });
});
