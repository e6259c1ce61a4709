// Reads the tables of a running kernel. Its memory may be corrupt, so no walk here is unbounded and nothing throws.

import type {
  BufferEntry,
  KernelState,
  LogEntry,
  MemoryPlace,
  ProcessEntry,
  ProcessWait,
} from '../../explain/kernel-state.js';
import { getU32 } from '../../format/block.js';
import { MAX_LOG_ENTRIES } from '../../format/log-header.js';
import type { CallStack } from '../../watch/call-stack.js';
import type { LoggingCall } from '../../watch/transaction.js';
import type { CType } from '../dwarf/types.js';
import type { ConsoleState } from '../serial-console.js';
import type { KernelLayout } from './kernel-layout.js';
import type { GuestMemory } from './memory.js';
import { readVirtual, translate } from './paging.js';
import { systemCallText } from './system-calls.js';
import { type CpuRegisters, Unwinder } from './unwinder.js';
import { CValue } from './values.js';

const STATES: Readonly<Record<string, ProcessEntry['state']>> = {
  SLEEPING: 'sleeping',
  RUNNABLE: 'runnable',
  RUNNING: 'running',
  ZOMBIE: 'zombie',
};

export class KernelReader {
  constructor(
    readonly layout: KernelLayout,
    private readonly memory: GuestMemory,
  ) {}

  /** With the CPU's registers, the running process has a call stack too. `trapPc` is where a trap in the kernel came from. */
  state(registers?: CpuRegisters, trapPc?: number): KernelState {
    return this.read(true, registers, trapPc);
  }

  /** The same without call stacks, calls and the order of the buffers, which take most of the time. */
  tables(): KernelState {
    return this.read(false);
  }

  private read(hasStacks: boolean, registers?: CpuRegisters, trapPc?: number): KernelState {
    const { memory, layout } = this;
    const [buffers, inodes] = [this.buffers(), layout.inodes?.read(memory)];
    const all = layout.processes.read(memory);
    const unwinder = this.unwinder();

    const processes = all.filter(stateOf).map((process): ProcessEntry => {
      const state = stateOf(process) as ProcessEntry['state'];
      const context = process.field('context');
      let frames =
        state === 'zombie' || state === 'running' || !hasStacks
          ? []
          : unwinder.framesOfContext(context?.number('ra') ?? 0, context?.number('s0') ?? 0);
      if (state === 'running' && registers) frames = unwinder.framesOfCpu(registers, trapPc);
      const stack = unwinder.locate(frames);
      const isInCall = frames.some(({ pc }) => /^(syscall$|sys_)/.test(layout.info.functionAt(pc)?.name ?? ''));
      return {
        address: process.address,
        pid: process.number('pid'),
        parent: all.find(({ address }) => address === process.number('parent'))?.number('pid') ?? 0,
        name: process.field('name')?.text ?? '',
        state,
        wait: state === 'sleeping' ? this.waitOf(process, stack, buffers ?? [], inodes ?? []) : undefined,
        call: isInCall ? this.callOf(process) : undefined,
        stack: isInCall || state !== 'runnable' ? stack : [],
        fileAddresses: process.field('ofile')?.elements.flatMap(({ value }) => value || []) ?? [],
        cwdAddress: process.number('cwd'),
      };
    });

    return {
      processes,
      buffers: buffers && (hasStacks ? this.byLastUse(buffers) : buffers).map(bufferEntry),
      inodes: inodes?.map((inode) => ({
        address: inode.address,
        inode: inode.number('inum'),
        references: inode.number('ref'),
        isLoaded: inode.field('valid') && inode.number('valid') !== 0,
        holder: holderOf(inode),
      })),
      files: layout.files?.read(memory).map((file) => {
        const references = file.number('ref');
        const type = references === 0 ? undefined : file.field('type');
        const hasInode = type && /INODE|DEVICE/.test(type.type.enumerators.get(type.value) ?? '');
        return { address: file.address, references, inodeAddress: hasInode ? file.number('ip') : undefined };
      }),
      log: this.log(),
    };
  }

  /** A quick look, which changes whenever a process starts, ends, sleeps or wakes. */
  schedule(): string {
    const alive = this.layout.processes.read(this.memory).filter(stateOf);
    return alive.map((process) => ['pid', 'state', 'chan'].map((field) => process.number(field)).join()).join(' ');
  }

  /** A quick look: whether every process sleeps or has exited. */
  isAsleep(): boolean {
    const states = this.layout.processes.read(this.memory).map(stateOf);
    return !states.includes('running') && !states.includes('runnable');
  }

