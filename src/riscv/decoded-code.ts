// A program's instructions, decoded, by their address. A process shares them with its children. An entry
// counts only while memory still holds its bits, so a program may change its own code.

import { type CompiledBlock, compileBlock } from './compiled-block.js';
import { decode, type Instruction } from './decode.js';

const MAX_ENTRIES = 1 << 16;
/** Compiling a block takes about as long as running it this many times. */
const JUMPS_UNTIL_HOT = 1000;

export class DecodedCode {
  private readonly instructions: Instruction[];
  private readonly jumps: Uint16Array;
  private readonly compiledBlocks: (CompiledBlock | undefined)[];
  private readonly mask: number;

  /** Code beyond this size still runs, but shares entries. */
  constructor(bytes: number) {
    const entries = Math.min(MAX_ENTRIES, 2 ** Math.ceil(Math.log2(bytes / 2 + 1)));
    this.instructions = new Array(entries).fill(decode(0));
    this.jumps = new Uint16Array(entries);
    this.compiledBlocks = new Array(entries).fill(undefined);
    this.mask = entries - 1;
  }

  instruction(address: number, bits: number): Instruction {
    const entry = (address >> 1) & this.mask;
    if (this.instructions[entry].bits !== bits) this.instructions[entry] = decode(bits);
    return this.instructions[entry];
  }

  /** Call at each jump to this address. */
  compiledAt(address: number, page: DataView): CompiledBlock | undefined {
    const entry = (address >> 1) & this.mask;
    const compiled = this.compiledBlocks[entry];
    if (compiled) return compiled.start === address ? compiled : undefined;
    if (++this.jumps[entry] === JUMPS_UNTIL_HOT) this.compiledBlocks[entry] = compileBlock(page, address);
    return undefined;
  }
}
