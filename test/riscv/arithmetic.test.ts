// Each computation against a model in plain BigInt. There are enough pairs for the loop to get hot, so both ways of running are held to it.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeText } from '../../src/format/text.js';
import {
  A0,
  addi,
  bType,
  call,
  DATA,
  executable,
  iType,
  ld,
  li,
  rType,
  S0,
  S1,
  sd,
  T0,
  T1,
  T2,
  ZERO,
} from '../support/assembler.js';
import { cases, shell } from '../support/machine.js';

const [signed, unsigned] = [BigInt.asIntN, BigInt.asUintN].map(
  (cut) =>
    (value, bits = 64) =>
      cut(bits, value),
);

const EDGES = [0n, 1n, 31n, 32n, 63n, 64n, 2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 63n].flatMap((n) => [n - 1n, n, -n]);
const operand = fc.oneof(fc.constantFrom(...EDGES), fc.bigInt(-(2n ** 63n), 2n ** 63n), fc.bigInt(-300n, 300n));
const PAIRS = [
  ...EDGES.flatMap((a) => EDGES.map((b) => [a, b])),
  ...fc.sample(fc.tuple(operand, operand), { seed: 1, numRuns: cases(1200, 100_000) }),
  ...EDGES.flatMap((a) => EDGES.map((b) => [a, b])),
].map((pair) => pair.map((value) => signed(value)));

/** The code finds a pair in t0 and t1, and the first of it also at s0. It leaves its result in t2. */
function expectResults(code, model) {
  const body = [ld(T0, S0, 0), ld(T1, S0, 8), ...code, sd(T2, S0, 8), addi(S0, S0, 16)];
  const size = 16 * PAIRS.length;
  const program = [...li(S0, DATA), ...li(S1, DATA + size), ...body, bType(1)(S0, S1, -4 * body.length)];
  const data = new Uint8Array(BigInt64Array.from(PAIRS.flat()).buffer);
  const bytes = executable([...program, ...call(16, 1, DATA, size), ...call(2, 0)], data);
  const results = new BigInt64Array(encodeText(shell('p', { binaries: [{ name: 'p', bytes }] }).output).buffer);
  const wrong = PAIRS.flatMap(([a, b], i) =>
    results[2 * i + 1] === signed(model(a, b)) ? [] : { a, b, got: results[2 * i + 1] },
  );
  expect(wrong.slice(0, 3)).toEqual([]);
}

// Name, funct7, funct3, the model for a width, and whether it also comes for 32 bits.
const OPERATIONS = [
  ['add', 0, 0, (a, b) => a + b, true],
  ['sub', 32, 0, (a, b) => a - b, true],
  ['sll', 0, 1, (a, b, w) => a << (unsigned(b) % BigInt(w)), true],
  ['slt', 0, 2, (a, b) => BigInt(a < b)],
  ['sltu', 0, 3, (a, b) => BigInt(unsigned(a) < unsigned(b))],
  ['xor', 0, 4, (a, b) => a ^ b],
  ['srl', 0, 5, (a, b, w) => unsigned(a, w) >> (unsigned(b) % BigInt(w)), true],
  ['sra', 32, 5, (a, b, w) => a >> (unsigned(b) % BigInt(w)), true],
  ['or', 0, 6, (a, b) => a | b],
  ['and', 0, 7, (a, b) => a & b],
  ['mul', 1, 0, (a, b) => a * b, true],
  ['mulh', 1, 1, (a, b) => (a * b) >> 64n],
  ['mulhsu', 1, 2, (a, b) => (a * unsigned(b)) >> 64n],
  ['mulhu', 1, 3, (a, b) => (unsigned(a) * unsigned(b)) >> 64n],
  ['div', 1, 4, (a, b) => (b ? a / b : -1n), true],
  ['divu', 1, 5, (a, b, w) => (b ? unsigned(a, w) / unsigned(b, w) : -1n), true],
  ['rem', 1, 6, (a, b) => (b ? a % b : a), true],
  ['remu', 1, 7, (a, b, w) => (b ? unsigned(a, w) % unsigned(b, w) : a), true],
];

const atWidth = (model, w) => (a, b) => signed(model(signed(a, w), signed(b, w), w), w);

test.each(OPERATIONS)('%s', (name, funct7, funct3, model, hasWord) => {
  for (const [w, opcode] of hasWord
    ? [
        [64, 0x33],
        [32, 0x3b],
      ]
    : [[64, 0x33]]) {
    expectResults([rType(funct7, funct3, opcode)(T2, T0, T1)], atWidth(model, w));
    if (funct7 === 1 || name === 'sub') continue;
    const isShift = funct3 % 4 === 1;
    for (const imm of isShift ? [0, 1, 31, w - 1] : [-2048, 2047]) {
      const code = iType(funct3, opcode - 0x20)(T2, T0, imm | (funct7 << 5));
      expectResults([code], (a) => atWidth(model, w)(a, BigInt(imm)));
    }
  }
});

test.each([
  ['beq', 0, (a, b) => a === b],
  ['bne', 1, (a, b) => a !== b],
  ['blt', 4, (a, b) => a < b],
  ['bge', 5, (a, b) => a >= b],
  ['bltu', 6, (a, b) => unsigned(a) < unsigned(b)],
  ['bgeu', 7, (a, b) => unsigned(a) >= unsigned(b)],
])('%s', (_, funct3, model) => {
  expectResults([addi(T2, ZERO, 1), bType(funct3)(T0, T1, 8), addi(T2, ZERO, 0)], (a, b) => BigInt(model(a, b)));
});

test.each(['lb', 'lh', 'lw', 'ld', 'lbu', 'lhu', 'lwu'].map((name, funct3) => [name, funct3]))(
  '%s, not aligned',
  (_, funct3) => {
    const extend = funct3 < 4 ? signed : unsigned;
    expectResults([iType(funct3, 0x03)(T2, S0, 3)], (a, b) =>
      extend(((b << 64n) | unsigned(a)) >> 24n, 8 << (funct3 % 4)),
    );
  },
);

test.each([
  ['amoadd', 0, (a, b) => a + b],
  ['amoswap', 1, (_, b) => b],
  ['amoxor', 4, (a, b) => a ^ b],
  ['amoor', 8, (a, b) => a | b],
  ['amoand', 12, (a, b) => a & b],
  ['amomin', 16, (a, b) => (a - b < 0n ? a : b)],
  ['amomax', 20, (a, b) => (a - b < 0n ? b : a)],
  ['amominu', 24, (a, b) => (unsigned(a) < unsigned(b) ? a : b)],
  ['amomaxu', 28, (a, b) => (unsigned(a) < unsigned(b) ? b : a)],
])('%s stores its result and returns what was there', (_, funct5, model) => {
  for (const [w, funct3] of [
    [32, 2],
    [64, 3],
  ]) {
    const amo = rType(funct5 << 2, funct3, 0x2f);
    expectResults([amo(A0, S0, T1), iType(funct3, 0x03)(T2, S0, 0)], atWidth(model, w));
    expectResults([amo(T2, S0, T1)], (a) => signed(a, w));
  }
});

test('sc succeeds once after lr', () => {
  const [lr, sc] = [2, 3].map((funct5) => rType(funct5 << 2, 3, 0x2f));
  const add = rType(0, 0, 0x33);
  expectResults(
    [lr(A0, S0, 0), sc(A0, S0, T1), sc(T2, S0, T0), add(T2, T2, A0), ld(A0, S0, 0), add(T2, T2, A0)],
    (_, b) => b + 1n,
  );
});
