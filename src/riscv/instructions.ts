// RV64IMA in user mode: each instruction's name, its bits as the specification draws them, and what it does.
//
// `x` and `u` are the registers, read as signed and as unsigned. Storing in either keeps the low 64 bits.
// `word` is a register's low 32 bits as a plain number, and `setWord` sign-extends one.

import type { Hart } from './hart.js';

export interface Operands {
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  readonly imm: number;
  /** The same as `imm`, for 64-bit arithmetic. */
  readonly IMM: bigint;
}

export type Effect = (hart: Hart, operands: Operands) => unknown;

type Row = readonly [name: string, encoding: string, effect: Effect];

// biome-ignore format: a table
const BASE: readonly Row[] = [
  ['lui',    'imm[31:12] rd 0110111',                     (h, i) => h.setWord(i.rd, i.imm)],
  ['auipc',  'imm[31:12] rd 0010111',                     (h, i) => h.setNumber(i.rd, h.pc + i.imm)],
  ['jal',    'imm[20|10:1|11|19:12] rd 1101111',          (h, i) => h.jump(h.pc + i.imm, i.rd)],
  ['jalr',   'imm[11:0] rs1 000 rd 1100111',              (h, i) => h.jump(h.address(i), i.rd)],

  ['beq',    'imm[12|10:5] rs2 rs1 000 imm[4:1|11] 1100011', (h, i) => h.branch(i, h.x[i.rs1] === h.x[i.rs2])],
  ['bne',    'imm[12|10:5] rs2 rs1 001 imm[4:1|11] 1100011', (h, i) => h.branch(i, h.x[i.rs1] !== h.x[i.rs2])],
  ['blt',    'imm[12|10:5] rs2 rs1 100 imm[4:1|11] 1100011', (h, i) => h.branch(i, h.x[i.rs1] < h.x[i.rs2])],
  ['bge',    'imm[12|10:5] rs2 rs1 101 imm[4:1|11] 1100011', (h, i) => h.branch(i, h.x[i.rs1] >= h.x[i.rs2])],
  ['bltu',   'imm[12|10:5] rs2 rs1 110 imm[4:1|11] 1100011', (h, i) => h.branch(i, below(h.x[i.rs1], h.x[i.rs2]))],
  ['bgeu',   'imm[12|10:5] rs2 rs1 111 imm[4:1|11] 1100011', (h, i) => h.branch(i, !below(h.x[i.rs1], h.x[i.rs2]))],

  ['lb',     'imm[11:0] rs1 000 rd 0000011',              (h, i) => h.setWord(i.rd, (h.mmu.load8(h.address(i)) << 24) >> 24)],
  ['lh',     'imm[11:0] rs1 001 rd 0000011',              (h, i) => h.setWord(i.rd, (h.mmu.load16(h.address(i)) << 16) >> 16)],
  ['lw',     'imm[11:0] rs1 010 rd 0000011',              (h, i) => h.setWord(i.rd, h.mmu.load32(h.address(i)))],
  ['ld',     'imm[11:0] rs1 011 rd 0000011',              (h, i) => h.mmu.load64(h.address(i), h.halves, 2 * i.rd)],
  ['lbu',    'imm[11:0] rs1 100 rd 0000011',              (h, i) => h.setWord(i.rd, h.mmu.load8(h.address(i)))],
  ['lhu',    'imm[11:0] rs1 101 rd 0000011',              (h, i) => h.setWord(i.rd, h.mmu.load16(h.address(i)))],
  ['lwu',    'imm[11:0] rs1 110 rd 0000011',              (h, i) => h.set(i.rd, 0, h.mmu.load32(h.address(i)))],
  ['sb',     'imm[11:5] rs2 rs1 000 imm[4:0] 0100011',    (h, i) => h.mmu.store8(h.address(i), h.word(i.rs2))],
  ['sh',     'imm[11:5] rs2 rs1 001 imm[4:0] 0100011',    (h, i) => h.mmu.store16(h.address(i), h.word(i.rs2))],
  ['sw',     'imm[11:5] rs2 rs1 010 imm[4:0] 0100011',    (h, i) => h.mmu.store32(h.address(i), h.word(i.rs2))],
  ['sd',     'imm[11:5] rs2 rs1 011 imm[4:0] 0100011',    (h, i) => h.mmu.store64(h.address(i), h.halves, 2 * i.rs2)],

  ['addi',   'imm[11:0] rs1 000 rd 0010011',              ({ x }, i) => { x[i.rd] = x[i.rs1] + i.IMM; }],
  ['slti',   'imm[11:0] rs1 010 rd 0010011',              (h, i) => h.setWord(i.rd, h.x[i.rs1] < i.IMM ? 1 : 0)],
  ['sltiu',  'imm[11:0] rs1 011 rd 0010011',              (h, i) => h.setWord(i.rd, below(h.x[i.rs1], i.IMM) ? 1 : 0)],
  ['xori',   'imm[11:0] rs1 100 rd 0010011',              ({ x }, i) => { x[i.rd] = x[i.rs1] ^ i.IMM; }],
  ['ori',    'imm[11:0] rs1 110 rd 0010011',              ({ x }, i) => { x[i.rd] = x[i.rs1] | i.IMM; }],
  ['andi',   'imm[11:0] rs1 111 rd 0010011',              ({ x }, i) => { x[i.rd] = x[i.rs1] & i.IMM; }],
  ['slli',   '000000 uimm[5:0] rs1 001 rd 0010011',       (h, i) => shiftLeft(h, i, i.imm)],
  ['srli',   '000000 uimm[5:0] rs1 101 rd 0010011',       (h, i) => shiftRight(h, i, i.imm, 0)],
  ['srai',   '010000 uimm[5:0] rs1 101 rd 0010011',       (h, i) => shiftRight(h, i, i.imm, h.high(i.rs1) >> 31)],

  ['add',    '0000000 rs2 rs1 000 rd 0110011',            ({ x }, i) => { x[i.rd] = x[i.rs1] + x[i.rs2]; }],
  ['sub',    '0100000 rs2 rs1 000 rd 0110011',            ({ x }, i) => { x[i.rd] = x[i.rs1] - x[i.rs2]; }],
  ['sll',    '0000000 rs2 rs1 001 rd 0110011',            (h, i) => shiftLeft(h, i, h.word(i.rs2) & 63)],
  ['slt',    '0000000 rs2 rs1 010 rd 0110011',            (h, i) => h.setWord(i.rd, h.x[i.rs1] < h.x[i.rs2] ? 1 : 0)],
  ['sltu',   '0000000 rs2 rs1 011 rd 0110011',            (h, i) => h.setWord(i.rd, below(h.x[i.rs1], h.x[i.rs2]) ? 1 : 0)],
  ['xor',    '0000000 rs2 rs1 100 rd 0110011',            ({ x }, i) => { x[i.rd] = x[i.rs1] ^ x[i.rs2]; }],
  ['srl',    '0000000 rs2 rs1 101 rd 0110011',            (h, i) => shiftRight(h, i, h.word(i.rs2) & 63, 0)],
  ['sra',    '0100000 rs2 rs1 101 rd 0110011',            (h, i) => shiftRight(h, i, h.word(i.rs2) & 63, h.high(i.rs1) >> 31)],
  ['or',     '0000000 rs2 rs1 110 rd 0110011',            ({ x }, i) => { x[i.rd] = x[i.rs1] | x[i.rs2]; }],
  ['and',    '0000000 rs2 rs1 111 rd 0110011',            ({ x }, i) => { x[i.rd] = x[i.rs1] & x[i.rs2]; }],

  ['addiw',  'imm[11:0] rs1 000 rd 0011011',              (h, i) => h.setWord(i.rd, (h.word(i.rs1) + i.imm) | 0)],
  ['slliw',  '0000000 uimm[4:0] rs1 001 rd 0011011',      (h, i) => h.setWord(i.rd, h.word(i.rs1) << i.imm)],
  ['srliw',  '0000000 uimm[4:0] rs1 101 rd 0011011',      (h, i) => h.setWord(i.rd, (h.word(i.rs1) >>> i.imm) | 0)],
  ['sraiw',  '0100000 uimm[4:0] rs1 101 rd 0011011',      (h, i) => h.setWord(i.rd, h.word(i.rs1) >> i.imm)],
  ['addw',   '0000000 rs2 rs1 000 rd 0111011',            (h, i) => h.setWord(i.rd, (h.word(i.rs1) + h.word(i.rs2)) | 0)],
  ['subw',   '0100000 rs2 rs1 000 rd 0111011',            (h, i) => h.setWord(i.rd, (h.word(i.rs1) - h.word(i.rs2)) | 0)],
  ['sllw',   '0000000 rs2 rs1 001 rd 0111011',            (h, i) => h.setWord(i.rd, h.word(i.rs1) << h.word(i.rs2))],
  ['srlw',   '0000000 rs2 rs1 101 rd 0111011',            (h, i) => h.setWord(i.rd, (h.word(i.rs1) >>> h.word(i.rs2)) | 0)],
  ['sraw',   '0100000 rs2 rs1 101 rd 0111011',            (h, i) => h.setWord(i.rd, h.word(i.rs1) >> h.word(i.rs2))],

  // One CPU sees its own stores in order, and fetches what it has stored.
  ['fence',   '____________ _____ 000 _____ 0001111',     () => {}],
  ['fence.i', '____________ _____ 001 _____ 0001111',     () => {}],
  ['ecall',   '000000000000 00000 000 00000 1110011',     (h) => h.ecall()],
  ['ebreak',  '000000000001 00000 000 00000 1110011',     (h) => h.ebreak()],
];

