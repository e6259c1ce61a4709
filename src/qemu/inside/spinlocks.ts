// After a panic about a spinlock: which ones are held, and where in the code each was taken.

import type { HeldSpinlock } from '../../explain/kernel-state.js';
import { isLowLevel } from '../../explain/own-code.js';
import { untilZero } from '../../format/bytes.js';
import { decodeText, printable } from '../../format/text.js';
import { A0 } from '../../riscv/registers.js';
import type { CompiledFunction } from '../dwarf/debug-info.js';
import type { KernelLayout } from './kernel-layout.js';
import type { MachineCode, PlacedInstruction } from './machine-code.js';
import type { GuestMemory } from './memory.js';
import type { StackFrame } from './unwinder.js';
import { StructTable } from './values.js';

const LONGEST_NAME = 32;
/** A process takes its own lock to go to sleep, and `printf` takes one to print the panic. */
const HELD_BY_RIGHT = ['proc', 'pr'];
const RETURN_WITH_A_LOCK = ['allocproc', 'sleep'];

export function heldSpinlocks(
  { info, code }: KernelLayout,
  memory: GuestMemory,
  frames: readonly StackFrame[],
): HeldSpinlock[] {
  const locks = StructTable.find(info, 'spinlock', ['locked', 'name'], true)?.read(memory) ?? [];
  const held = locks
    .filter((lock) => lock.number('locked') !== 0)
    .map((lock) => ({
      address: lock.address,
      name: printable(decodeText(untilZero(memory.read(lock.number('name'), LONGEST_NAME)))),
    }))
    .filter(({ name }) => !HELD_BY_RIGHT.includes(name));
  return held.map(({ address, name }) => {
    const isIt = (compiled: CompiledFunction, call: PlacedInstruction): boolean | undefined => {
      const given = constantArgument(code.instructionsOf(compiled), call);
      return given === undefined ? undefined : given === address;
    };
    const onStack = frames.flatMap(({ pc }) => {
      const compiled = info.functionAt(pc);
      return compiled
        ? acquiresBefore(code, compiled, pc).filter((call) => isIt(compiled, call) ?? held.length === 1)
        : [];
    });
    // Otherwise, the function that took it has returned.
    const anywhere = info.functions
      .filter(({ start }) => !info.locate(start).some(isLowLevel))
      .flatMap((compiled) =>
        code.instructionsOf(compiled).filter((call) => code.callee(call) === 'acquire' && isIt(compiled, call)),
      );
    // The address of one lock in an array is not in the code, but few functions can return with any lock held.
    const kept = info.functions
      .filter(({ name }) => !RETURN_WITH_A_LOCK.includes(name))
      .flatMap((compiled) =>
        acquiresKeptBy(code, compiled).filter((call) => isIt(compiled, call) ?? held.length === 1),
      );
    const calls = [onStack, kept, anywhere].find(({ length }) => length > 0) ?? [];
    return { address, name, taken: calls.length === 1 ? info.locate(calls[0].address).at(0) : undefined };
  });
}

function acquiresKeptBy(code: MachineCode, compiled: CompiledFunction): PlacedInstruction[] {
  if (!code.calleesOf(compiled).includes('acquire')) return [];
  const returns = code.instructionsOf(compiled).filter(({ flow }) => flow === 'return');
  return [...new Set(returns.flatMap(({ address }) => acquiresBefore(code, compiled, address)))];
}

/** The calls of `acquire` from which the code can come to the instruction at `pc` with no `release`. */
function acquiresBefore(code: MachineCode, compiled: CompiledFunction, pc: number): PlacedInstruction[] {
  const all = code.instructionsOf(compiled);
  const found = new Set<PlacedInstruction>();
  const reached = new Set(all.filter(({ address }) => address <= pc).slice(-1));
  for (const { address: at } of reached) {
    for (const source of all) {
      const { address, length, flow, target } = source;
      const leadsThere =
        flow !== 'call' && target === at ? true : address + length === at && flow !== 'jump' && flow !== 'return';
      const callee = leadsThere ? code.callee(source) : undefined;
      if (callee === 'acquire') found.add(source);
      else if (leadsThere && callee !== 'release' && callee !== 'panic') reached.add(source);
    }
  }
  return [...found];
}

/** The address of a variable that a call is given, if the instructions before it make one. */
function constantArgument(all: readonly PlacedInstruction[], call: PlacedInstruction): number | undefined {
  const evaluate = (register: number, end: number): number | undefined => {
    const at = all
      .slice(0, end)
      .findLastIndex(({ rd, flow }) => rd === register || (flow === 'call' && register === A0));
    const { name, address, rs1, rs2, imm } = all[at] ?? {};
    if (name === 'auipc') return address + imm;
    if (name === 'add' && rs1 === 0) return evaluate(rs2, at);
    const base = name === 'addi' ? evaluate(rs1, at) : undefined;
    return base === undefined ? undefined : base + imm;
  };
  return evaluate(A0, all.indexOf(call));
}
