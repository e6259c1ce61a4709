// For a kernel that has symbols but no debug information: who waits for input. A reader of the console sleeps on
// the address of `cons.r`. The offsets in `struct proc` are inferred from what its table is known to hold.

import { getU32 } from '../../format/block.js';
import { type ElfSymbol, getU64 } from '../../format/elf.js';
import type { ConsoleState } from '../serial-console.js';
import type { GuestMemory } from './memory.js';

/** `struct proc` starts with a spinlock, and the second word of that points to the name "proc". */
const LOCK_NAME_OFFSET = 8;
const LOCKED_FIELDS_SIZE = 96;

export class SymbolProbe {
  private channelAt: number | undefined = undefined;

  private constructor(private readonly symbols: readonly [cons: ElfSymbol, proc: ElfSymbol]) {}

  /** Undefined for a kernel that is stripped, or is not much like xv6. */
  static of(symbols: readonly ElfSymbol[]): SymbolProbe | undefined {
    const [cons, proc] = ['cons', 'proc'].map((name) =>
      symbols.find((each) => each.name === name && each.size > 0 && each.size < 2 ** 22),
    );
    return cons && proc && new SymbolProbe([cons, proc]);
  }

  /** `typed` counts the bytes sent since power-on. */
  console(memory: GuestMemory, typed: number): ConsoleState | undefined {
    // The console comes first: a sleeper that is seen after all input was seen to be consumed has gone to sleep again.
    const [console, table] = this.symbols.map(({ address, size }) => Buffer.from(memory.read(address, size)));
    const records = recordsOf(table);
    const nameAt = records[0]?.lastIndexOf('init\0') ?? -1;
    if (nameAt < 0) return undefined;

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
