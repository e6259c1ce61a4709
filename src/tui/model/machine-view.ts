// All that the panels show of the machine at one moment, in words. Taking it never changes the run.

import type { Layout } from '../../format/layout.js';
import type { Superblock } from '../../format/superblock.js';
import type { ProcessInfo, Usage } from '../../kernel/abi.js';
import type { Simulator } from '../../machine/simulator.js';
import { type Fate, fateOf } from '../../machine/snapshot.js';
import { explainWrite, type Transaction } from '../../tools/log-tracker.js';
import type { Activity, Rates, Request } from './activity.js';

export interface LogView extends Pick<Transaction, 'number' | 'phase' | 'progress'> {
  readonly enabled: boolean;
  readonly capacity: number;
  readonly operations: number;
  readonly fate: Fate;
  readonly isPowerOff: boolean;
  readonly slots: readonly {
    readonly block: number;
    readonly home: number;
    readonly meaning: string;
    readonly absorbed: number;
  }[];
}

export interface DiskView {
  readonly profile: string;
  readonly superblock: Superblock;
  /** The shares in use. */
  readonly logUse: number;
  readonly inodeUse: number;
  dataUse(cells: number): readonly number[];
  readonly recent: readonly Request[];
  /** The first is being served. */
  readonly queue: readonly Request[];
  readonly usage: Usage;
  readonly rates: Rates;
}

export interface CacheView {
  readonly size: number;
  /** The most recently used first. */
  readonly buffers: readonly {
    readonly block: number;
    readonly meaning: string;
    readonly heldBy?: number;
    readonly pinned: boolean;
  }[];
}

export interface BlockMapView {
  readonly layout: Layout;
  readonly file?: { readonly path: string; readonly size: number };
}

export interface MachineView {
  readonly log: LogView;
  readonly disk: DiskView;
  readonly processes: readonly ProcessInfo[];
  readonly cache: CacheView;
  readonly blockMap: BlockMapView;
}

export function viewMachine(machine: Simulator, activity: Activity): MachineView {
  const { log, usage, processes, buffers, cacheSize, diskQueue } = machine.snapshot();
  const { superblock, layout } = machine.image.volume;
  const { names, transaction, lastFile } = activity;
  const { number, phase, progress } = transaction;
  const isPowerOff = machine.stop !== undefined;

  const slots = transaction.blocks.map((owned, i) => ({
    block: superblock.logStart + 1 + i,
    home: owned.block,
    meaning: names.describe(owned),
    absorbed: transaction.absorbed[i],
  }));
  const queue = diskQueue.map((request) => ({
    writing: request.writing,
    block: request.block,
    meaning: request.writing ? names.describeWrite(explainWrite(transaction, request)) : names.describe(request),
    process: activity.processName(request.pid),
  }));

  // With the power off, nothing that was in memory is left to show.
  return {
    log: {
      number,
      phase,
      progress,
      slots,
      isPowerOff,
      enabled: log.enabled,
      capacity: log.capacity,
      operations: log.operations,
      fate: fateOf(log),
    },
    disk: {
      profile: machine.options.disk ?? 'ssd',
      superblock,
      logUse: Math.max(log.blocks.length, log.committed.length) / log.capacity,
      inodeUse: activity.inodeUse(),
      dataUse: (cells) => activity.dataUse(cells),
      recent: activity.recentRequests(),
      queue: isPowerOff ? [] : queue,
      usage,
      rates: activity.rates(),
    },
    processes: isPowerOff ? [] : processes,
    cache: {
      size: cacheSize,
      buffers: isPowerOff ? [] : buffers.map((buffer) => ({ ...buffer, meaning: names.describe(buffer) })),
    },
    blockMap: { layout, file: lastFile && { path: names.pathOf(lastFile.inode), size: lastFile.size } },
  };
}
