// The user code of a RISC-V process. To the rest of the kernel it is like a TypeScript program's: it yields traps.

import { architectureAdvice, describeAddress, type Elf, type ElfSymbol } from '../../format/elf.js';
import { decode } from '../../riscv/decode.js';
import { DecodedCode } from '../../riscv/decoded-code.js';
import { CpuFault } from '../../riscv/fault.js';
import { Hart } from '../../riscv/hart.js';
import { A0, A1, A7, RA, SP } from '../../riscv/registers.js';
import type { UserCode } from '../abi.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import { type CallNumbers, callNumbersOf } from './call-numbers.js';
import { Caller } from './convention.js';

/** It runs 100 instructions in a microsecond, and can be preempted after each burst. */
const BURST = 1000;
const BURST_TIME = 10;
/** The host's work for a burst, in steps of the CPU. */
const BURST_STEPS = 10;

/** Where the entry function returns to. Up to 2021 that is `main`, which must not return. */
const NOWHERE = -0x1000;

export interface LoadedBinary {
  readonly elf: Elf;
  readonly stackPages: number;
}

interface Binary extends LoadedBinary {
  readonly symbols: readonly ElfSymbol[];
  readonly numbers: CallNumbers;
  readonly code: DecodedCode;
}

export function startBinary(
  kernel: Kernel,
  process: Process,
  loaded: LoadedBinary,
  argc: number,
  stack: number,
): UserCode {
  const { elf } = loaded;
  const code = new DecodedCode(
    elf.segments.reduce((sum, each) => sum + (each.isExecutable ? each.bytes.length : 0), 0),
  );
  const hart = new Hart(process.memory, code);
  hart.pc = elf.entry | 0;
  hart.setWord(RA, NOWHERE);
  hart.setWord(SP, stack);
  hart.setWord(A0, argc);
  hart.setWord(A1, stack);
  const symbols = elf.symbols();
  return run(kernel, process, hart, { ...loaded, symbols, code, numbers: callNumbersOf(elf, symbols) });
}

function* run(kernel: Kernel, process: Process, hart: Hart, binary: Binary): UserCode {
  const caller = new Caller(hart, process, binary.numbers);
  for (hart.budget = BURST; ; ) {
    try {
      if (!hart.run()) {
        hart.budget = BURST;
        kernel.cpu.steps += BURST_STEPS;
        yield { name: 'compute', args: [BURST_TIME] };
        continue;
      }
    } catch (fault) {
      throw fault instanceof CpuFault ? new Error(describeFault(fault, hart, process, binary)) : fault;
    }

    const number = hart.word(A7);
    const name = binary.numbers.names.get(number);
    const args = name === 'fork' ? [childOf(kernel, hart, binary)] : caller.argumentsOf(name ?? '');
    if (name === undefined || !args) {
      const call = name === undefined ? number : `${number} (${name})`;
      kernel.say(`pid ${process.pid} (${process.name}): unknown system call ${call}, which returns -1`);
      hart.setWord(A0, -1);
      yield { name: 'compute', args: [BURST_TIME] };
      continue;
    }
    const { size } = process.memory;
    caller.returnFrom(name, yield { name, args });
    if (process.memory.size < size) hart.mmu.flush();
  }
}

/** The child starts with the registers as they are now, but for the 0 that fork returns to it. */
function childOf(kernel: Kernel, parent: Hart, binary: Binary): () => UserCode {
  const [registers, pc] = [parent.halves.slice(), parent.pc];
  return () => {
    const child = kernel.scheduler.current;
    const hart = new Hart(child.memory, binary.code);
    hart.halves.set(registers);
    hart.pc = pc;
    hart.setWord(A0, 0);
    return run(kernel, child, hart, binary);
  };
}

function describeFault(
  { what, address }: CpuFault,
  hart: Hart,
  { memory }: Process,
  { elf, symbols, stackPages }: Binary,
): string {
  const hex = (value: number | bigint): string => `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;
  const [here, caller] = [hart.pc, hart.number(RA)].map(
    (each) => memory.allows(each, 1, 'execute') && describeAddress(symbols, each),
  );
  const place = `pc ${hex(hart.pc)}${here ? ` in ${here}` : caller ? `, called from ${caller}` : ''}`;
  if (address === undefined) {
    // Floating point is illegal whatever the compiler's options are.
    const advice = /^illegal instruction \w+$/.test(what) ? architectureAdvice(elf) : undefined;
    return `${what}, at ${place}${advice ? `; the program ${advice}` : ''}`;
  }
  if (address === NOWHERE && hart.number(RA) === NOWHERE) return `it returned without calling exit, at ${place}`;

  // A number this large has lost its low bits, but the instruction's base register still has them.
  const { rs1, IMM } = decode(Number.isSafeInteger(address) ? 0 : hart.fetch());
  const exact = Number.isSafeInteger(address) ? address : hart.x[rs1] + IMM;
  const isOverflow = memory.isGuard(address) || memory.isGuard(hart.number(SP));
  const isLazy = !what.includes('fetch') && memory.allows(address, 1, 'write') && !what.includes('misaligned');
  const overflow = `; its stack of ${stackPages === 1 ? 'one page' : `${stackPages} pages`} has overflowed; give it more with --stack-pages`;
  const why = isOverflow ? overflow : isLazy ? '; memory has run out' : '';
  return `${what} ${hex(exact)}, at ${place}${why}`;
}
