// QEMU's monitor, in its JSON protocol (QMP).

import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { CpuRegisters } from './inside/unwinder.js';

const REGISTER_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');

export class QemuMonitor {
  /** Whether it has answered, and has not been closed since. */
  isReady = false;
  /** How often the CPU has stopped, and whether it has not gone on since. */
  stops = 0;
  isStopped = false;
  private readonly waiting: ((answer: unknown) => void)[] = [];

  constructor(
    private readonly stream: Duplex,
    private readonly onReady: () => void,
    private readonly onStop: () => void,
  ) {
    createInterface({ input: stream })
      .on('line', (line) => this.hear(line))
      .on('error', () => {});
  }

  /** Undefined if the command fails. */
  ask(execute: string, parameters: object = {}): Promise<unknown> {
    return this.isReady ? this.send(execute, parameters) : Promise.resolve(undefined);
  }

  async registers(): Promise<CpuRegisters | undefined> {
    const text = String(await this.ask('human-monitor-command', { 'command-line': 'info registers' }));
    const pairs = [...text.matchAll(/(\w+) +([\da-f]{16})\b/g)];
    const values = new Map(pairs.map(([, name, value]) => [name, BigInt(`0x${value}`)]));
    const number = (name: string): number => Number(values.get(name) ?? 0);
    if (!values.has('pc')) return undefined;
    const stval = values.get('stval');
    const trap = stval === undefined ? undefined : { sepc: number('sepc'), scause: number('scause'), stval };
    return { pc: number('pc'), x: REGISTER_NAMES.map(number), trap };
  }

  close(): void {
    this.isReady = false;
    this.stream.destroy();
    for (const answer of this.waiting.splice(0)) answer(undefined);
  }

  private send(execute: string, parameters: object): Promise<unknown> {
    this.stream.write(`${JSON.stringify({ execute, arguments: parameters })}\n`);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private hear(line: string): void {
    const [, kind] = /^\{"(QMP|return|error)"/.exec(line) ?? [];
    if (this.stream.destroyed) return;
    if (!kind) {
      const [, event] = /"event": *"(STOP|RESUME)"/.exec(line) ?? [];
      if (event) this.isStopped = event === 'STOP';
      if (event !== 'STOP') return;
      this.stops++;
      this.onStop();
      return;
    }
    if (kind !== 'QMP') this.waiting.shift()?.(kind === 'return' ? JSON.parse(line).return : undefined);
    else
      void this.send('qmp_capabilities', {}).then((answer) => {
        this.isReady = answer !== undefined;
        if (this.isReady) this.onReady();
      });
  }
}
