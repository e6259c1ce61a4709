// The kernel's tables at one moment, as plain data. Events tell what happened; this tells how things stand.

import type { BlockSource } from '../format/block.js';
import { readLogHeader } from '../format/log-header.js';
import type { ProcessInfo, Usage } from '../kernel/abi.js';
import type { Kernel } from '../kernel/kernel.js';
import { processes, usage } from '../kernel/syscalls/inquiry.js';
import type { CallStack } from '../watch/call-stack.js';
import { type LogState, phaseAfter } from '../watch/log-state.js';

export interface QueuedRequest {
  readonly block: number;
  /** For a write: its bytes, on loan. */
  readonly data?: Uint8Array;
  readonly pid?: number;
}

/** What the timeline notes at every write. A machine fills it in, since making a new one each time would be slow. */
export class Readings {
  time = 0;
  reads = 0;
  commits = 0;
  /** These three are known only of our kernel. */
  absorbed = 0;
  cacheHits = 0;
  cacheMisses = 0;
  /** How many are running in the log. */
  operations = 0;
  /** How many requests are behind the one that is being served. */
  waiting = 0;
}

export interface BufferSnapshot {
  readonly block: number;
  readonly heldBy?: number;
  readonly pinned: boolean;
}

export interface LogSnapshot {
  readonly enabled: boolean;
  readonly operations: number;
}

/** Only our own kernel knows the kind of a process. */
export type ProcessSnapshot = Omit<ProcessInfo, 'size' | 'kind'> & Partial<ProcessInfo>;

/** The process that waits for the disk, in a kernel that has C source. */
export interface DiskWaiter {
  readonly pid: number;
  readonly name: string;
  readonly call?: string;
  readonly stack: CallStack;
}

/** What the panels show of any kernel. */
export interface KernelSnapshot {
  readonly processes: readonly ProcessSnapshot[];
  /** The names of the built-in programs. */
  readonly programs?: readonly string[];
  readonly diskWaiter?: DiskWaiter;
  readonly log: LogSnapshot;
  readonly cacheSize: number;
  /** The buffers that hold a block, the most recently used first. */
  readonly buffers: readonly BufferSnapshot[];
}

export interface Snapshot extends KernelSnapshot {
  readonly usage: Usage;
  readonly processes: readonly ProcessInfo[];
  readonly freePages: number;
  readonly activeInodes: number;
  readonly openFiles: number;
}

export function takeSnapshot(kernel: Kernel): Snapshot {
  const { log, cache, inodes, files } = kernel.fs;
  return {
    usage: usage(kernel),
    processes: processes(kernel),
    programs: [...kernel.programs.keys()],
    log: { enabled: log.enabled, operations: log.operations },
    cacheSize: cache.buffers.all.length,
    buffers: cache.buffers.all
      .filter((buffer) => buffer.valid || buffer.refs > 0)
      .sort((a, b) => b.refs - a.refs || b.lastUsed - a.lastUsed)
      .map((buffer) => ({ block: buffer.block, heldBy: buffer.lock.holder?.pid, pinned: buffer.pinned })),
    freePages: kernel.pages.free,
    activeInodes: inodes.active.size,
    openFiles: files.count,
  };
}

export function takeReadings({ hardware: { clock, counters, disk }, fs }: Kernel, into: Readings): void {
  into.time = clock.now;
  into.reads = counters.reads;
  into.commits = counters.commits;
  into.absorbed = counters.absorbed;
  into.cacheHits = counters.cacheHits;
  into.cacheMisses = counters.cacheMisses;
  into.operations = fs.log.operations;
  into.waiting = disk.waiting.length;
}

export function logStateOfKernel({ fs: { log, superblock }, hardware }: Kernel, store: BlockSource): LogState {
  const listed = readLogHeader(store, superblock).homes.length;
  const phase = phaseAfter(superblock, hardware.disk.lastWritten, listed);
  if (log.phase === 'recover')
    return { transaction: listed > 0 ? { kind: 'recovery', number: 0, phase } : undefined, listed };
  if (!log.enabled) return { listed, isMidOperation: log.operations > 0 };
  // The kernel hears that the cleared header is on the disk a moment after it is.
  const isUnderWay = log.blocks.length > 0 && (log.phase !== 'clear' || listed > 0);
  return { transaction: isUnderWay ? { kind: 'commit', number: log.transaction, phase } : undefined, listed };
}
