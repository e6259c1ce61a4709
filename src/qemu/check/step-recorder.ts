// Turns one stop of the CPU into the steps of a trace, up to the next call. It also follows where each value came from.

import type { TraceStep } from '../../check/trace.js';
import { factsOf } from '../../explain/functions.js';
import type { KernelState } from '../../explain/kernel-state.js';
import { untilZero } from '../../format/bytes.js';
import { decodeText } from '../../format/text.js';
import { MAX_PATH } from '../../kernel/limits.js';
import { A0, DISCARDED, RA, SAVED_REGISTERS, SP } from '../../riscv/registers.js';
import type { CallStack } from '../../watch/call-stack.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { PlacedInstruction } from '../inside/machine-code.js';
import { MEMORY_START } from '../inside/memory.js';
import { PAGE_BYTES } from '../inside/paging.js';
import type { CpuRegisters, Unwinder } from '../inside/unwinder.js';
import { LookAhead } from './look-ahead.js';

/** `writei` has the most. */
const ARGUMENTS = [0, 1, 2, 3, 4];
const [MAX_INSTRUCTIONS, MAX_SOURCES] = [100_000, 6];
/** It returns nothing, and leaves the tables as they were. So a loop that frees many blocks needs no stop for each. */
export const PASSED_OVER = 'bfree';
/** Stock xv6 shares these between processes, and protects them. */
const KERNEL_TABLES = ['bcache', 'itable', 'icache', 'ftable', 'proc', 'cpus', 'log', 'sb'];
/** How a compiler divides by a constant, or takes a remainder. A 64-bit shift only scales an index. */
const DIVISION = /^(divu?w?|remu?w?|sr[la]i?w|andi)$/;
const INODE_FIELDS = 'dev inum ref lock valid type major minor nlink size addrs'.split(' ');
const [LOAD, STORE] = [/^l[bhwd]u?$/, /^s[bhwd]$/];

type Sources = readonly TraceStep[];

/** The steps that have made the values in the registers and in memory. */
export interface Origins {
  readonly registers: (Sources | undefined)[];
  /** By address. An entry counts while memory still has its value. */
  readonly memory: Map<number, { readonly value?: number; readonly sources: Sources }>;
}

/** A call that has been recorded, and has not returned yet. */
export interface OpenCall {
  readonly step: TraceStep;
  readonly target?: number;
  readonly returnAddress: number;
  readonly sp: number;
  readonly registers: Origins['registers'];
  /** The function jumps to it in place of returning. */
  readonly isTailCall: boolean;
  /** The code comes by the return address on its way to the call, as in a loop. */
  readonly passesReturnAddress: boolean;
}

export class StepRecorder {
  readonly steps: TraceStep[] = [];
  readonly origins: Origins;
  /** The address of the outermost frame. It changes if a return address on the stack is overwritten. */
  readonly bottomOfStack: number | undefined;
  private readonly cpu: LookAhead;
  private readonly unwinder: Unwinder;
  private readonly state: KernelState;
  private readonly callers: CallStack;
  private readonly stacks = new Map<number, CallStack>();
  private readonly isStackDamaged: boolean;

  /** `origins` is copied, because a look at the kernel's memory may have to be made again. */
  constructor(
    private readonly reader: KernelReader,
    registers: CpuRegisters,
    origins: Origins,
    bottomOfStack: number | undefined,
  ) {
    this.unwinder = reader.unwinder();
    const frames = this.unwinder.framesOfCpu(registers);
    this.callers = this.unwinder.locate(frames.slice(1));
    this.bottomOfStack = bottomOfStack ?? frames.at(-1)?.pc;
    this.isStackDamaged = frames.at(-1)?.pc !== this.bottomOfStack;
    this.state = reader.tables();
    this.cpu = new LookAhead(registers, this.unwinder);
    this.origins = { registers: [...origins.registers], memory: new Map(origins.memory) };
  }