// Division by zero gives all ones, and leaves the dividend as the remainder.
// biome-ignore format: a table
const MULTIPLY: readonly Row[] = [
  ['mul',    '0000001 rs2 rs1 000 rd 0110011', ({ x }, i) => { x[i.rd] = x[i.rs1] * x[i.rs2]; }],
  ['mulh',   '0000001 rs2 rs1 001 rd 0110011', ({ x }, i) => { x[i.rd] = (x[i.rs1] * x[i.rs2]) >> 64n; }],
  ['mulhsu', '0000001 rs2 rs1 010 rd 0110011', ({ x, u }, i) => { x[i.rd] = (x[i.rs1] * u[i.rs2]) >> 64n; }],
  ['mulhu',  '0000001 rs2 rs1 011 rd 0110011', ({ u }, i) => { u[i.rd] = (u[i.rs1] * u[i.rs2]) >> 64n; }],
  ['div',    '0000001 rs2 rs1 100 rd 0110011', ({ x }, i) => { x[i.rd] = x[i.rs2] === 0n ? -1n : x[i.rs1] / x[i.rs2]; }],
  ['divu',   '0000001 rs2 rs1 101 rd 0110011', ({ u }, i) => { u[i.rd] = u[i.rs2] === 0n ? -1n : u[i.rs1] / u[i.rs2]; }],
  ['rem',    '0000001 rs2 rs1 110 rd 0110011', ({ x }, i) => { x[i.rd] = x[i.rs2] === 0n ? x[i.rs1] : x[i.rs1] % x[i.rs2]; }],
  ['remu',   '0000001 rs2 rs1 111 rd 0110011', ({ u }, i) => { u[i.rd] = u[i.rs2] === 0n ? u[i.rs1] : u[i.rs1] % u[i.rs2]; }],

  ['mulw',   '0000001 rs2 rs1 000 rd 0111011', (h, i) => h.setWord(i.rd, Math.imul(h.word(i.rs1), h.word(i.rs2)))],
  ['divw',   '0000001 rs2 rs1 100 rd 0111011', (h, i) => h.setWord(i.rd, quotient(h.word(i.rs1), h.word(i.rs2)))],
  ['divuw',  '0000001 rs2 rs1 101 rd 0111011', (h, i) => h.setWord(i.rd, quotient(h.word(i.rs1) >>> 0, h.word(i.rs2) >>> 0))],
  ['remw',   '0000001 rs2 rs1 110 rd 0111011', (h, i) => h.setWord(i.rd, remainder(h.word(i.rs1), h.word(i.rs2)))],
  ['remuw',  '0000001 rs2 rs1 111 rd 0111011', (h, i) => h.setWord(i.rd, remainder(h.word(i.rs1) >>> 0, h.word(i.rs2) >>> 0))],
];

