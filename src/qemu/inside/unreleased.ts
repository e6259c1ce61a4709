// Finds where a function can take something and never give it back. By the time that a hang shows this has happened,
// the function has returned and left no trace. So we follow every path through the kernel's machine code.
//
// This only explains a hang or a panic that has been observed. When in doubt it finds nothing: a value that it
// loses track of counts as released.

import { factsOf, functionsThat } from '../../explain/functions.js';
import type { HeldKind, UnreleasedPath } from '../../explain/kernel-state.js';
import { A0, DISCARDED, SAVED_REGISTERS } from '../../riscv/registers.js';
import { fileAndLine } from '../../watch/call-stack.js';
import type { CompiledFunction } from '../dwarf/debug-info.js';
import type { MachineCode, PlacedInstruction } from './machine-code.js';

const MAX_STEPS = 20_000;

const RESOURCES = { operation: 'operation', buffer: 'buffer lock', inode: 'inode lock' } as const;

/** By function: which value stands for what it takes. */
type Takers = Readonly<Record<string, 'result' | 'argument' | 'none'>>;

function takersOf(kind: HeldKind): Takers {
  // The code of the inodes and the buffers themselves is left out: it is meant to return holding their locks.
  const names = functionsThat(({ takes }) => takes?.includes(RESOURCES[kind])).filter(
    (name) => !/^(bget|acquiresleep)$/.test(name),
  );
  const heldBy = (name: string): Takers[string] => (factsOf(name).returns ? 'result' : 'argument');
  return Object.fromEntries(names.map((name) => [name, kind === 'operation' ? 'none' : heldBy(name)]));
}

/** A value is named by the address of the call that returned it, or is one of these. The one from the round before has that address plus 1. */
const [ZERO, NOT_ZERO, NO_VALUE] = [0, 1, 2];

/** One way through a function so far. */
interface Path {
  at: number;
  /** The last instruction that was not part of the function's epilogue. */
  last: number;
  /** By register. */
  readonly values: Map<number, number>;
  /** By value. `if (ip) end_op();` needs this. */
  readonly isZero: Map<number, boolean>;
  /** By value: the call that took it. */
  readonly held: Map<number, number>;
}

export function findUnreleased(code: MachineCode, kind: HeldKind): UnreleasedPath[] {
  const { info } = code;
  const takers = takersOf(kind);
  const takes = (compiled: CompiledFunction): boolean =>
    code.calleesOf(compiled).some((name) => Object.hasOwn(takers, name));
  // A helper that takes one of its own is assumed to release only that, unless it is given ours.
  const releasers = new Set(functionsThat(({ releases }) => releases?.includes(RESOURCES[kind])));
  for (const name of releasers)
    for (const caller of info.functions)
      if (code.calleesOf(caller).includes(name) && caller.name !== 'brelse' && (kind !== 'operation' || !takes(caller)))
        releasers.add(caller.name);

  const found = new Map<string, UnreleasedPath>();
  for (const compiled of info.functions.filter(takes)) {
    for (const [takenAt, leftAt, againAt] of new PathFinder(code, compiled, takers, releasers).unreleased()) {
      const [[taken], [exit], [again]] = [takenAt, leftAt, againAt].map((address) => info.locate(address ?? 0));
      if (taken && !found.has(fileAndLine(taken))) found.set(fileAndLine(taken), { kind, taken, exit, again });
    }
  }
  return [...found.values()];
}

class PathFinder {
  constructor(
    private readonly code: MachineCode,
    private readonly compiled: CompiledFunction,
    private readonly takers: Takers,
    private readonly releasers: ReadonlySet<string>,
  ) {}

