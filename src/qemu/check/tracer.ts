// Records what the kernel's code does during one system call. The CPU stops where a traced function begins, and
// where each of its calls returns. All that lies between two stops is worked out by a `StepRecorder`.

import { KernelDown } from '../../check/kernel-under-test.js';
import type { TracePlan, TraceStep } from '../../check/trace.js';
import { isLowLevel } from '../../explain/own-code.js';
import { SP } from '../../riscv/registers.js';
import type { BreakpointUser } from '../debugger.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { GuestMemory } from '../inside/memory.js';
import { PAGE_BYTES } from '../inside/paging.js';
import type { CpuRegisters } from '../inside/unwinder.js';
import { type OpenCall, type Origins, PASSED_OVER, StepRecorder } from './step-recorder.js';

/** After so many, the rest of the call runs at full speed. Freeing the largest file needs most of them. */
const [MAX_STOPS, MAX_STEPS] = [2500, 700_000];

export class CallTracer implements BreakpointUser {
  readonly addresses = new Set<number>();
  private readonly starts = new Set<number>();
  /** The innermost is last. */
  private readonly calls: OpenCall[] = [];
  /** Where the CPU must stop before the next return address can be watched, or to find a run that was lost. */
  private waypoints: readonly number[] = [];
  private isLost = false;
  private origins: Origins = { registers: [], memory: new Map() };
  private bottomOfStack: number | undefined = undefined;
  /** The page of the traced process's kernel stack. */
  private stackPage: number | undefined = undefined;
  private stops = 0;

  constructor(
    private readonly reader: KernelReader,
    private readonly memory: GuestMemory,
    call: string,
    private readonly plan: TracePlan,
    private readonly steps: TraceStep[],
  ) {
    const { info, code } = reader.layout;
    // QEMU runs a page with a breakpoint one instruction at a time, so there are none in code that the call cannot reach.
    const reached = code.reachedFrom(`sys_${call}`, ({ start }) => info.locate(start).slice(-1).some(isLowLevel));
    for (const compiled of info.functions.filter(({ name }) => reached.has(name) && name !== PASSED_OVER)) {
      const [own] = info.locate(compiled.start).slice(-1);
      const inlined = compiled.inlined.flatMap(({ ranges }) => info.locate(ranges[0]?.[0] ?? 0).slice(0, 1));
      if (own && !isLowLevel(own) && [own, ...inlined].some(plan.covers)) this.starts.add(compiled.start);
    }
    this.arm();
  }

  async hit(registers: CpuRegisters): Promise<void> {
    const { pc, x } = registers;
    const stackPage = Math.floor((x[SP] - 1) / PAGE_BYTES);
    this.stackPage ??= stackPage;
    if (stackPage !== this.stackPage) return;
    const isReturn = ({ returnAddress, sp }: OpenCall): boolean => returnAddress === pc && sp === x[SP];
    const isWaypoint = this.waypoints.includes(pc);
    const wasLost = isWaypoint && this.isLost;
    if (isWaypoint) this.waypoints = [];
    if (++this.stops === this.plan.maxStops) throw new KernelDown('hang', 'it still goes on');
    if (this.calls.slice(-1).some(isReturn))
      await this.record(registers, this.calls.splice(this.calls.findIndex(isReturn)));
    else if (this.starts.has(pc) || wasLost) await this.record(registers, []);
    this.arm(pc);
  }

  /** Several calls end at one stop if all but the first are tail calls. */
  private async record(registers: CpuRegisters, ended: readonly OpenCall[]): Promise<void> {
    const { reader, calls, steps } = this;
    const { pc } = registers;
    const outcome = await this.memory.inspect(() => {
      const recorder = new StepRecorder(reader, registers, this.origins, this.bottomOfStack);
      for (const call of ended.toReversed()) recorder.finish(call, recorder.steps.at(-1) ?? steps.at(-1));
      if (ended.length === 0 && this.starts.has(pc))
        recorder.enter(calls.slice(-1).find(({ target }) => target === pc));
      return { recorder, end: ended[0]?.isTailCall ? ('returned' as const) : recorder.run() };
    });
    if (!outcome) return;
    const { recorder, end } = outcome;
    for (const step of recorder.steps) steps.push(step);
    [this.origins, this.bottomOfStack, this.isLost] = [recorder.origins, recorder.bottomOfStack, end === 'lost'];
    if (end === 'returned') this.waypoints = [];
    else if (end === 'lost') {
      const compiled = reader.layout.info.functionAt(pc);
      const instructions = compiled ? reader.layout.code.instructionsOf(compiled) : [];
      this.waypoints = instructions.flatMap(({ flow, address }) =>
        flow === 'call' || flow === 'return' ? address : [],
      );
    } else {
      calls.push(end);
      this.waypoints = end.passesReturnAddress && end.step.pc !== pc ? [end.step.pc] : [];
    }
  }

  /** A breakpoint that stays at `pc` costs a single step. So that one is left out if the CPU will stop again first. */
  private arm(pc?: number): void {
    const { addresses, waypoints } = this;
    addresses.clear();
    if (this.stops >= MAX_STOPS || this.steps.length >= MAX_STEPS) return;
    const call = this.calls.at(-1);
    const isInCall = this.steps.at(-1) === call?.step && call?.target !== pc;
    for (const start of this.starts) if (start !== pc || !isInCall) addresses.add(start);
    for (const address of waypoints.length > 0 || !call ? waypoints : [call.returnAddress]) addresses.add(address);
  }
}
