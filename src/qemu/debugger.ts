// Breakpoints, through QEMU's gdb stub. Any byte that is sent while the CPU runs would stop it, so packets are only
// sent while it is stopped. The monitor stops and starts it: the stub's own reports of that differ between versions.

import type { Duplex } from 'node:stream';
import { hex } from '../format/hex.js';
import { PC } from '../riscv/registers.js';
import type { CpuRegisters } from './inside/unwinder.js';
import type { QemuMonitor } from './monitor.js';

/** Something that wants to see the CPU at certain addresses. */
export interface BreakpointUser {
  /** It may change these whenever one of them is hit. */
  readonly addresses: ReadonlySet<number>;
  hit(registers: CpuRegisters): Promise<void>;
}

export class GuestDebugger {
  readonly users = new Set<BreakpointUser>();
  private readonly placed = new Set<number>();
  private readonly waiting: ((reply: string) => void)[] = [];
  private input = '';

  /** `nextEvent` resolves when the CPU may have stopped, and throws if QEMU is gone. */
  constructor(
    private readonly stream: Duplex,
    private readonly monitor: QemuMonitor,
    private readonly nextEvent: () => Promise<void>,
  ) {
    stream.on('data', (bytes: Buffer) => this.hear(bytes.toString('latin1')));
    stream.on('close', () => {
      for (const reply of this.waiting.splice(0)) reply('');
    });
  }

  /** Makes a change to `users` take effect. */
  async update(): Promise<void> {
    if (this.placed.size === 0 && this.wanted().size === 0) return;
    await this.monitor.ask('stop');
    await this.resume();
  }

  /** If the CPU is at a breakpoint, it hits that again at once. */
  async resume(): Promise<void> {
    await this.place();
    await this.monitor.ask('cont');
  }

  /** Call when the CPU has stopped by itself. */
  async handleStop(): Promise<void> {
    const registers = decodeRegisters(await this.ask('g'));
    const { pc } = registers;
    const users = [...this.users].filter(({ addresses }) => addresses.has(pc));
    for (const user of users) await user.hit(registers);
    if (users.every(({ addresses }) => !addresses.has(pc))) return this.resume();

    await this.place(pc);
    const { stops } = this.monitor;
    this.send('s');
    while (this.monitor.stops === stops) await this.nextEvent();
    await this.resume();
  }

  async setRegisters(values: Iterable<readonly [register: number, value: bigint]>): Promise<void> {
    const all = Buffer.from(await this.ask('g'), 'hex');
    if (all.length < 8 * (PC + 1)) return;
    for (const [register, value] of values) all.writeBigInt64LE(value, 8 * register);
    await this.ask(`G${all.toString('hex')}`);
  }

  /** The CPU must be stopped. The address is physical. */
  async writeMemory(address: number, bytes: Uint8Array): Promise<void> {
    await this.ask('Qqemu.PhyMemMode:1');
    await this.ask(`M${address.toString(16)},${bytes.length.toString(16)}:${Buffer.from(bytes).toString('hex')}`);
  }

  private wanted(): Set<number> {
    return new Set([...this.users].flatMap(({ addresses }) => [...addresses]));
  }

  private async place(without?: number): Promise<void> {
    const wanted = this.wanted();
    if (without !== undefined) wanted.delete(without);
    const changes = [...new Set([...this.placed, ...wanted])].filter((at) => wanted.has(at) !== this.placed.has(at));
    for (const address of changes) if (!this.placed.delete(address)) this.placed.add(address);
    this.stream.cork();
    const replies = changes.map((address) => this.ask(`${wanted.has(address) ? 'Z' : 'z'}0,${address.toString(16)},2`));
    this.stream.uncork();
    await Promise.all(replies);
  }

  private ask(packet: string): Promise<string> {
    if (this.stream.destroyed) return Promise.resolve('');
    this.send(packet);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private send(packet: string): void {
    const sum = [...packet].reduce((total, character) => total + character.charCodeAt(0), 0);
    this.stream.write(`$${packet}#${hex(sum % 256, 2)}`);
  }

  private hear(text: string): void {
    const pieces = (this.input + text).split(/#[\da-f]{2}/i);
    this.input = pieces.pop() ?? '';
    for (const piece of pieces) {
      const reply = piece.slice(piece.indexOf('$') + 1);
      const isStopReport = /^[STWX][\da-f]{2}/.test(reply);
      if (!isStopReport) this.waiting.shift()?.(reply);
    }
  }
}

function decodeRegisters(digits: string): CpuRegisters {
  const bytes = Buffer.concat([Buffer.from(digits, 'hex')], 8 * (PC + 1));
  const exact = Array.from({ length: PC }, (_, i) => bytes.readBigInt64LE(8 * i));
  return { pc: Number(bytes.readBigInt64LE(8 * PC)), x: exact.map(Number), exact };
}
