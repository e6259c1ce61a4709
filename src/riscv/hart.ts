// One RISC-V hardware thread in user mode: its registers, and the loop that fetches and executes.

import { lengthOf } from './decode.js';
import type { DecodedCode } from './decoded-code.js';
import { CpuFault, pageFault } from './fault.js';
import type { Operands } from './instructions.js';
import { Mmu, PAGE_SIZE, type Pages } from './mmu.js';
import { DISCARDED } from './registers.js';

/** No page above this can be executed, so the pc always fits a small integer. */
const END_OF_CODE = 2 ** 30;

export class Hart {
  readonly x = new BigInt64Array(DISCARDED + 1);
  readonly u = new BigUint64Array(this.x.buffer);
  /** The low half of each register, and then its high half: this takes a little-endian host. */
  readonly halves = new Int32Array(this.x.buffer);
  readonly mmu: Mmu;
  pc = 0;
  /** Where it goes on after the instruction at the pc. */
  nextPc = 0;
  /** How many more instructions it may run. */
  budget = 0;
  private isInEcall = false;
  private reservation: number | undefined = undefined;

  constructor(
    pages: Pages,
    private readonly code: DecodedCode,
  ) {
    this.mmu = new Mmu(pages);
  }

  /** Runs until the budget is spent, or returns true just after an `ecall`. Throws a `CpuFault`. */
  run(): boolean {
    const { code } = this;
    let { budget } = this;
    let pageNumber = this.pc >> 12;
    let page = this.mmu.codeAt(this.pc);
    let hasJumped = false;
    this.isInEcall = false;
    while (budget > 0 && !this.isInEcall) {
      const { pc } = this;
      if (pc >> 12 !== pageNumber) {
        pageNumber = pc >> 12;
        page = this.mmu.codeAt(pc);
      }
      const compiled = hasJumped ? code.compiledAt(pc, page) : undefined;
      const left = compiled && compiled.length <= budget ? compiled.run(this, page, budget) : budget;
      if (left < budget) {
        budget = left;
        continue;
      }

      const offset = pc & (PAGE_SIZE - 1);
      const word = offset <= PAGE_SIZE - 4 ? page.getInt32(offset, true) : this.fetch();
      const instruction = code.instruction(pc, lengthOf(word) === 4 ? word : word & 0xffff);
      this.nextPc = pc + instruction.length;
      instruction.effect(this, instruction);
      hasJumped = this.nextPc !== pc + instruction.length;
      this.pc = this.nextPc;
      budget--;
    }
    this.budget = budget;
    return this.isInEcall;
  }

  /** The instruction at the pc, which may reach into the next page. */
  fetch(): number {
    const half = (address: number): number => this.mmu.codeAt(address).getUint16(address % PAGE_SIZE, true);
    const low = half(this.pc);
    return lengthOf(low) === 2 ? low : low | (half(this.pc + 2) << 16);
  }

  word(register: number): number {
    return this.halves[2 * register];
  }

  high(register: number): number {
    return this.halves[2 * register + 1];
  }

  /** Exact up to 2^53, which is far beyond any page. */
  number(register: number): number {
    return this.high(register) * 2 ** 32 + (this.word(register) >>> 0);
  }

  address({ rs1, imm }: Operands): number {
    return this.number(rs1) + imm;
  }

  set(register: number, high: number, low: number): void {
    this.halves[2 * register] = low;
    this.halves[2 * register + 1] = high;
  }

  setWord(register: number, value: number): void {
    this.set(register, value >> 31, value);
  }

  setNumber(register: number, value: number): void {
    this.set(register, Math.floor(value / 2 ** 32), value);
  }

  jump(target: number, link: number): void {
    if (!(target >= 0 && target < END_OF_CODE)) throw pageFault('fetch from', target);
    this.setWord(link, this.nextPc);
    this.nextPc = target & ~1;
  }

  branch({ imm }: Operands, isTaken: boolean): void {
    if (isTaken) this.nextPc = this.pc + imm;
  }

  ecall(): void {
    this.isInEcall = true;
    this.reservation = undefined;
  }

  ebreak(): never {
    throw new CpuFault('breakpoint');
  }

  loadReserved(operands: Operands, size: 4 | 8): void {
    this.reservation = this.aligned(operands, size);
    this.load(this.reservation, size, operands.rd);
  }

  storeConditional(operands: Operands, size: 4 | 8): void {
    const address = this.aligned(operands, size);
    const succeeds = this.reservation === address;
    if (succeeds) this.store(address, size, operands.rs2);
    this.reservation = undefined;
    this.setWord(operands.rd, succeeds ? 0 : 1);
  }

  updateAtomically(operands: Operands, size: 4 | 8, update: (old: bigint, given: bigint) => bigint): void {
    const { x } = this;
    const address = this.aligned(operands, size);
    this.load(address, size, DISCARDED);
    const old = x[DISCARDED];
    x[DISCARDED] = update(old, BigInt.asIntN(8 * size, x[operands.rs2]));
    this.store(address, size, DISCARDED);
    x[operands.rd] = old;
  }

  private aligned({ rs1 }: Operands, size: number): number {
    if (this.word(rs1) % size !== 0) throw new CpuFault('misaligned atomic access to', this.number(rs1));
    return this.number(rs1);
  }

  private load(address: number, size: number, register: number): void {
    if (size === 4) this.setWord(register, this.mmu.load32(address));
    else this.mmu.load64(address, this.halves, 2 * register);
  }

  private store(address: number, size: number, register: number): void {
    if (size === 4) this.mmu.store32(address, this.word(register));
    else this.mmu.store64(address, this.halves, 2 * register);
  }
}
