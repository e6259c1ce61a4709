// Watches one run of a kernel for a panic or a hang, and collects the evidence. `--kernel` and `check` both use it.

import { setTimeout } from 'node:timers/promises';
import type { HangEvidence, KernelState, KernelTrouble, PanicEvidence } from '../../explain/kernel-state.js';
import { describeTwinBuffers, SPINLOCK_PANIC } from '../../explain/panics.js';
import { findHang, kindsLeftHeld } from '../../explain/stuck.js';
import { BITS_PER_BLOCK, isMarked } from '../../format/bitmap.js';
import { describeAddress } from '../../format/elf.js';
import { printable } from '../../format/text.js';
import { fileAndLine } from '../../watch/call-stack.js';
import type { Emulator } from '../emulator.js';
import type { Xv6Folder } from '../folder.js';
import type { ConsoleState } from '../serial-console.js';
import { decodeLines } from '../source-encoding.js';
import { KernelReader } from './kernel-reader.js';
import type { GuestMemory } from './memory.js';
import { heldSpinlocks } from './spinlocks.js';
import { SymbolProbe } from './symbol-probe.js';
import { findUnreleased } from './unreleased.js';
import type { CpuRegisters, StackFrame } from './unwinder.js';

/** xv6 of 2019 prints it in capitals. */
const PANIC = /panic: (.*)\n(?![\s\S]*panic: .*\n)/i;
/** Milliseconds. Without the symbol `panicked`, only silence tells a panic from a program that prints the word. */
const QUIET_AFTER_PANIC = 1000;
const MAX_TRIES_TO_CATCH_PANIC = 50;

export class KernelInspector {
  /** Missing if the kernel's tables cannot be read. */
  readonly reader: KernelReader | undefined;
  /** The end of all that the console has shown, a character for each byte. */
  recentOutput = '';
  private readonly probe: SymbolProbe | undefined;

  constructor(
    private readonly folder: Xv6Folder,
    private readonly emulator: Emulator,
    /** Gets a fault that the kernel can run on with, once. */
    private warn?: (message: string) => void,
  ) {
    this.reader = folder.layout && new KernelReader(folder.layout, emulator.memory);
    this.probe = SymbolProbe.of(folder.symbols);
  }

  /** Whether the output since the last prompt has a line that a panic would print. */
  get suspectsPanic(): boolean {
    return PANIC.test(this.recentOutput.slice(this.recentOutput.lastIndexOf('$ ') + 1));
  }

  hear(bytes: Buffer): void {
    this.recentOutput = (this.recentOutput + bytes.toString('latin1')).slice(-2000);
  }

  /** `typed` counts the bytes sent since power-on. Undefined if the kernel cannot be looked into. */
  console(typed: number): Promise<ConsoleState | undefined> {
    const { memory } = this.emulator;
    return memory.inspect(() => this.reader?.console(typed) ?? this.probe?.console(memory, typed));
  }

  /** `quietFor` is the milliseconds since the kernel last printed or used the disk. */
  async findTrouble(quietFor: number): Promise<KernelTrouble | undefined> {
    const hasPanicked = await this.hasPanicked(quietFor);
    if (hasPanicked) await this.lookForTwinBuffers();
    if (hasPanicked) return this.panicEvidence();
    const { reader, emulator } = this;
    // A write that we hold back would keep QEMU from stopping, and it is no hang.
    if (!reader || emulator.disk.held) return undefined;
    // While the guest runs, its tables change as they are read. So a hang must be seen again with the CPU stopped.
    const look = (): Promise<KernelState | undefined> => emulator.memory.inspect(() => reader.state());
    const glance = await look();
    if (glance && describeTwinBuffers(glance)) await this.lookForTwinBuffers();
    if (!glance || !findHang(glance)) return undefined;
    const state = await emulator.whileStopped(look);
    const kind = state && findHang(state);
    return kind && this.hangEvidence(kind, state);
  }

  /** With a call stack for the running process too. */
  stoppedState(): Promise<KernelState | undefined> {
    const { reader, emulator } = this;
    if (!reader) return Promise.resolve(undefined);
    if (emulator.disk.held) return emulator.memory.inspect(() => reader.state());
    return emulator.whileStopped(async () => {
      const registers = await emulator.monitor.registers();
      return emulator.memory.inspect(() => reader.state(registers));
    });
  }

  private async lookForTwinBuffers(): Promise<void> {
    const state = this.warn && (await this.stoppedState());
    const message = state && describeTwinBuffers(state);
    if (!message) return;
    this.warn?.(message);
    this.warn = undefined;
  }

