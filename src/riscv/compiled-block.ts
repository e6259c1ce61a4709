// Speed for hot code. The hart's loop calls every effect from one place, which the JavaScript engine cannot
// inline. So a block of code that is often jumped to gets a function of its own, with one call for each
// instruction. It does exactly what the loop would, and nothing but numbers goes into its source.

import { decode, type Instruction, lengthOf } from './decode.js';
import type { Hart } from './hart.js';
import { PAGE_SIZE } from './mmu.js';

/** Longer ones would be past what the engine inlines. */
const MAX_LENGTH = 16;

export interface CompiledBlock {
  readonly start: number;
  /** The most instructions that it runs before it looks at the budget again. */
  readonly length: number;
  /** Leaves the pc at the next instruction, and returns what is left of the budget. */
  run(hart: Hart, page: DataView, budget: number): number;
}

let mayCompile = true;

/** For a host that does not allow code to be made from text. The hart's loop then runs everything. */
export function forbidCompiling(): void {
  mayCompile = false;
}

/** Undefined if it would be empty, or is not allowed. */
export function compileBlock(page: DataView, start: number): CompiledBlock | undefined {
  if (!mayCompile) return undefined;
  const instructions: Instruction[] = [];
  const lines: string[] = [];
  let pc = start;
  while (instructions.length < MAX_LENGTH && (start % PAGE_SIZE) + (pc - start) <= PAGE_SIZE - 4) {
    const word = page.getInt32(pc % PAGE_SIZE, true);
    const instruction = decode(lengthOf(word) === 4 ? word : word & 0xffff);
    if (instruction.name === 'ecall') break;
    const [i, next] = [instructions.push(instruction) - 1, pc + instruction.length];
    const fetch = `page.${instruction.length === 4 ? 'getInt32' : 'getUint16'}(${pc % PAGE_SIZE}, true)`;
    lines.push(`hart.pc = ${pc}; if (${fetch} !== ${instruction.bits}) return budget - ${i};`);
    const mayJump = /^[bj]/.test(instruction.name);
    if (mayJump) lines.push(`hart.nextPc = ${next};`);
    lines.push(`effect${i}(hart, operands${i});`);
    if (mayJump) lines.push(`if (hart.nextPc !== ${next}) { budget -= ${i + 1}; continue; }`);
    pc = next;
    if (instruction.name.startsWith('j')) break;
  }
  const { length } = instructions;
  if (length === 0) return undefined;
  const source = `return (hart, page, budget) => {
    do {
      ${lines.join('\n')}
      hart.pc = ${pc}; return budget - ${length};
    } while (hart.nextPc === ${start} && budget >= ${length});
    hart.pc = hart.nextPc; return budget;
  };`;
  const names = instructions.flatMap((_, i) => [`effect${i}`, `operands${i}`]);
  const bindings = names.map((name, i) => `const ${name} = given[${i}];`).join('');
  const run = new Function('given', bindings + source)(instructions.flatMap((each) => [each.effect, each]));
  return { start, length, run };
}
