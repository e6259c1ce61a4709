// Decides whether a call that has gone quiet can ever return, by watching the work that the kernel does. The clock
// only decides when we start to watch. A slow machine does the same work as a fast one, so it gets the same verdict.

import { createHash } from 'node:crypto';
import { KernelDown } from '../../check/kernel-under-test.js';
import { isLabCode, isLowLevel } from '../../explain/own-code.js';
import { SP } from '../../riscv/registers.js';
import type { CallStack } from '../../watch/call-stack.js';
import type { BreakpointUser } from '../debugger.js';
import type { Xv6Folder } from '../folder.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { GuestMemory } from '../inside/memory.js';
import { PAGE_BYTES } from '../inside/paging.js';
import type { CpuRegisters } from '../inside/unwinder.js';

/** The lab suggests following 10 links, but allows any limit. This leaves room for one of 1,024. */
const MAX_LOOKUPS = 1500;
/** Each timer interrupt gives the scheduler a turn. */
const MAX_IDLE_INTERRUPTS = 5;
/** A loop that has not repeated itself after this many rounds is left alone. Stock functions get fewer. */
const [ROUNDS_IN_LAB_CODE, ROUNDS_IN_STOCK_CODE] = [64, 6];

export class ProgressProbe implements BreakpointUser {
  readonly addresses = new Set<number>();
  /** Set once the call is known never to return. */
  verdict: KernelDown | undefined = undefined;
  private readonly symbolAt = new Map<number, string>();
  /** By the address at which a loop starts. */
  private readonly roundsLeft = new Map<number, number>();
  private readonly statesSeen = new Set<string>();
  private lookups = 0;
  private idleInterrupts = 0;
  /** The tables at a lookup. Its line says more than the start of the loop does. */
  private atLookup: KernelDown['trouble'] = undefined;

  /** `running` is the stack of the agent, if it was running when we started to watch. */
  constructor(
    private readonly folder: Xv6Folder,
    private readonly memory: GuestMemory,
    private readonly reader: KernelReader | undefined,
    running: CallStack,
  ) {
    for (const { name, address } of folder.symbols)
      if (['namei', 'swtch', 'clockintr'].includes(name)) this.symbolAt.set(address, name);
    if (![...this.symbolAt.values()].includes('swtch'))
      for (const [address, name] of this.symbolAt) if (name === 'clockintr') this.symbolAt.delete(address);
    for (const frame of running.filter((each) => !isLowLevel(each))) {
      const compiled = reader?.layout.info.functionNamed(frame.function);
      for (const { flow, address, target = address + 1 } of (compiled &&
        reader?.layout.code.instructionsOf(compiled)) ??
        [])
        if (flow !== 'call' && target <= address)
          this.roundsLeft.set(target, isLabCode(frame) ? ROUNDS_IN_LAB_CODE : ROUNDS_IN_STOCK_CODE);
    }
    for (const address of [...this.symbolAt.keys(), ...this.roundsLeft.keys()]) this.addresses.add(address);
  }

  async hit(registers: CpuRegisters): Promise<void> {
    const symbol = this.symbolAt.get(registers.pc);
    if (symbol === 'swtch') this.idleInterrupts = 0;
    else if (symbol === 'clockintr') {
      if (++this.idleInterrupts === MAX_IDLE_INTERRUPTS)
        await this.conclude('deadlock', 'it sleeps, and nothing can wake it');
    } else if (symbol === 'namei') {
      // The first lookup may come before the loop. Reading the tables at all of them would be slow.
      if (this.lookups < ROUNDS_IN_LAB_CODE) this.atLookup = await this.evidence('endless', registers);
      if (++this.lookups === MAX_LOOKUPS)
        await this.conclude('endless', `it has looked up ${MAX_LOOKUPS} paths, and still goes on`);
    } else await this.countRound(registers);
  }

  /** A loop that comes back with every register and every variable unchanged will do so for ever. */
  private async countRound(registers: CpuRegisters): Promise<void> {
    const { pc, x } = registers;
    const left = (this.roundsLeft.get(pc) ?? 0) - 1;
    this.roundsLeft.set(pc, left);
    if (left <= 0) this.addresses.delete(pc);

    const state = await this.memory.inspect(() => {
      const hash = createHash('sha1').update([pc, ...x].join());
      for (const { address, size, isWritable } of this.folder.segments)
        if (isWritable) hash.update(this.memory.read(address, size));
      return hash.update(this.reader?.unwinder().bytes(x[SP], PAGE_BYTES - (x[SP] % PAGE_BYTES)) ?? '').digest('hex');
    });
    if (state === undefined) return;
    if (this.statesSeen.has(state))
      await this.conclude('endless', 'it repeats a loop in which nothing changes', registers);
    this.statesSeen.add(state);
  }

  private async conclude(kind: 'deadlock' | 'endless', message: string, registers?: CpuRegisters): Promise<void> {
    const trouble = (kind === 'endless' && this.atLookup) || (await this.evidence(kind, registers));
    this.verdict ??= new KernelDown('hang', message, trouble);
    this.addresses.clear();
  }

  private async evidence(kind: 'deadlock' | 'endless', registers?: CpuRegisters): Promise<KernelDown['trouble']> {
    const state = await this.memory.inspect(() => this.reader?.state(registers));
    return state && { kind, state, unreleased: [] };
  }
}
