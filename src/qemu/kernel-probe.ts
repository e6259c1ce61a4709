// From its output alone, nobody can tell a prompt from a program that prints "$ ", or a program that
// waits for input from one that is busy. The kernel's memory can: a reader of the console sleeps on
// the address of `cons.r`. Students add fields to `struct proc`, so no offset is assumed. They are
// found from what the table is known to hold.

import { getU32 } from '../format/block.js';
import { type ElfSymbol, getU64 } from '../format/elf.js';
import type { Emulator } from './emulator.js';

export interface ConsoleState {
  /** Who waits for input, with all that has been typed consumed. */
  readonly reader?: 'shell' | 'program';
  /** Whether a shell is doing something other than waiting for a child, and so may just have prompted. */
  readonly isShellAwake: boolean;
  /** Processes besides init that are not waiting for input. */
  readonly working: number;
  readonly hasPanicked: boolean;
}

/** `struct proc` starts with a spinlock, and the second word of that points to the name "proc". */
const LOCK_NAME_OFFSET = 8;
const LOCKED_FIELDS_SIZE = 96;

export class KernelProbe {
  private channelAt: number | undefined = undefined;

  private constructor(private readonly symbols: readonly [cons: ElfSymbol, proc: ElfSymbol, panicked: ElfSymbol]) {}

  /** Undefined for a kernel that is stripped, or is not much like xv6. */
  static of(symbols: readonly ElfSymbol[]): KernelProbe | undefined {
    const [cons, proc, panicked] = ['cons', 'proc', 'panicked'].map((name) =>
      symbols.find((each) => each.name === name && each.size > 0 && each.size < 2 ** 22),
    );
    return cons && proc && panicked && new KernelProbe([cons, proc, panicked]);
  }

  /** `typed` counts the bytes sent since power-on. */
  async consoleState(emulator: Emulator, typed: number): Promise<ConsoleState | undefined> {
    // The console comes first: a sleeper seen after all input was seen consumed has gone to sleep anew.
    const [console, table, panicked] = (emulator.hasMonitor && (await emulator.readMemory(this.symbols))) || [];
    if (!table) return undefined;
    const hasPanicked = panicked.some(Boolean);
    const records = recordsOf(table);
    const nameAt = records[0]?.lastIndexOf('init\0') ?? -1;
    if (nameAt < 0) return hasPanicked ? { isShellAwake: false, working: 0, hasPanicked } : undefined;

    const [cons, proc] = this.symbols;
    // init is soon in `wait`, which sleeps on the process's own address. That shows which field is the channel.
    this.channelAt ??= wordOffsetOf(records[0], proc.address);
    const { channelAt } = this;
    if (channelAt === undefined) return undefined;
    const processes = records.flatMap((record, i) => {
      if (i === 0 || record[nameAt] === 0) return [];
      const channel = getU64(record, channelAt);
      const index = channel - cons.address;
      return {
        isShell: record.toString('latin1', nameAt, nameAt + 3) === 'sh\0',
        isReading: index >= 0 && index < cons.size && getU32(console, index) === typed % 2 ** 32,
        isWaiting: channel === proc.address + i * record.length,
      };
    });
    const readers = processes.filter(({ isReading }) => isReading);
    return {
      reader: readers.length === 0 ? undefined : readers.some(({ isShell }) => isShell) ? 'shell' : 'program',
      isShellAwake: processes.some(({ isShell, isWaiting }) => isShell && !isWaiting),
      working: processes.length - readers.length,
      hasPanicked,
    };
  }
}

function recordsOf(table: Buffer): Buffer[] {
  const lockName = table.subarray(LOCK_NAME_OFFSET, LOCK_NAME_OFFSET + 8);
  const size = table.indexOf(lockName, LOCK_NAME_OFFSET + 8) - LOCK_NAME_OFFSET;
  if (size <= 0 || table.length % size !== 0 || !lockName.some(Boolean)) return [];
  return Array.from({ length: table.length / size }, (_, i) => table.subarray(i * size, (i + 1) * size));
}

/** The channel is among the fields that the lock guards, which come before the saved registers. */
function wordOffsetOf(record: Buffer, value: number): number | undefined {
  for (let at = 0; at + 8 <= Math.min(record.length, LOCKED_FIELDS_SIZE); at += 8)
    if (getU64(record, at) === value) return at;
  return undefined;
}