  /** `typed` counts the bytes sent since power-on. Undefined if the kernel's console is not recognised. */
  console(typed: number): ConsoleState | undefined {
    const variable = this.layout.info.variable('cons');
    // The console comes first: a sleeper that is seen after all input was seen to be consumed has gone to sleep again.
    const consumed = variable && CValue.read(this.memory, variable).field('r');
    if (!consumed) return undefined;
    const processes = this.layout.processes
      .read(this.memory)
      .filter((process) => stateOf(process) && process.number('pid') !== 1);
    const sleepsOn = (process: CValue, address: number): boolean =>
      stateOf(process) === 'sleeping' && process.number('chan') === address;
    const isShell = (process: CValue): boolean => process.field('name')?.text === 'sh';
    const readers =
      consumed.value >>> 0 === typed % 2 ** 32
        ? processes.filter((process) => sleepsOn(process, consumed.address))
        : [];
    return {
      reader: readers.length === 0 ? undefined : readers.some(isShell) ? 'shell' : 'program',
      isShellAwake: processes.some((process) => isShell(process) && !sleepsOn(process, process.address)),
      working: processes.length - readers.length,
    };
  }

  log(): LogEntry | undefined {
    const log = this.layout.log && CValue.read(this.memory, this.layout.log);
    const header = log?.field('lh');
    const blocks = header?.field('block');
    if (!log || !header || !blocks) return undefined;
    const count = Math.max(0, Math.min(header.number('n'), blocks.type.length, MAX_LOG_ENTRIES));
    const { bytes } = blocks;
    const homes = Array.from({ length: count }, (_, i) => getU32(bytes, 4 * i));
    return { operations: log.number('outstanding'), isCommitting: log.number('committing') !== 0, homes };
  }

  /** The bytes of these blocks, as far as the cache has them. */
  cachedBlocks(blocks: readonly number[]): Map<number, Uint8Array> {
    const cached =
      this.buffers()?.filter((buffer) => buffer.number('refcnt') > 0 && blocks.includes(buffer.number('blockno'))) ??
      [];
    return new Map(
      cached.map((buffer) => [buffer.number('blockno'), buffer.field('data')?.bytes ?? new Uint8Array(0)]),
    );
  }

  /** The call that is writing this block. It holds the block's buffer until the disk has answered. */
  writerOf(block: number): LoggingCall | undefined {
    const buffer = this.layout.buffers
      ?.read(this.memory)
      .find((each) => each.number('blockno') === block && holderOf(each));
    const pid = buffer && holderOf(buffer);
    const process = pid && this.layout.processes.read(this.memory).find((each) => each.number('pid') === pid);
    if (!process) return undefined;
    // A process that was killed exits without a system call, so its registers still show the one before.
    const text = process.number('killed') ? 'exit(-1)' : (this.callOf(process) ?? 'boot');
    return { pid, program: process.field('name')?.text ?? '', text: () => text };
  }

  sleeperOn(channel: number): CValue | undefined {
    return this.layout.processes
      .read(this.memory)
      .find((process) => stateOf(process) === 'sleeping' && process.number('chan') === channel);
  }

  /** Where the first process keeps the offset of one of its open files. */
  addressOfOffset(fd: number): number | undefined {
    const address = this.firstProcess()?.field('ofile')?.elements.at(fd)?.value;
    const file = this.layout.files?.read(this.memory).find((each) => each.address === address);
    const offset = file?.field('off');
    return offset && offset.type.size >= 4 ? offset.address : undefined;
  }

  placeOf(address: number, { buffers = [], inodes = [] }: KernelState): MemoryPlace {
    const { info } = this.layout;
    const isIn = (start: number, { size }: CType): boolean => start <= address && address < start + size;
    for (const [name, entries] of Object.entries({ buf: buffers, inode: inodes })) {
      const type = info.struct(name);
      const entry = type && entries.find((each) => isIn(each.address, type))?.address;
      if (!type || entry === undefined) continue;
      const [field, found] = [...type.fields].find(([, each]) => isIn(entry + each.offset, each.type)) ?? [];
      return { address, entry, field, offset: address - entry - (found?.offset ?? 0) };
    }
    return { address };
  }

  bitmapStart(): number | undefined {
    const superblock = this.layout.info.variable('sb');
    return superblock && CValue.read(this.memory, superblock).field('bmapstart')?.value;
  }

