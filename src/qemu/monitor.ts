// QEMU's monitor, in its JSON protocol (QMP).

import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { CpuRegisters } from './inside/unwinder.js';

const REGISTER_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');
/** Like `x2/sp    0000003fffffbe60`. The text is meant for people, so its widths change: QEMU 11.1.0 has `pc 80000590`. */
const REGISTER = /(?<!\S)(?:x\d+\/)?(\w+)\S*[ \t]+(?:0x)?([\da-f]{1,16})(?!\S)/gi;

/** The bit SIE of `mstatus`. */
const SUPERVISOR_INTERRUPTS = 2n;

interface Message {
  readonly QMP?: unknown;
  readonly event?: string;
  readonly return?: unknown;
  readonly error?: unknown;
}

export class QemuMonitor {
  /** Whether it has answered, and has not been closed since. */
  isReady = false;
  /** How often the CPU has stopped, and whether it has not gone on since. */
  stops = 0;
  isStopped = false;
  private stream: Duplex | undefined = undefined;
  private readonly waiting: ((answer: unknown) => void)[] = [];

  constructor(
    private readonly onReady: () => void,
    private readonly onStop: () => void,
  ) {}

  /** To a QEMU that has just been started. */
  connect(stream: Duplex): void {
    this.close();
    this.stream = stream;
    createInterface({ input: stream })
      .on('line', (line) => stream.destroyed || this.hear(parseMessage(line)))
      .on('error', () => {});
  }

  /** Undefined if the command fails. */
  ask(execute: string, parameters: object = {}): Promise<unknown> {
    return this.isReady ? this.send(execute, parameters) : Promise.resolve(undefined);
  }

  async registers(): Promise<CpuRegisters | undefined> {
    return parseRegisters(String(await this.ask('human-monitor-command', { 'command-line': 'info registers' })));
  }

  close(): void {
    this.isReady = false;
    this.stream?.destroy();
    for (const answer of this.waiting.splice(0)) answer(undefined);
  }

  private send(execute: string, parameters: object): Promise<unknown> {
    this.stream?.write(`${JSON.stringify({ execute, arguments: parameters })}\n`);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private hear(message: Message): void {
    if (message.event === 'RESUME') this.isStopped = false;
    else if (message.event === 'STOP') {
      this.isStopped = true;
      this.stops++;
      this.onStop();
    } else if (message.QMP) {
      void this.send('qmp_capabilities', {}).then((answer) => {
        this.isReady = answer !== undefined;
        if (this.isReady) this.onReady();
      });
    } else if (message.return !== undefined || message.error) this.waiting.shift()?.(message.return);
  }
}

function parseMessage(line: string): Message {
  try {
    return JSON.parse(line) ?? {};
  } catch {
    // QEMU has died in the middle of the line.
    return {};
  }
}

/** From the text of `info registers`. Undefined unless it has them all, since a wrong value would give a wrong call stack. */
export function parseRegisters(text: string): CpuRegisters | undefined {
  const values = new Map([...text.matchAll(REGISTER)].map(([, name, value]) => [name, BigInt(`0x${value}`)]));
  const hasAll = (names: readonly string[]): boolean => names.every((name) => values.has(name));
  const number = (name: string): number => Number(values.get(name) ?? 0);
  if (!hasAll(['pc', ...REGISTER_NAMES.slice(1)])) return undefined;
  const status = values.get('mstatus');
  const trap = { sepc: number('sepc'), scause: number('scause'), stval: values.get('stval') ?? 0n };
  return {
    pc: number('pc'),
    x: REGISTER_NAMES.map(number),
    takesInterrupts: status === undefined ? undefined : (status & SUPERVISOR_INTERRUPTS) !== 0n,
    trap: hasAll(Object.keys(trap)) ? trap : undefined,
  };
}