  /** `call` is there if a traced function has made it. */
  enter(call?: OpenCall): void {
    this.origins.registers.splice(0, DISCARDED, ...(call?.registers ?? []));
    const values = ARGUMENTS.map((i) => this.cpu.register(A0 + i));
    const hasArguments = !this.reader.layout.code.isAlteredCopy(this.cpu.pc);
    this.add('enter', { arguments: hasArguments ? values : undefined });
  }

  /** `returned` is the last step, which is the callee's own `return` if that was traced. */
  finish({ step, registers, isTailCall }: OpenCall, returned: TraceStep | undefined): void {
    const { callee, pc, stack } = step;
    const value = this.cpu.register(A0);
    const sources = returned?.kind === 'return' && returned.stack[0].function === callee ? returned.sources : undefined;
    // The callers come from this stop, so that a damaged stack shows.
    const own = isTailCall ? stack : this.stackAt(pc);
    const result = this.add('result', { callee, pc, stack: own, value, sources, arguments: step.arguments });
    this.origins.registers.length = 0;
    for (const register of SAVED_REGISTERS) this.origins.registers[register] = registers[register];
    // `memmove` returns its first argument. That stays in the register, and would look like an argument of the next call.
    const { usesMemory, returns } = factsOf(callee);
    if (!usesMemory || returns) this.origins.registers[A0] = [result, ...(sources ?? [])].slice(0, MAX_SOURCES);
    const outermost = stack.slice(this.reader.layout.info.locate(pc).length - 1);
    if (isTailCall) this.add('return', { pc, stack: outermost, value, sources: [result] });
  }

  /** Returns how the run has ended. It is lost if our CPU cannot follow it. */
  run(): OpenCall | 'returned' | 'lost' {
    const { cpu } = this;
    const { code } = this.reader.layout;
    const visited = new Set<number>();
    let line = 0;
    for (let count = 0; count < MAX_INSTRUCTIONS; count++) {
      const instruction = code.instructionAt(cpu.pc);
      if (!instruction) break;
      visited.add(cpu.pc);
      const stack = this.stackAt(cpu.pc);
      const here = stack.at(0)?.line ?? 0;
      if (here !== line && here !== 0 && !code.isEpilogue(instruction)) line = this.add('line').stack[0].line;

      const callee = code.callee(instruction);
      if (instruction.flow === 'return') {
        const outermost = stack.slice(-1 - this.callers.length);
        this.add('return', { stack: outermost, value: cpu.register(A0), sources: this.origins.registers[A0] });
        return 'returned';
      }
      if (instruction.flow === 'call' || callee !== undefined) {
        const call = this.call(instruction, callee, visited);
        if (callee !== PASSED_OVER || call.isTailCall) return call;
        cpu.skip(instruction);
      } else if (!this.execute(instruction)) break;
    }
    return 'lost';
  }

  private call(instruction: PlacedInstruction, callee: string | undefined, visited: ReadonlySet<number>): OpenCall {
    const { cpu, origins } = this;
    const { address, length, target, flow } = instruction;
    const values = ARGUMENTS.map((i) => cpu.register(A0 + i));
    const hasArguments = !this.reader.layout.code.isAlteredCopy(target ?? 0);
    const step = this.add('call', {
      callee,
      // Only `readi` and `writei` take a pointer as their third.
      variable: values
        .slice(0, factsOf(callee).requires?.includes('inode lock') ? 3 : 2)
        .map((value, i) => (origins.registers[A0 + i] && !this.isInode(value) ? this.variableAt(value) : undefined))
        .find(Boolean),
      arguments: hasArguments ? values : undefined,
      argumentSources: ARGUMENTS.map((i) => origins.registers[A0 + i] ?? []),
      path:
        hasArguments && factsOf(callee).looksUp
          ? decodeText(untilZero(this.unwinder.bytes(values[0], MAX_PATH)))
          : undefined,
    });
    const { fills } = factsOf(callee);
    if (fills !== undefined && this.isOnStack(values[fills])) origins.memory.set(values[fills], { sources: [step] });
    const isTailCall = flow === 'jump';
    const returnAddress = isTailCall ? cpu.register(RA) : address + length;
    const [sp, registers, passesReturnAddress] = [cpu.register(SP), [...origins.registers], visited.has(returnAddress)];
    return { step, target, returnAddress, sp, registers, isTailCall, passesReturnAddress };
  }