  unwinder(): Unwinder {
    return new Unwinder(this.layout.code, this.memory, this.pageTable());
  }

  /** Of a virtual address of the kernel. */
  physical(address: number): number | undefined {
    return translate(this.memory, this.pageTable(), address);
  }

  /** Of a virtual address of the first process. */
  physicalOfUser(address: number): number | undefined {
    const table = this.firstProcess()?.number('pagetable');
    return table ? translate(this.memory, table, address) : undefined;
  }

  private firstProcess(): CValue | undefined {
    return this.layout.processes.read(this.memory).find(stateOf);
  }

  private pageTable(): number {
    const table = this.layout.info.variable('kernel_pagetable');
    return table ? CValue.read(this.memory, table).value : 0;
  }

  /** The heads of the lock lab's lists are buffers too, but nothing sets up their locks. */
  private buffers(): CValue[] | undefined {
    return this.layout.buffers?.read(this.memory).filter((buffer) => buffer.field('lock')?.field('name')?.value !== 0);
  }

  private byLastUse(buffers: readonly CValue[]): CValue[] {
    const byAddress = new Map(buffers.map((buffer) => [buffer.address, buffer]));
    const ordered = new Set<CValue>();
    for (const first of buffers.filter((buffer) => !byAddress.has(buffer.number('prev'))))
      for (let at: CValue | undefined = first; at && !ordered.has(at); at = byAddress.get(at.number('next')))
        ordered.add(at);
    return [...new Set([...ordered, ...buffers])];
  }

  private waitOf(
    process: CValue,
    stack: CallStack,
    buffers: readonly CValue[],
    inodes: readonly CValue[],
  ): ProcessWait {
    const channel = process.number('chan');
    const isIn = (name: string): boolean => {
      const variable = this.layout.info.variable(name);
      return variable !== undefined && channel >= variable.address && channel < variable.address + variable.type.size;
    };
    const locked = (entry: CValue): boolean => entry.field('lock')?.address === channel;
    const [buffer, inode, sleeper] = [buffers.find(locked), inodes.find(locked), stack.at(0)?.function ?? ''];
    if (sleeper === 'virtio_disk_rw' || (!buffer && buffers.some(({ address }) => address === channel)))
      return { on: 'disk' };
    if (buffer) return { on: 'buffer', number: buffer.number('blockno'), holder: holderOf(buffer) };
    if (inode) return { on: 'inode', number: inode.number('inum'), holder: holderOf(inode) };
    if (channel === process.address && /wait/.test(sleeper)) return { on: 'child' };
    if (isIn('log')) return { on: 'log' };
    if (isIn('ticks')) return { on: 'clock' };
    if (isIn('cons')) return { on: 'console' };
    if (/^pipe(read|write)$/.test(sleeper)) return { on: 'pipe' };
    return { on: sleeper === 'acquiresleep' ? 'lock' : 'other' };
  }

  private callOf(process: CValue): string | undefined {
    const { memory, layout } = this;
    const type = layout.info.struct('trapframe');
    const saved = type && CValue.read(memory, { type, address: process.number('trapframe') || process.number('tf') });
    const name = saved && layout.callNames[saved.number('a7')];
    if (!saved || !name) return undefined;
    const registers = ['a0', 'a1', 'a2'].map((register) => saved.field(register));
    return systemCallText(
      name,
      {
        values: registers.map((register) => register?.value ?? 0),
        ints: registers.map((register) => (register ? getU32(register.bytes, 0) | 0 : 0)),
        read: (address, size) => readVirtual(memory, process.number('pagetable'), address, size),
      },
      layout.noFollow,
    );
  }
}

/** Undefined for an entry that is unused, or not yet ready to run. */
function stateOf(process: CValue): ProcessEntry['state'] | undefined {
  const state = process.field('state');
  const name = state?.type.enumerators.get(state.value) ?? '';
  // A state that a student has added may end at any time, for all we know.
  return /^(UNUSED|USED|)$/.test(name) ? undefined : (STATES[name] ?? 'runnable');
}

function holderOf(entry: CValue): number | undefined {
  const lock = entry.field('lock');
  return lock?.number('locked') ? lock.number('pid') : undefined;
}

function bufferEntry(buffer: CValue): BufferEntry {
  return {
    address: buffer.address,
    block: buffer.number('blockno'),
    isValid: buffer.number('valid') !== 0,
    references: buffer.number('refcnt'),
    holder: holderOf(buffer),
  };
}
