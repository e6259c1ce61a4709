// The kernel's tables at one moment, as plain data. Events tell what happened; this tells how things stand.

import type { BlockOwner, LogPhase } from '../devices/events.js';
import type { BlockSource } from '../format/block.js';
import { readLogHeader } from '../format/log-header.js';
import type { ProcessInfo, Usage } from '../kernel/abi.js';
import type { CacheBuffer } from '../kernel/fs/buffer-cache.js';
import type { Kernel } from '../kernel/kernel.js';
import { processes, usage } from '../kernel/syscalls/inquiry.js';

export interface OwnedBlock extends BlockOwner {
  readonly block: number;
}

export interface BufferSnapshot extends OwnedBlock {
  readonly heldBy?: number;
  readonly pinned: boolean;
}

export interface LogSnapshot {
  readonly enabled: boolean;
  readonly capacity: number;
  readonly phase: LogPhase;
  readonly transaction: number;
  readonly operations: number;
  readonly blocks: readonly OwnedBlock[];
  /** The homes that the header on the disk lists: what recovery would replay. */
  readonly committed: readonly number[];
}

export interface Snapshot {
  readonly usage: Usage;
  readonly processes: readonly ProcessInfo[];
  /** The names of the programs that the machine knows. */
  readonly programs: readonly string[];
  readonly log: LogSnapshot;
  readonly cacheSize: number;
  /** The buffers that hold a block, the most recently used first. */
  readonly buffers: readonly BufferSnapshot[];
  /** The first is being served. */
  readonly diskQueue: readonly (OwnedBlock & { readonly writing: boolean; readonly pid: number })[];
  readonly lastWritten: number;
  readonly freePages: number;
  readonly activeInodes: number;
  readonly openFiles: number;
}

export function takeSnapshot(kernel: Kernel, store: BlockSource): Snapshot {
  const { log, cache, superblock, inodes, files } = kernel.fs;
  const { serving, waiting, lastWritten } = kernel.hardware.disk;
  const queue = serving ? [serving, ...waiting] : [];
  const { enabled, capacity, phase, transaction, operations } = log;
  const owned = ({ block, owner }: Pick<CacheBuffer, 'block' | 'owner'>): OwnedBlock => ({ block, ...owner });
  const committed = readLogHeader(store, superblock).homes;
  return {
    usage: usage(kernel),
    processes: processes(kernel),
    programs: [...kernel.programs.keys()],
    log: { enabled, capacity, phase, transaction, operations, blocks: log.blocks.map(owned), committed },
    cacheSize: cache.buffers.length,
    buffers: cache.buffers
      .filter((buffer) => buffer.valid || buffer.refs > 0)
      .sort((a, b) => b.refs - a.refs || b.lastUsed - a.lastUsed)
      .map((buffer) => ({ ...owned(buffer), heldBy: buffer.lock.holder?.pid, pinned: buffer.pinned })),
    diskQueue: queue.map((request) => ({ ...owned(request), writing: request.writing, pid: request.pid })),
    lastWritten,
    freePages: kernel.pages.free,
    activeInodes: inodes.active.size,
    openFiles: files.count,
  };
}

/** What a power cut at this moment does to the transaction. */
export type Fate = 'kept' | 'lost' | 'installed' | 'none' | 'unprotected';

export function fateOf(log: LogSnapshot): Fate {
  if (log.committed.length > 0) return 'kept';
  if (!log.enabled) return 'unprotected';
  if (log.phase === 'clear') return 'installed';
  return log.blocks.length > 0 ? 'lost' : 'none';
}