  private execute(instruction: PlacedInstruction): boolean {
    const { cpu } = this;
    const { registers, memory } = this.origins;
    const { name, flow, address: pc, rd, rs1, rs2, imm } = instruction;
    const [first, second, address] = [cpu.register(rs1), cpu.register(rs2), cpu.register(rs1) + imm];
    const [isLoad, isStore] = [LOAD.test(name), STORE.test(name)];
    // A device may give another value at each read.
    if (((isLoad || isStore) && address < MEMORY_START) || !cpu.execute(instruction)) return false;

    const access = (kind: 'load' | 'store', value: number, sources?: Sources): TraceStep[] =>
      this.isOnStack(address)
        ? []
        : [
            this.add(kind, {
              pc,
              value,
              sources,
              variable: this.variableAt(address),
              addressSources: registers[rs1],
              place: this.reader.placeOf(address, this.state),
            }),
          ];
    if (isStore) {
      access('store', second, registers[rs2]);
      memory.set(address, { value: second | 0, sources: registers[rs2] ?? [] });
    } else if (isLoad) {
      const value = cpu.register(rd);
      const stored = memory.get(address);
      const sources = (stored?.value ?? value | 0) === (value | 0) ? stored?.sources : undefined;
      registers[rd] = [...access('load', value, sources), ...(sources ?? [])].slice(0, MAX_SOURCES);
    } else {
      const sources = [...new Set([...(registers[rs1] ?? []), ...(registers[rs2] ?? [])])].slice(0, MAX_SOURCES);
      if (flow === 'branch') this.add('test', { pc, operands: [first, second], sources });
      else if (!DIVISION.test(name)) registers[rd] = sources;
      else
        registers[rd] = [
          ...sources.filter(({ kind }) => kind !== 'division').slice(0, MAX_SOURCES - 1),
          this.stepAt('division', pc),
        ];
    }
    return true;
  }

  /** A field that the student has added to the inode is shared just as a global variable is. */
  private variableAt(address: number): string | undefined {
    const name = this.reader.layout.code.variableAt(address);
    if (!KERNEL_TABLES.includes(name ?? '')) return name;
    const { entry, field } = this.reader.placeOf(address, this.state);
    const isAdded = field && !INODE_FIELDS.includes(field) && this.isInode(entry);
    return isAdded ? `inode.${field.replace(/\W/g, '?')}` : undefined;
  }

  private isInode(address: number | undefined): boolean {
    return this.state.inodes?.some((each) => each.address === address) ?? false;
  }

  private isOnStack(address: number): boolean {
    return Math.floor(address / PAGE_BYTES) === Math.floor((this.cpu.register(SP) - 1) / PAGE_BYTES);
  }

  private stackAt(address: number): CallStack {
    const stack = this.stacks.get(address) ?? [...this.reader.layout.info.locate(address), ...this.callers];
    this.stacks.set(address, stack);
    return stack;
  }

  private stepAt(kind: TraceStep['kind'], pc: number): TraceStep {
    return { kind, pc, stack: this.stackAt(pc), state: this.state, isStackDamaged: this.isStackDamaged };
  }

  private add(kind: TraceStep['kind'], more: Partial<TraceStep> = {}): TraceStep {
    const { pc = this.cpu.pc, sources, addressSources, argumentSources } = more;
    const step: { -readonly [Key in keyof TraceStep]: TraceStep[Key] } = Object.assign(this.stepAt(kind, pc), more);
    if (sources) step.sources = loadsAndCalls(sources);
    if (argumentSources) step.argumentSources = argumentSources.map(loadsAndCalls);
    if (addressSources) {
      step.addressSources = loadsAndCalls(addressSources);
      step.division = addressSources.find((source) => source.kind === 'division');
    }
    if (step.stack.length > 0) this.steps.push(step);
    return step;
  }
}

function loadsAndCalls(sources: Sources): Sources {
  return sources.filter(({ kind }) => kind !== 'division');
}
