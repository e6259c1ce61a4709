// Runs a stopped kernel's next instructions on our own CPU, over a copy of its memory. What a function does between
// two of its calls depends on nothing else, so one stop shows every line, access and test up to the next call.

import { DecodedCode } from '../../riscv/decoded-code.js';
import { CpuFault } from '../../riscv/fault.js';
import { Hart } from '../../riscv/hart.js';
import type { PlacedInstruction } from '../inside/machine-code.js';
import { PAGE_BYTES } from '../inside/paging.js';
import type { CpuRegisters, Unwinder } from '../inside/unwinder.js';

/** The hart is given its instructions one by one. */
const NO_CODE = new DecodedCode(0);

export class LookAhead {
  pc: number;
  private readonly hart: Hart;

  constructor({ pc, x, exact }: CpuRegisters, unwinder: Unwinder) {
    const pages = new Map<number, DataView | undefined>();
    const page = (number: number): DataView | undefined => {
      if (!pages.has(number)) {
        const bytes = Uint8Array.from(unwinder.bytes(number * PAGE_BYTES, PAGE_BYTES));
        pages.set(number, bytes.length === PAGE_BYTES ? new DataView(bytes.buffer) : undefined);
      }
      return pages.get(number);
    };
    this.hart = new Hart({ page }, NO_CODE);
    this.hart.x.set(exact ?? x.map(BigInt));
    this.pc = pc;
  }

  register(number: number): number {
    return this.hart.number(number);
  }

  /** Goes on after a call, as if its function had done nothing. */
  skip({ address, length }: PlacedInstruction): void {
    this.pc = address + length;
  }

  /** Not for a call or a return. Returns false if our CPU lacks the instruction, or its address is not mapped. */
  execute(instruction: PlacedInstruction): boolean {
    const { hart } = this;
    const { address, length, flow, target, rs1, imm } = instruction;
    [hart.pc, hart.nextPc] = [address, address + length];
    try {
      if (flow === 'jump') hart.nextPc = target ?? hart.number(rs1) + imm;
      else instruction.effect(hart, instruction);
    } catch (error) {
      if (error instanceof CpuFault) return false;
      throw error;
    }
    this.pc = hart.nextPc;
    return true;
  }
}
