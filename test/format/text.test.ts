import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText, encodeText, printable } from '../../src/format/text.js';

test('any bytes come back from text unchanged', () => {
  const byte = fc.oneof(
    fc.integer({ min: 0, max: 255 }),
    fc.constantFrom(0xc0, 0xe0, 0xed, 0xf0, 0xf4, 0x80, 0xa0, 0xb2),
  );
  fc.assert(
    fc.property(fc.array(byte), (bytes) => {
      expect([...encodeText(decodeText(Uint8Array.from(bytes)))]).toEqual(bytes);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('valid text is plain UTF-8', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      expect(Buffer.from(encodeText(text))).toEqual(Buffer.from(text));
      expect(decodeText(Buffer.from(text))).toBe(text);
    }),
    { seed: 1 },
  );
});

test('printable spells out what could steer a terminal', () => {
  expect(printable('a\x1b[2J\n\x9b\u202e\udcffé日')).toBe('a\\x1b[2J\\x0a\\u009b\\u202e\\xffé日');
});
