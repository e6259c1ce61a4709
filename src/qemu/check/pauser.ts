// Takes the CPU away from a process at one instruction, as a timer interrupt could, and keeps it away until we say so.
//
// The process is made to call `acquiresleep` on a lock of our own, which lies on its stack and is locked already.
// To let it go on, we unlock that lock and wake the process, and then give it back all its registers.

import type { PausePoint } from '../../check/kernel-under-test.js';
import { A0, PC, RA, SP } from '../../riscv/registers.js';
import type { BreakpointUser, GuestDebugger } from '../debugger.js';
import type { Emulator } from '../emulator.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { CpuRegisters } from '../inside/unwinder.js';

const STACK_ALIGNMENT = 16;

export class ProcessPauser implements BreakpointUser {
  readonly addresses = new Set<number>();
  /** `impossible`: interrupts are off at that point, so nothing could switch processes there. */
  phase: 'waiting' | 'impossible' | 'paused' | 'resumed' = 'waiting';
  private hits = 0;
  private saved: { readonly registers: CpuRegisters; readonly lock: number } | undefined = undefined;

  constructor(
    private readonly point: PausePoint,
    private readonly reader: KernelReader,
    private readonly emulator: Emulator,
    private readonly gdb: GuestDebugger,
  ) {}

  /** Its point is counted from now on. */
  arm(): void {
    this.addresses.add(this.point.pc);
  }

  disarm(): void {
    if (this.phase === 'waiting') this.addresses.clear();
  }

  async hit(registers: CpuRegisters): Promise<void> {
    const { saved } = this;
    if (!saved) {
      if (++this.hits === this.point.occurrence) await this.pause(registers);
    } else if (registers.x[SP] === saved.lock) {
      this.addresses.clear();
      await this.gdb.setRegisters(saved.registers.exact?.entries() ?? []);
    }
  }

  /** The CPU must be stopped, and the process must have gone to sleep. */
  async resume(): Promise<void> {
    const { reader, emulator, gdb } = this;
    const lock = this.saved?.lock ?? 0;
    const process = await emulator.memory.inspect(() => reader.sleeperOn(lock)?.field('state'));
    const [runnable] = [...(process?.type.enumerators ?? [])].find(([, name]) => name === 'RUNNABLE') ?? [];
    await this.writeLock(lock, 0);
    if (process && runnable !== undefined) await gdb.writeMemory(process.address, Uint8Array.of(runnable));
    this.addresses.add(this.point.pc);
    this.phase = 'resumed';
  }

  private async pause(registers: CpuRegisters): Promise<void> {
    const { info } = this.reader.layout;
    const [sleeper, type] = [info.functionNamed('acquiresleep'), info.struct('sleeplock')];
    this.addresses.clear();
    this.phase = 'impossible';
    if (!sleeper || !type || !(await this.emulator.monitor.registers())?.takesInterrupts) return;
    const lock = registers.x[SP] - Math.ceil(type.size / STACK_ALIGNMENT) * STACK_ALIGNMENT;
    await this.writeLock(lock, 1);
    const changes = [
      [SP, lock],
      [A0, lock],
      [RA, registers.pc],
      [PC, sleeper.start],
    ];
    await this.gdb.setRegisters(changes.map(([register, value]) => [register, BigInt(value)]));
    [this.saved, this.phase] = [{ registers, lock }, 'paused'];
  }

  private async writeLock(address: number, locked: number): Promise<void> {
    const type = this.reader.layout.info.struct('sleeplock');
    const bytes = new Uint8Array(type?.size ?? 0);
    bytes[type?.fields.get('locked')?.offset ?? 0] = locked;
    const physical = await this.emulator.memory.inspect(() => this.reader.physical(address));
    if (physical !== undefined) await this.gdb.writeMemory(physical, bytes);
  }
}
