// Records what the kernel's code does during one system call. There is a breakpoint wherever a straight run of
// instructions begins, so each stop shows which lines run next.

import { resourcesIn } from '../../check/resources.js';
import type { TracePlan, TraceStep } from '../../check/trace.js';
import { factsOf } from '../../explain/functions.js';
import { isLowLevel } from '../../explain/own-code.js';
import { untilZero } from '../../format/bytes.js';
import { decodeText } from '../../format/text.js';
import { MAX_PATH } from '../../kernel/limits.js';
import { A0, RA } from '../../riscv/registers.js';
import { type CallStack, fileAndLine } from '../../watch/call-stack.js';
import type { BreakpointUser } from '../debugger.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { PlacedInstruction } from '../inside/machine-code.js';
import type { GuestMemory } from '../inside/memory.js';
import type { CpuRegisters } from '../inside/unwinder.js';

/**
 * A breakpoint is removed after this many hits that show nothing being taken or released, so that a long loop runs
 * at full speed. It comes back for a few more whenever the code goes somewhere new.
 */
const [MAX_QUIET_HITS, HITS_AFTER_NEW_CODE] = [26, 2];
const MAX_STOPS = 1500;

/** The instructions of a function, and the one at a breakpoint. */
interface Site {
  readonly instructions: readonly PlacedInstruction[];
  readonly index: number;
  hitsLeft: number;
  wasHit: boolean;
}

export class CallTracer implements BreakpointUser {
  readonly addresses = new Set<number>();
  readonly isDense: boolean;
  private readonly sites = new Map<number, Site>();
  private readonly entered = new Set<Site['instructions']>();
  private stops = 0;
  private held: string | undefined = undefined;
  /** Where the outermost frame was at the first stop. */
  private bottomOfStack: number | undefined = undefined;

  constructor(
    private readonly reader: KernelReader,
    private readonly memory: GuestMemory,
    call: string,
    private readonly plan: TracePlan,
    private readonly steps: TraceStep[],
  ) {
    const { info, code } = reader.layout;
    this.isDense = plan.followsLines;
    // QEMU runs a page with a breakpoint one instruction at a time, so there are none in code that the call cannot reach.
    const reached = code.reachedFrom(`sys_${call}`, ({ start }) => info.locate(start).slice(-1).some(isLowLevel));
    for (const compiled of info.functions.filter(({ name }) => reached.has(name))) {
      const [own] = info.locate(compiled.start).slice(-1);
      const inlined = compiled.inlined.flatMap(({ ranges }) => info.locate(ranges[0]?.[0] ?? 0).slice(0, 1));
      if (!own || isLowLevel(own) || ![own, ...inlined].some(plan.covers)) continue;
      const instructions = code.instructionsOf(compiled);
      const targets = new Set(instructions.map(({ target }) => target));
      for (const [index, instruction] of instructions.entries()) {
        const { address, flow } = instruction;
        const startsRun = index === 0 || instructions[index - 1].flow !== 'next' || targets.has(address);
        if (this.isWatchedCall(instruction) || (plan.followsLines && (startsRun || flow === 'return')))
          this.sites.set(address, { instructions, index, hitsLeft: MAX_QUIET_HITS, wasHit: false });
      }
    }
    this.arm();
  }

  async hit(registers: CpuRegisters): Promise<void> {
    const site = this.sites.get(registers.pc) as Site;
    const steps = (await this.memory.inspect(() => this.stepsAt(site, registers))) ?? [];
    this.steps.push(...steps);
    this.bottomOfStack ??= await this.memory.inspect(() => this.reader.unwinder().framesOfCpu(registers).at(-1)?.pc);

    const held = steps.length > 0 ? JSON.stringify(resourcesIn(steps[0].state)) : this.held;
    if (held === this.held || !this.plan.followsLines) site.hitsLeft--;
    this.held = held;
    if (!site.wasHit)
      for (const each of this.sites.values()) each.hitsLeft = Math.max(each.hitsLeft, HITS_AFTER_NEW_CODE);
    site.wasHit = true;
    this.stops++;
    this.entered.add(site.instructions);
    this.arm();
  }

  /** Every breakpoint slows all code down. So until a function has been entered, it has one at its start only. */
  private arm(): void {
    for (const [address, { instructions, index, hitsLeft }] of this.sites) {
      const isReachable = !this.plan.followsLines || index === 0 || this.entered.has(instructions);
      if (isReachable && hitsLeft > 0 && this.stops < MAX_STOPS) this.addresses.add(address);
      else this.addresses.delete(address);
    }
  }

  private stepsAt({ instructions, index }: Site, registers: CpuRegisters): TraceStep[] {
    const { code, info } = this.reader.layout;
    const unwinder = this.reader.unwinder();
    const frames = unwinder.framesOfCpu(registers);
    const callers = unwinder.locate(frames.slice(1));
    const stackAt = (address: number): CallStack => [...info.locate(address), ...callers];
    const state = this.reader.tables();
    const isStackDamaged = this.bottomOfStack !== undefined && frames.at(-1)?.pc !== this.bottomOfStack;
    const [here, previous, value] = [instructions[index], instructions[index - 1], registers.x[A0]];

    const steps: TraceStep[] = [];
    const add = (kind: TraceStep['kind'], stack: CallStack, more: Partial<TraceStep> = {}): void => {
      if (stack.length > 0) steps.push({ kind, stack, state, isStackDamaged, ...more });
    };
    if (this.plan.followsLines) {
      // The instruction after a call can also be reached by a jump, and then `ra` points elsewhere.
      if (previous?.flow === 'call' && registers.x[RA] === here.address)
        add('result', stackAt(previous.address), { callee: code.callee(previous), value });
      let lastLine = '';
      for (const instruction of this.runFrom(instructions, index).filter((each) => !code.isEpilogue(each))) {
        const stack = stackAt(instruction.address);
        if (stack.at(0)?.line === 0) continue;
        if (stack.length > 0 && fileAndLine(stack[0]) !== lastLine) add('line', stack);
        lastLine = stack.length > 0 ? fileAndLine(stack[0]) : lastLine;
      }
      if (here.flow === 'return') add('return', [...info.locate(here.address).slice(-1), ...callers], { value });
    }
    if (this.isWatchedCall(here)) {
      const callee = code.callee(here) ?? '';
      const path = factsOf(callee).looksUp ? decodeText(untilZero(unwinder.bytes(value, MAX_PATH))) : undefined;
      add('call', stackAt(here.address), { callee, arguments: registers.x.slice(A0, A0 + 2), path });
    }
    return steps;
  }

  /** Up to the next jump, call or breakpoint. */
  private runFrom(instructions: readonly PlacedInstruction[], index: number): PlacedInstruction[] {
    const end = instructions.findIndex(
      ({ address }, i) => i > index && (instructions[i - 1].flow !== 'next' || this.sites.has(address)),
    );
    return instructions.slice(index, end < 0 ? undefined : end);
  }

  private isWatchedCall(instruction: PlacedInstruction): boolean {
    return this.plan.callees.includes(this.reader.layout.code.callee(instruction) ?? '');
  }
}