  /** Each is where it was taken, and where the function returns, or else where it locks the same thing again. With neither, a loop takes another. */
  *unreleased(): Generator<[takenAt: number, leftAt?: number, againAt?: number]> {
    const { code, compiled } = this;
    const byAddress = new Map(code.instructionsOf(compiled).map((each) => [each.address, each]));
    const paths: Path[] = [
      { at: compiled.start, last: compiled.start, values: new Map(), isZero: new Map(), held: new Map() },
    ];
    const seen = new Set<string>();
    for (let path = paths.pop(); path && seen.size < MAX_STEPS; path = paths.pop()) {
      const instruction = byAddress.get(path.at);
      const key = [path.at, path.last, ...[path.values, path.isZero, path.held].map((map) => [...map].sort())].join(
        ' ',
      );
      if (!instruction || seen.has(key) || code.callee(instruction) === 'panic') continue;
      seen.add(key);

      const { flow, address, length, target = 0 } = instruction;
      if (flow === 'return') {
        for (const [value, takenAt] of path.held) if (value !== path.values.get(A0)) yield [takenAt, path.last];
        continue;
      }
      const takenBefore = path.held.get(address + 1);
      if (takenBefore !== undefined && flow === 'call') yield [takenBefore];
      const relocked = code.callee(instruction) === 'ilock' ? path.held.get(path.values.get(A0) ?? ZERO) : undefined;
      if (relocked !== undefined) yield [relocked, undefined, address];
      if (flow === 'call') this.call(path, instruction);
      else step(path, instruction);
      if (!code.isEpilogue(instruction)) path.last = address;
      path.at = flow === 'jump' ? target : address + length;
      paths.push(...(flow === 'branch' ? waysOfBranch(path, instruction) : [path]));
    }
  }

  private call({ values, isZero, held }: Path, instruction: PlacedInstruction): void {
    const { address } = instruction;
    const callee = this.code.callee(instruction) ?? '';
    const taken = Object.hasOwn(this.takers, callee) ? this.takers[callee] : undefined;
    const argument = values.get(A0);
    if (!taken && this.releasers.has(callee)) {
      held.delete(NO_VALUE);
      for (let register = A0; register < A0 + 8; register++) held.delete(values.get(register) ?? NO_VALUE);
      if (argument === undefined && /^(brelse|iunlock|releasesleep)/.test(callee)) held.clear();
    }
    for (const [register, value] of values) {
      if (!SAVED_REGISTERS.includes(register) || value === address + 1) values.delete(register);
      else if (value === address) values.set(register, address + 1);
    }
    for (const value of isZero.keys())
      if (![...values.values()].includes(value) || value === address + 1) isZero.delete(value);
    const earlier = held.get(address);
    for (const value of [address, address + 1]) held.delete(value);
    if (earlier !== undefined) held.set(address + 1, earlier);
    values.set(A0, address);
    const value = taken === 'argument' ? argument : taken === 'result' ? address : NO_VALUE;
    if (taken && value !== undefined && value > NOT_ZERO && !held.has(value)) held.set(value, address);
  }
}

function step({ values, held }: Path, { name, rd, rs1, rs2, imm }: PlacedInstruction): void {
  // Once it is stored in memory, anybody may release it.
  if (name === 'sd' && values.has(rs2)) held.delete(values.get(rs2) ?? ZERO);
  if (rd === DISCARDED) return;
  let value: number | undefined;
  if (name === 'addi' && rs1 === 0) value = imm === 0 ? ZERO : NOT_ZERO;
  else if (name === 'add' && rs1 === 0) value = values.get(rs2);
  else if (name === 'addi' && imm === 0) value = values.get(rs1);
  if (value === undefined) values.delete(rd);
  else values.set(rd, value);
}

function waysOfBranch(path: Path, { name, rs1, rs2, target = 0 }: PlacedInstruction): Path[] {
  const ways = [path, { ...structuredClone(path), at: target }];
  const value = path.values.get(rs1);
  if (value === undefined || rs2 !== 0 || (name !== 'beq' && name !== 'bne')) return ways;
  const known = value <= NOT_ZERO ? value === ZERO : path.isZero.get(value);
  return ways.filter((way, isTaken) => {
    const isZero = (name === 'beq') === (isTaken === 1);
    way.isZero.set(value, isZero);
    // A taker that returns 0 has failed, and holds nothing.
    if (isZero) way.held.delete(value);
    return known !== !isZero;
  });
}