  private hangEvidence(kind: HangEvidence['kind'], state: KernelState): HangEvidence {
    const code = this.reader?.layout.code;
    const paths = code ? kindsLeftHeld(state).flatMap((held) => findUnreleased(code, held)) : [];
    // If a process waits at a second lock, the cause is certain, and mistakes elsewhere are beside the point.
    const waitsAt = state.processes.flatMap(({ stack }) => stack.map(fileAndLine));
    const certain = paths.filter(({ again }) => again && waitsAt.includes(fileAndLine(again)));
    return { kind, state, unreleased: certain.length > 0 ? certain : paths.filter(({ again }) => !again) };
  }

  private async hasPanicked(quietFor: number): Promise<boolean> {
    if (!PANIC.test(this.recentOutput)) return false;
    const flag = this.folder.symbols.find(({ name, size }) => name === 'panicked' && size === 4);
    const { memory } = this.emulator;
    const isSet = flag && (await memory.inspect(() => memory.read(flag.address, flag.size).some(Boolean)));
    return isSet ?? (this.suspectsPanic && quietFor >= QUIET_AFTER_PANIC);
  }

  private async panicEvidence(): Promise<PanicEvidence> {
    const { reader, emulator } = this;
    const [, text = ''] = PANIC.exec(this.recentOutput) ?? [];
    const message = printable(decodeLines(Buffer.from(text, 'latin1')).join(' ').trim());
    let evidence: PanicEvidence | undefined;
    // `panic` spins with interrupts on, so the CPU may be in the scheduler just now.
    for (let tries = MAX_TRIES_TO_CATCH_PANIC; reader && !evidence && tries > 0; tries--) {
      evidence = await emulator.whileStopped(async () => {
        const registers = await emulator.monitor.registers();
        const isInPanic = registers && (tries === 1 || reader.layout.info.functionAt(registers.pc)?.name === 'panic');
        return isInPanic
          ? emulator.memory.inspect(() => examinePanic(reader, emulator.memory, registers, message))
          : undefined;
      });
      if (!evidence) await setTimeout(2);
    }
    if (evidence) return evidence;
    const [, address] = /sepc=0x([\da-f]+).*\s+panic: [^\n]*\s*$/i.exec(this.recentOutput) ?? [];
    const trapFunction = address && describeAddress(this.folder.symbols, Number.parseInt(address, 16));
    return { kind: 'panic', message, stack: [], trapFunction: trapFunction && printable(trapFunction) };
  }
}

function examinePanic(
  reader: KernelReader,
  memory: GuestMemory,
  registers: CpuRegisters,
  message: string,
): PanicEvidence {
  const { code } = reader.layout;
  const trap = message === 'kerneltrap' ? registers.trap : undefined;
  const unwinder = reader.unwinder();
  const frames = unwinder.framesOfCpu(registers, trap?.sepc);
  // When the stack is full, kernelvec cannot save the registers either, and traps again until it is past the guard page.
  const isStackOverflow =
    trap !== undefined && code.holds(trap.sepc) && !code.info.functionAt(trap.sepc) && trap.scause === 15;
  const [state, stack] = [reader.state(registers, trap?.sepc), unwinder.locate(frames)];
  // `syscall` calls through a table, so the stack does not show which function overflowed it. The call's name does.
  const call = state.processes.find((process) => process.state === 'running')?.call?.replace(/\(.*/s, '');
  return {
    kind: 'panic',
    message,
    state,
    stack: stack.length > 0 ? stack : code.info.locate(code.info.functionNamed(`sys_${call}`)?.start ?? 0),
    trap: trap && { scause: trap.scause, stval: trap.stval, isStackOverflow },
    unreleased: message.includes('no buffers') ? findUnreleased(code, 'buffer') : [],
    spinlocks: SPINLOCK_PANIC.test(message) ? heldSpinlocks(reader.layout, memory, frames) : undefined,
    freedBlock: freedBlockOf(reader, registers, frames),
  };
}

/** The block is only reported if the bitmap block that `bfree` holds shows it as free. */
function freedBlockOf(
  reader: KernelReader,
  registers: CpuRegisters,
  frames: readonly StackFrame[],
): number | undefined {
  const { info } = reader.layout;
  const depth = frames.findIndex(({ pc }) => info.functionAt(pc)?.name === 'bfree') + 1;
  const block =
    depth > 0 && depth < frames.length ? reader.unwinder().argumentOfCall(registers, frames, depth, 1) : undefined;
  const bitmapStart = reader.bitmapStart();
  if (block === undefined || bitmapStart === undefined) return undefined;
  const home = bitmapStart + Math.floor(block / BITS_PER_BLOCK);
  const bitmap = reader.cachedBlocks([home]).get(home);
  return bitmap && !isMarked(bitmap, block) ? block : undefined;
}