// Each comes as .w and .d. `old` is what memory held, and both numbers are sign-extended.
// biome-ignore format: a table
const ATOMIC_UPDATES: readonly (readonly [name: string, bits: string, update: (old: bigint, given: bigint) => bigint])[] = [
  ['amoswap', '00001', (_, given) => given],
  ['amoadd',  '00000', (old, given) => old + given],
  ['amoxor',  '00100', (old, given) => old ^ given],
  ['amoand',  '01100', (old, given) => old & given],
  ['amoor',   '01000', (old, given) => old | given],
  ['amomin',  '10000', (old, given) => (old - given < 0n ? old : given)],
  ['amomax',  '10100', (old, given) => (old - given < 0n ? given : old)],
  ['amominu', '11000', (old, given) => (below(old, given) ? old : given)],
  ['amomaxu', '11100', (old, given) => (below(old, given) ? given : old)],
];

// biome-ignore format: a table
const atomics = (suffix: string, width: string, size: 4 | 8): Row[] => [
  [`lr.${suffix}`, `00010 __ 00000 rs1 ${width} rd 0101111`, (h, i) => h.loadReserved(i, size)],
  [`sc.${suffix}`, `00011 __ rs2 rs1 ${width} rd 0101111`,   (h, i) => h.storeConditional(i, size)],
  ...ATOMIC_UPDATES.map(([name, bits, update]): Row =>
    [`${name}.${suffix}`, `${bits} __ rs2 rs1 ${width} rd 0101111`, (h, i) => h.updateAtomically(i, size, update)]),
];

