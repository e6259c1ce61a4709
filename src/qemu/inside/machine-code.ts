// The kernel's instructions, from its file.

import { getU16, getU32 } from '../../format/block.js';
import type { ElfSymbol, Segment } from '../../format/elf.js';
import { decode, type Instruction, lengthOf } from '../../riscv/decode.js';
import { DISCARDED, RA, SP } from '../../riscv/registers.js';
import type { CompiledFunction, DebugInfo } from '../dwarf/debug-info.js';

export interface PlacedInstruction extends Instruction {
  readonly address: number;
  /** Where a call, a jump or a branch goes, if the code alone shows that. */
  readonly target?: number;
  readonly flow: 'next' | 'call' | 'jump' | 'branch' | 'return';
}

const BRANCHES = ['beq', 'bne', 'blt', 'bge', 'bltu', 'bgeu'];

export class MachineCode {
  private readonly decoded = new Map<CompiledFunction, PlacedInstruction[]>();
  private readonly byAddress = new Map<number, PlacedInstruction>();
  private readonly callees = new Map<CompiledFunction, string[]>();
  private readonly epilogues = new Map<number, boolean>();
  private readonly alteredCopies: ReadonlySet<number>;

  constructor(
    readonly info: DebugInfo,
    private readonly segments: readonly Segment[],
    private readonly symbols: readonly ElfSymbol[],
  ) {
    this.alteredCopies = new Set(
      symbols.filter(({ name }) => /\.(isra|constprop|part)/.test(name)).map(({ address }) => address),
    );
  }

  /** Whether a function begins here that the compiler has made from another. It may take other arguments. */
  isAlteredCopy(address: number): boolean {
    return this.alteredCopies.has(address);
  }

  /** The global or static variable at this address, without the number that the compiler adds to a static one's name. */
  variableAt(address: number): string | undefined {
    if (!this.segments.some((each) => each.isWritable && each.address <= address && address < each.address + each.size))
      return undefined;
    const symbol = this.symbols.find((each) => each.address <= address && address < each.address + each.size);
    return symbol?.name.replace(/\.\d+$/, '').replace(/[^\w.]/g, '?');
  }

  instructionAt(address: number): PlacedInstruction | undefined {
    const compiled = this.byAddress.has(address) ? undefined : this.info.functionAt(address);
    for (const each of compiled ? this.instructionsOf(compiled) : []) this.byAddress.set(each.address, each);
    return this.byAddress.get(address);
  }

  instructionsOf(compiled: CompiledFunction): readonly PlacedInstruction[] {
    const instructions = this.decoded.get(compiled) ?? this.decode(compiled);
    this.decoded.set(compiled, instructions);
    return instructions;
  }

  /** Whether the address is in the kernel's code, in C or in assembly. */
  holds(address: number): boolean {
    return this.segments.some(
      (each) => each.isExecutable && each.address <= address && address < each.address + each.bytes.length,
    );
  }

  /** The name of the function that an instruction calls. */
  callee({ flow, target = 0 }: PlacedInstruction): string | undefined {
    const compiled = flow === 'call' || flow === 'jump' ? this.info.functionAt(target) : undefined;
    return compiled?.start === target ? compiled.name : undefined;
  }

  calleesOf(compiled: CompiledFunction): string[] {
    const callees =
      this.callees.get(compiled) ?? this.instructionsOf(compiled).flatMap((each) => this.callee(each) ?? []);
    this.callees.set(compiled, callees);
    return callees;
  }

  /** The function itself, and all that it calls, directly or through others. The search does not go on through one that `isEnd`. */
  reachedFrom(from: string, isEnd: (compiled: CompiledFunction) => boolean = () => false): Set<string> {
    const reached = new Set([from]);
    for (const name of reached) {
      const compiled = this.info.functionNamed(name);
      for (const callee of compiled && !isEnd(compiled) ? this.calleesOf(compiled) : []) reached.add(callee);
    }
    return reached;
  }

  /** Whether the instruction only leaves the function. The compiler gives such code the line of the closing brace, or of any neighbour. */
  isEpilogue({ address, name, flow, rd, rs1 }: PlacedInstruction): boolean {
    const known = this.epilogues.get(address);
    if (known !== undefined) return known;
    const compiled = this.info.functionAt(address);
    const lineAt = (at = 0): number | undefined => this.info.locate(at).at(-1)?.line;
    const exit = compiled && this.instructionsOf(compiled).find((each) => each.flow === 'return');
    const restores = (name === 'ld' && rs1 === SP) || rd === SP;
    const leaves = flow === 'return' || flow === 'jump' || restores || lineAt(address) === lineAt(exit?.address);
    this.epilogues.set(address, leaves);
    return leaves;
  }

  private decode({ start, end }: CompiledFunction): PlacedInstruction[] {
    const segment = this.segments.find(({ address, bytes }) => address <= start && end <= address + bytes.length);
    const instructions: PlacedInstruction[] = [];
    for (let address = start; segment && address < end; ) {
      const at = address - segment.address;
      const instruction = decode(
        lengthOf(segment.bytes[at]) === 2 ? getU16(segment.bytes, at) : getU32(segment.bytes, at) | 0,
      );
      instructions.push({ ...instruction, address, ...flowOf(instruction, address, instructions.at(-1)) });
      address += instruction.length;
    }
    return instructions;
  }
}

function flowOf(
  { name, rd, rs1, imm }: Instruction,
  address: number,
  previous?: PlacedInstruction,
): Pick<PlacedInstruction, 'flow' | 'target'> {
  if (BRANCHES.includes(name)) return { flow: 'branch', target: address + imm };
  const flow = rd === DISCARDED ? 'jump' : 'call';
  if (name === 'jal') return { flow, target: address + imm };
  if (name !== 'jalr') return { flow: 'next' };
  // Without linker relaxation, a call is `auipc` and then `jalr`.
  if (previous?.name === 'auipc' && previous.rd === rs1) return { flow, target: previous.address + previous.imm + imm };
  return { flow: flow === 'jump' && rs1 === RA ? 'return' : flow };
}
