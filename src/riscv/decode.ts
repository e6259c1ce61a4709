// From an instruction's bits to its effect and its operands, by the encodings in the two tables.

import { COMPRESSED } from './compressed.js';
import { illegalInstruction } from './fault.js';
import { type Effect, INSTRUCTIONS, type Operands } from './instructions.js';
import { DISCARDED } from './registers.js';

export interface Instruction extends Operands {
  readonly bits: number;
  /** 2 or 4 bytes. */
  readonly length: number;
  /** For a compressed one, the name of what it is short for. */
  readonly name: string;
  readonly effect: Effect;
}

type Register = 'rd' | 'rs1' | 'rs2';

interface RegisterField {
  readonly names: readonly Register[];
  readonly position: number;
  readonly isShort: boolean;
  readonly isNonzero: boolean;
}

interface Pattern {
  /** The fixed bits, and their values. */
  mask: number;
  match: number;
  readonly registers: RegisterField[];
  /** Which bit of the instruction is which bit of the immediate. */
  readonly immediate: (readonly [from: number, to: number])[];
  isSigned: boolean;
  isNonzero: boolean;
}

interface Form extends Pattern {
  readonly name: string;
  readonly effect: Effect;
  readonly implied?: Partial<Record<Register, number>>;
}

/** By length. They are made when the first RISC-V program runs. */
let forms: Record<number, readonly Form[]> | undefined;

export function lengthOf(bits: number): 2 | 4 {
  return (bits & 3) === 3 ? 4 : 2;
}

/** An illegal instruction is one whose effect is to fault. */
export function decode(bits: number): Instruction {
  forms ??= makeForms();
  const length = lengthOf(bits);
  for (const form of forms[length]) {
    const operands = (bits & form.mask) === form.match && operandsOf(bits, form);
    if (!operands) continue;
    const { rd, rs1, rs2, imm } = operands;
    return { bits, length, name: form.name, effect: form.effect, rd: rd || DISCARDED, rs1, rs2, imm, IMM: BigInt(imm) };
  }
  const effect = (): never => {
    throw illegalInstruction(bits, length);
  };
  return { bits, length, name: 'illegal', effect, rd: DISCARDED, rs1: 0, rs2: 0, imm: 0, IMM: 0n };
}

function operandsOf(bits: number, form: Form): Record<Register | 'imm', number> | undefined {
  const operands = { rd: form.implied?.rd ?? 0, rs1: form.implied?.rs1 ?? 0, rs2: 0, imm: 0 };
  for (const { names, position, isShort, isNonzero } of form.registers) {
    const register = isShort ? 8 + ((bits >> position) & 7) : (bits >> position) & 31;
    if (isNonzero && register === 0) return undefined;
    for (const name of names) operands[name] = register;
  }
  for (const [from, to] of form.immediate) operands.imm |= ((bits >> from) & 1) << to;
  if (form.isNonzero && operands.imm === 0) return undefined;
  // The sign is always the bit that is drawn first.
  const unused = form.isSigned ? 31 - form.immediate[0][1] : 0;
  operands.imm = (operands.imm << unused) >> unused;
  return operands;
}

function makeForms(): Record<number, Form[]> {
  const effects = Object.fromEntries(INSTRUCTIONS.map(([name, , effect]) => [name, effect]));
  return {
    2: COMPRESSED.map(([, encoding, name, implied]) => ({
      ...parse(encoding, 16),
      name,
      effect: effects[name],
      implied,
    })),
    4: INSTRUCTIONS.map(([name, encoding, effect]) => ({ ...parse(encoding, 32), name, effect })),
  };
}

/** Reads the fields from the highest bit down. A _ is a bit that may be either. */
function parse(encoding: string, width: number): Pattern {
  const pattern: Pattern = { mask: 0, match: 0, registers: [], immediate: [], isSigned: false, isNonzero: false };
  let position = width;
  for (const field of encoding.split(' ')) {
    const [, nonzero, unsigned, ranges] = /^(nz)?(u)?imm\[(.*)]$/.exec(field) ?? [];
    if (ranges) {
      [pattern.isSigned, pattern.isNonzero] = [!unsigned, Boolean(nonzero)];
      for (const range of ranges.split('|')) {
        const [high, low = high] = range.split(':').map(Number);
        for (let bit = high; bit >= low; bit--) pattern.immediate.push([--position, bit]);
      }
    } else if (field.startsWith('r')) {
      const isShort = field.endsWith("'");
      position -= isShort ? 3 : 5;
      const names = field.replace(/['!]/, '').split('/') as Register[];
      pattern.registers.push({ names, position, isShort, isNonzero: field.endsWith('!') });
    } else {
      for (const bit of field) {
        position--;
        if (bit !== '_') pattern.mask |= 1 << position;
        if (bit === '1') pattern.match |= 1 << position;
      }
    }
  }
  if (position !== 0) throw new Error(`the encoding ${encoding} does not have ${width} bits`);
  return pattern;
}
