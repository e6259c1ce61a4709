import { hex } from '../format/hex.js';

/** Why an instruction could not be carried out. The hart's pc is still that of the instruction. */
export class CpuFault {
  constructor(
    readonly what: string,
    /** For a page fault. Past 2^53 it is only near the real one. */
    readonly address?: number,
  ) {}
}

export function pageFault(access: 'fetch from' | 'load from' | 'store to', address: number): CpuFault {
  return new CpuFault(`page fault on a ${access}`, address);
}

/** The major opcodes of the F and D extensions, and the compressed loads and stores of doubles. */
const FLOATING_POINT = [0x07, 0x27, 0x43, 0x47, 0x4b, 0x4f, 0x53];

export function illegalInstruction(bits: number, length: number): CpuFault {
  const isFloat = length === 4 ? FLOATING_POINT.includes(bits & 0x7f) : (bits & 0x6001) === 0x2000;
  const why = isFloat ? ' (floating point, which xv6 leaves off)' : '';
  return new CpuFault(`illegal instruction 0x${hex(bits >>> 0, 2 * length)}${why}`);
}