export const INSTRUCTIONS: readonly Row[] = [
  ...BASE,
  ...MULTIPLY,
  ...atomics('w', '010', 4),
  ...atomics('d', '011', 8),
];

/** Compares two signed numbers as unsigned ones. */
function below(a: bigint, b: bigint): boolean {
  return a < 0n === b < 0n ? a < b : b < 0n;
}

function quotient(a: number, b: number): number {
  return b === 0 ? -1 : (a / b) | 0;
}

function remainder(a: number, b: number): number {
  return (b === 0 ? a : a % b) | 0;
}

// Shifting a bigint allocates, so these two work on the halves. A count in JavaScript is taken modulo 32.

function shiftLeft(h: Hart, { rd, rs1 }: Operands, count: number): void {
  const low = h.word(rs1);
  if (count >= 32) h.set(rd, low << count, 0);
  else h.set(rd, (h.high(rs1) << count) | ((low >>> 1) >>> (31 - count)), low << count);
}

/** `fill` is 0 or -1: the bits that come in from the left. */
function shiftRight(h: Hart, { rd, rs1 }: Operands, count: number, fill: number): void {
  const high = h.high(rs1);
  const shifted = (high >>> count) | ((fill << 1) << (31 - count));
  if (count >= 32) h.set(rd, fill, shifted);
  else h.set(rd, shifted, (h.word(rs1) >>> count) | ((high << 1) << (31 - count)));
}
