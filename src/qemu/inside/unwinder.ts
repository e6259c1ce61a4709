// Call stacks. xv6 is built with frame pointers: s0 points just above a function's frame, which holds the
// return address at s0-8 and the caller's s0 at s0-16.

import { getU64 } from '../../format/elf.js';
import { A0, RA, S0, SAVED_REGISTERS, SP } from '../../riscv/registers.js';
import type { CallStack } from '../../watch/call-stack.js';
import type { MachineCode, PlacedInstruction } from './machine-code.js';
import type { GuestMemory } from './memory.js';
import { PAGE_BYTES, readVirtual } from './paging.js';

/** More than one page of stack can hold. */
const MAX_FRAMES = 300;
/** Every stack of a process starts and ends with some of these, which say nothing. */
const UNINFORMATIVE = ['swtch', 'sched', 'sleep', 'panic', 'kerneltrap', 'usertrap'];

export interface CpuRegisters {
  readonly pc: number;
  readonly x: readonly number[];
  /** The same with all 64 bits. Only the debugger gives these. */
  readonly exact?: readonly bigint[];
  /** Only the monitor gives this, and the registers of the latest trap. */
  readonly takesInterrupts?: boolean;
  readonly trap?: { readonly sepc: number; readonly scause: number; readonly stval: bigint };
}

export interface StackFrame {
  /** In the instruction that is running: for a caller, that is the call. */
  readonly pc: number;
  readonly fp: number;
}

export class Unwinder {
  private readonly pages = new Map<number, Uint8Array>();

  /** It keeps what it has read, so it serves for one look. */
  constructor(
    private readonly code: MachineCode,
    private readonly memory: GuestMemory,
    private readonly pageTable: number,
  ) {}

  /** Of a process that is not running, from what `swtch` has saved. */
  framesOfContext(ra: number, s0: number): StackFrame[] {
    return this.walk({ pc: ra - 1, fp: s0 });
  }

  /** `trapPc` is where the kernel was interrupted, if it is in `kerneltrap`. */
  framesOfCpu({ pc, x }: CpuRegisters, trapPc?: number): StackFrame[] {
    return this.walkFromAnywhere(pc, x[S0], x[RA], trapPc);
  }

  locate(frames: readonly StackFrame[]): CallStack {
    const all = frames.flatMap(({ pc }) => this.code.info.locate(pc));
    // Whatever has led to `syscall` is only the way into the kernel.
    const entry = all.findIndex((frame) => frame.function === 'syscall');
    return all.slice(0, entry < 0 ? undefined : entry).filter((frame) => !UNINFORMATIVE.includes(frame.function));
  }

  /**
   * An argument of the call that the frame at `depth` is making. The callee may have overwritten it, so it is
   * worked out again from the caller's last instructions. Undefined if they are not simple enough.
   */
  argumentOfCall(
    registers: CpuRegisters,
    frames: readonly StackFrame[],
    depth: number,
    argument: number,
  ): number | undefined {
    const saved = [...registers.x];
    for (const { pc, fp } of frames.slice(0, depth)) {
      const before = this.instructionsBefore(pc);
      const frameSize = -(before.find(({ rd }) => rd === SP)?.imm ?? 0);
      for (const { name, rs1, rs2, imm } of before.toReversed())
        if (name === 'sd' && rs1 === SP) saved[rs2] = this.word(fp - frameSize + imm);
    }
    const sinceLastCall = this.wayTo(frames[depth].pc);
    const evaluate = (register: number, end: number): number => {
      const at = sinceLastCall.slice(0, end).findLastIndex(({ rd }) => rd === register);
      if (register === 0) return 0;
      if (at < 0) return SAVED_REGISTERS.includes(register) ? saved[register] : Number.NaN;
      const { name, rs1, rs2, imm } = sinceLastCall[at];
      const first = evaluate(rs1, at);
      if (name === 'addi' || name === 'addiw') return first + imm;
      if (name === 'add' || name === 'addw') return first + evaluate(rs2, at);
      if (name === 'slli') return first * 2 ** imm;
      if (name === 'srli') return Math.floor(first / 2 ** imm);
      if (name === 'lw' || name === 'lwu') return Number.isNaN(first) ? first : this.word(first + imm, 4);
      return name === 'ld' && !Number.isNaN(first) ? this.word(first + imm) : Number.NaN;
    };
    const value = evaluate(A0 + argument, sinceLastCall.length);
    return Number.isNaN(value) ? undefined : value;
  }

