import { expect, test } from 'vitest';
import { decodeLines } from '../../src/qemu/source-encoding.js';

const file = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const bytes = (digits) => Buffer.from(digits, 'hex');

test.each([
  ['gbk', '如果不存在则分配一个新的块', 'c8e7b9fbb2bbb4e6d4dad4f2b7d6c5e4d2bbb8f6d0c2b5c4bfe9'],
  ['gbk', '二级间接块', 'b6febcb6bce4bdd3bfe9'],
  ['gbk', '加锁', 'bcd3cbf8'],
  ['big5', '符號連結的最大深度', 'b2c5b8b9b373b5b2aabab3cca46ab260abd7'],
  ['cp932', 'バッファを解放する', '836f83628374834082f089f095fa82b782e9'],
  ['euc_jp', 'バッファを解放する', 'a5d0a5c3a5d5a5a1a4f2b2f2cafca4b9a4eb'],
  ['cp949', '버퍼를 해제한다', 'b9f6c6dbb8a620c7d8c1a6c7d1b4d9'],
  ['cp1251', 'освободить буфер', 'eef1e2eee1eee4e8f2fc20e1f3f4e5f0'],
  ['cp1251', 'блокировка', 'e1ebeeeae8f0eee2eae0'],
  ['cp1252', 'größe prüfen', '6772f6df65207072fc66656e'],
  ['cp1250', 'příliš velký soubor', '70f8ed6c699a2076656c6bfd20736f75626f72'],
])('a comment in %s is read as %s', (_, text, digits) => {
  expect(decodeLines(file('a["\\n"];\r\nbrelse(bp); // ', bytes(digits)))).toEqual([
    'a["\\n"];',
    `brelse(bp); // ${text}`,
  ]);
});

test('a file may have lines in GBK and in UTF-8, and GBK that looks like UTF-8', () => {
  expect(decodeLines(file('// ', bytes('cacdb7c5bbbab3e5c7f8'), '\n// 释放\n// ', bytes('c4bfc2bc')))).toEqual([
    '// 释放缓冲区',
    '// 释放',
    '// 目录',
  ]);
});

test('UTF-8 loses its byte-order mark, and a lone CR ends a line', () => {
  expect(decodeLines(file('\ufeff// é\r// 日本'))).toEqual(['// é', '// 日本']);
});

test('bytes in no encoding are kept', () => {
  expect(decodeLines(file('// ', bytes('80ff81')))).toEqual(['// \udc80\udcff\udc81']);
});
