// All that the panels show of the machine at one moment, in words. Taking it never changes the run.

import { BITS_PER_BLOCK } from '../../format/bitmap.js';
import { DiskReader } from '../../format/disk-reader.js';
import type { Layout } from '../../format/layout.js';
import { logCapacity } from '../../format/log-header.js';
import { dataStart, type Superblock } from '../../format/superblock.js';
import type { DiskWaiter, ProcessSnapshot } from '../../machine/snapshot.js';
import type { DiskUsage, WatchedMachine } from '../../session/watched-machine.js';
import { nameOfFile } from '../../watch/block-names.js';
import { type CutEffect, cutEffectOf } from '../../watch/log-state.js';
import type { Transaction, TransactionSummary } from '../../watch/transaction.js';
import type { Watcher } from '../../watch/watcher.js';
import type { Activity, Rates, RequestView } from './activity.js';

export interface SlotView {
  readonly number: number;
  /** Both are missing until the header tells them, unless the kernel does. */
  readonly home?: number;
  readonly meaning?: string;
  readonly absorbed: number;
  readonly state: 'in memory' | 'writing' | 'in the log' | 'installed';
  /** Whether the latest write was this slot's. */
  readonly isLatest: boolean;
}

export interface LogView {
  readonly enabled: boolean;
  readonly capacity: number;
  /** The latest. */
  readonly transaction?: Pick<Transaction, 'kind' | 'number' | 'phase' | 'shortfall'>;
  readonly operations: number;
  readonly fate: CutEffect;
  readonly isPowerOff: boolean;
  readonly slots: readonly SlotView[];
  readonly lastWrite?: RequestView;
}

export interface ChangesView {
  readonly summary?: TransactionSummary;
  /** The block that the latest write copied or installed. */
  readonly latest?: number;
}

export interface DiskView {
  readonly profile: string;
  readonly superblock: Superblock;
  /** The shares in use. */
  readonly logUse: number;
  inodeUse(): number;
  dataUse(cells: number): readonly number[];
  readonly recent: readonly RequestView[];
  /** The first is being served. */
  readonly queue: readonly RequestView[];
  readonly usage: DiskUsage;
  /** Only while the machine runs. */
  readonly rates?: Rates;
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
  /** Missing for a disk in another format. */
  readonly layout?: Layout;
  readonly file?: { readonly path: string; readonly size: number };
}

export interface MachineView {
  readonly log: LogView;
  readonly disk: DiskView;
  readonly blockMap: BlockMapView;
  changes(): ChangesView;
  /** Missing for a kernel that cannot be looked into. */
  readonly processes?: readonly ProcessSnapshot[];
  /** Only while a student's kernel stands still. */
  readonly diskWaiter?: DiskWaiter;
  readonly cache?: CacheView;
}

export function viewMachine(
  machine: WatchedMachine,
  watcher: Watcher,
  activity: Activity,
  isRunning: boolean,
): MachineView {
  const snapshot = machine.snapshot();
  const reader = new DiskReader(machine.image.store, machine.image.volume);
  const { superblock, layout } = reader;
  const catalog = watcher.outlook();
  const { current, lastWrite, lastFile } = watcher;
  // With the power off, nothing that was in memory is left to show.
  const isPowerOff = machine.stop !== undefined;

  const recent = activity.recentRequests(catalog);
  const queue = (isPowerOff ? [] : machine.diskQueue()).map(({ block, data, pid }) => ({
    writing: data !== undefined,
    block,
    meaning: data ? watcher.foretell(block, data) : catalog.nameOf(block),
    process: activity.processName(pid),
  }));
  const transaction = current?.kind === 'unlogged' ? undefined : current;
  const slots = transaction ? viewSlots(watcher, transaction, superblock, queue[0]) : [];
  const capacity = logCapacity(superblock);

  return {
    log: {
      enabled: snapshot?.log.enabled ?? true,
      capacity,
      transaction,
      operations: snapshot?.log.operations ?? 0,
      fate: cutEffectOf(machine.logState()),
      isPowerOff,
      slots,
      lastWrite: recent.findLast(({ writing }) => writing),
    },
    disk: {
      profile: machine.diskName,
      superblock,
      logUse: transaction?.phase === 'clear' ? 0 : slots.length / capacity,
      inodeUse: () => reader.inodes().size / (superblock.inodes - 1),
      dataUse: (cells) => dataUse(reader, cells),
      recent,
      queue,
      usage: machine.usage(),
      rates: isRunning ? activity.rates(machine.clock.now) : undefined,
    },
    blockMap: {
      layout: superblock.otherFormat ? undefined : layout,
      file:
        lastFile === undefined
          ? undefined
          : { path: nameOfFile(catalog.file(lastFile)), size: reader.inode(lastFile)?.size ?? 0 },
    },
    changes: () => ({
      summary: watcher.latestSummary(),
      latest: lastWrite?.transaction === current ? lastWrite?.slot?.home : undefined,
    }),
    processes: snapshot && (isPowerOff ? [] : snapshot.processes),
    diskWaiter: isRunning || isPowerOff ? undefined : snapshot?.diskWaiter,
    cache: snapshot && {
      size: snapshot.cacheSize,
      buffers: isPowerOff
        ? []
        : snapshot.buffers.map((buffer) => ({ ...buffer, meaning: catalog.nameOf(buffer.block) })),
    },
  };
}

function viewSlots(
  watcher: Watcher,
  transaction: Transaction,
  { logStart }: Superblock,
  serving?: RequestView,
): SlotView[] {
  const meanings = watcher.homeNames(transaction);
  return transaction.slots.map((slot, i) => {
    const { number, home, absorbed, copy, isInstalled } = slot;
    let state: SlotView['state'] = copy ? 'in the log' : 'in memory';
    if (isInstalled) state = 'installed';
    else if (serving?.writing && serving.block === (copy && transaction.isCommitted ? home : logStart + number))
      state = 'writing';
    return { number, home, meaning: meanings[i], absorbed, state, isLatest: watcher.lastWrite?.slot === slot };
  });
}

/** The share in use of each of `cells` equal parts of the data region, by the bitmap on the disk. */
function dataUse(reader: DiskReader, cells: number): number[] {
  const { superblock } = reader;
  const startOf = (cell: number): number => dataStart(superblock) + Math.ceil((cell * superblock.dataBlocks) / cells);
  return Array.from({ length: cells }, (_, cell) => {
    // On a huge disk, the start of each part stands for it.
    const [first, end] = [startOf(cell), Math.min(startOf(cell + 1), startOf(cell) + 4 * BITS_PER_BLOCK)];
    return reader.countMarked(first, end) / Math.max(1, end - first);
  });
}