  /** Up to `size` bytes at a virtual address of the kernel. */
  bytes(address: number, size: number): Uint8Array {
    return readVirtual(this.memory, this.pageTable, address, size);
  }

  /** The function may not have built its frame yet, or may have taken it down, and a leaf does not save `ra`. */
  private walkFromAnywhere(pc: number, fp: number, ra: number, trapPc?: number): StackFrame[] {
    const compiled = this.code.info.functionAt(pc);
    const instructions = compiled ? this.code.instructionsOf(compiled) : [];
    const setUp = instructions.find(({ rd }) => rd === S0);
    const sinceJump = this.instructionsBefore(pc - 1)
      .slice(-16)
      .reverse();
    const isTakenDown = sinceJump.find(({ rd, flow }) => rd === S0 || flow !== 'next')?.name === 'ld';
    if (!setUp || pc <= setUp.address || isTakenDown) return [{ pc, fp }, ...this.walk({ pc: ra - 1, fp }, trapPc)];
    const isLeaf = !instructions.some(({ name, rs2 }) => name === 'sd' && rs2 === RA);
    return isLeaf
      ? [{ pc, fp }, ...this.walk({ pc: ra - 1, fp: this.word(fp - 8) }, trapPc)]
      : this.walk({ pc, fp }, trapPc);
  }

  private walk(first: StackFrame, trapPc?: number): StackFrame[] {
    const frames: StackFrame[] = [];
    for (let frame = first; frames.length < MAX_FRAMES; ) {
      const name = this.code.info.functionAt(frame.pc)?.name;
      if (name === undefined) break;
      frames.push(frame);
      const callerFp = this.word(frame.fp - 16);
      if (name === 'usertrap') break;
      // kernelvec has no frame. It has saved the interrupted function's `ra` where the frame of kerneltrap ends.
      if (name === 'kerneltrap' && this.code.info.functionAt(trapPc ?? 0))
        return [...frames, ...this.walkFromAnywhere(trapPc ?? 0, callerFp, this.word(frame.fp))];
      if (name === 'kerneltrap') return [...frames, ...this.walkAfterUnknownPc(callerFp, this.word(frame.fp), trapPc)];
      // The first function of a process was not called by anything.
      if (callerFp === frame.fp || callerFp === 0) break;
      frame = { pc: this.word(frame.fp - 8) - 1, fp: callerFp };
    }
    return frames;
  }

  /** After a jump to a bad address, `ra` leads back to the jump. Otherwise the interrupted line is lost, and its caller shows the function. */
  private walkAfterUnknownPc(fp: number, ra: number, trapPc?: number): StackFrame[] {
    const isBadJump = trapPc !== undefined && !this.code.holds(trapPc);
    const isLeaf = !this.code.info.functionAt(this.word(fp - 8));
    if (isBadJump || isLeaf) return this.walk({ pc: ra - 1, fp: isBadJump ? fp : this.word(fp - 8) });
    const callers = this.walk({ pc: this.word(fp - 8) - 1, fp: this.word(fp - 16) });
    const call = callers.length > 0 ? this.instructionsBefore(callers[0].pc).at(-1) : undefined;
    return call?.target === undefined ? callers : [{ pc: call.target, fp }, ...callers];
  }

  /** The instructions that lead to the call at this address, back to an earlier call or to where two ways meet. */
  private wayTo(pc: number): PlacedInstruction[] {
    const compiled = this.code.info.functionAt(pc);
    const all = compiled ? this.code.instructionsOf(compiled) : [];
    const way: PlacedInstruction[] = [];
    for (let at = this.instructionsBefore(pc).at(-1)?.address; way.length < all.length; at = way[0].address) {
      const sources = all.filter(({ address, length, flow, target }) =>
        flow !== 'call' && target === at ? true : address + length === at && flow !== 'jump' && flow !== 'return',
      );
      if (sources.length !== 1 || sources[0].flow === 'call') break;
      way.unshift(sources[0]);
    }
    return way;
  }

  /** Those of its function, up to the one that holds this address. */
  private instructionsBefore(pc: number): PlacedInstruction[] {
    const compiled = this.code.info.functionAt(pc);
    return compiled ? this.code.instructionsOf(compiled).filter(({ address }) => address <= pc) : [];
  }

  private word(address: number, size: 4 | 8 = 8): number {
    const offset = address % PAGE_BYTES;
    const page = this.pages.get(address - offset) ?? this.bytes(address - offset, PAGE_BYTES);
    this.pages.set(address - offset, page);
    return address >= 0 && offset + size <= page.length ? getU64(page.subarray(offset, offset + size), 0) : 0;
  }
}
