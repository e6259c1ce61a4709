// All that the panels show of the machine at one moment, in words. Taking it never changes the run.

import { BITS_PER_BLOCK } from '../../format/bitmap.js';
import { readBlock } from '../../format/block.js';
import { DiskReader } from '../../format/disk-reader.js';
import type { Layout } from '../../format/layout.js';
import { logCapacity } from '../../format/log-header.js';
import { dataStart, type Superblock } from '../../format/superblock.js';
import type { DiskWaiter, ProcessSnapshot } from '../../machine/snapshot.js';
import type { DiskUsage, WatchedMachine } from '../../session/watched-machine.js';
import { nameOfFile } from '../../watch/block-names.js';
import type { Catalog } from '../../watch/catalog.js';
import { type CutEffect, cutEffectOf, type LogState, logStateOf } from '../../watch/log-state.js';
import { LOOK_BACK } from '../../watch/moment-record.js';
import type { Observation } from '../../watch/observation.js';
import { diskAt, type Past } from '../../watch/past.js';
import type { Transaction, TransactionSummary } from '../../watch/transaction.js';
import type { Watcher } from '../../watch/watcher.js';
import type { Activity, RequestView, Surroundings, WaitingRequest } from './activity.js';
import type { Rates } from './rate-meter.js';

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
  readonly logStart: number;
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
  /** Missing for a kernel that cannot be looked into, and in the past. */
  readonly processes?: readonly ProcessSnapshot[];
  /** Only while a student's kernel stands still. */
  readonly diskWaiter?: DiskWaiter;
  readonly cache?: CacheView;
}

/** What the panels need to know of a moment, besides what the watcher has observed. */
interface Circumstances {
  /** With the names that the open transaction gives. */
  readonly catalog: Catalog;
  readonly isPowerOff: boolean;
  readonly logState: LogState;
  readonly operations: number;
  readonly usage: DiskUsage;
  readonly recent: readonly RequestView[];
  readonly queue: readonly WaitingRequest[];
  readonly rates?: Rates;
}

export function viewMachine(
  machine: WatchedMachine,
  watcher: Watcher,
  activity: Activity,
  isRunning: boolean,
): MachineView {
  const snapshot = machine.snapshot();
  const catalog = watcher.outlook();
  // With the power off, nothing that was in memory is left to show.
  const isPowerOff = machine.stop !== undefined;
  return {
    ...viewDisk(machine, watcher, {
      catalog,
      isPowerOff,
      logState: machine.logState(),
      operations: snapshot?.log.operations ?? 0,
      usage: machine.usage(),
      recent: activity.requestsUpTo(activity.moments.latest(LOOK_BACK), true, watcher, catalog),
      queue: activity.queue(),
      rates: isRunning ? activity.rates() : undefined,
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

/** `isCut` shows it as if the power had failed then. */
export function viewPast(machine: WatchedMachine, past: Past, activity: Activity, isCut = false): MachineView {
  const { moment } = past;
  const surroundings = activity.surroundingsAt(moment);
  const catalog = past.outlook();
  let { usage, queue } = surroundings;
  // QEMU cannot be stopped just after a write. It runs on to its next one, and that is what a step shows.
  const { next } = moment;
  const held =
    !machine.isSimulated && next?.kind === 'write' && next.transaction === moment.transaction && next.lastWrite;
  if (held) {
    usage = { ...usage, reads: activity.surroundingsAt(next).usage.reads };
    queue = [{ block: held.block, data: readBlock(diskAt(next, machine.image.store), held.block), process: '' }];
  }
  return viewDisk(machine, past, {
    catalog,
    isPowerOff: isCut || moment.kind === 'power off',
    logState: logStateAt(machine, past, surroundings),
    operations: surroundings.operations,
    usage,
    recent: activity.requestsUpTo(moment, Boolean(held), past, catalog),
    queue,
  });
}

export function logStateAt({ usesLog }: WatchedMachine, past: Past, { operations }: Surroundings): LogState {
  const logState = logStateOf(past);
  return usesLog || past.current?.kind === 'recovery' ? logState : { ...logState, isMidOperation: operations > 0 };
}

function viewDisk(machine: WatchedMachine, observation: Observation, circumstances: Circumstances): MachineView {
  const { catalog, isPowerOff, logState, operations, usage, recent, rates } = circumstances;
  const reader = new DiskReader(observation.disk, observation.volume);
  const { superblock, layout } = reader;
  const { current, lastWrite, lastFile } = observation;
  const queue = (isPowerOff ? [] : circumstances.queue).map(({ block, data, process }) => ({
    writing: data !== undefined,
    block,
    meaning: data ? observation.describePending(block, data) : catalog.nameOf(block),
    process,
  }));
  const transaction = current?.kind === 'unlogged' ? undefined : current;
  const slots = transaction ? viewSlots(observation, transaction, superblock, queue[0]) : [];
  const capacity = logCapacity(superblock);

  return {
    log: {
      enabled: machine.usesLog,
      logStart: superblock.logStart,
      capacity,
      transaction,
      operations,
      fate: cutEffectOf(logState),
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
      usage,
      rates,
    },
    blockMap: {
      layout: superblock.otherFormat ? undefined : layout,
      file:
        lastFile === undefined
          ? undefined
          : { path: nameOfFile(catalog.file(lastFile)), size: reader.inode(lastFile)?.size ?? 0 },
    },
    changes: () => ({
      summary: observation.latestSummary(),
      latest: lastWrite?.transaction === current ? lastWrite?.slot?.home : undefined,
    }),
  };
}

function viewSlots(
  observation: Observation,
  transaction: Transaction,
  { logStart }: Superblock,
  serving?: RequestView,
): SlotView[] {
  const meanings = observation.homeNames(transaction);
  return transaction.slots.map((slot, i) => {
    const { number, home, absorbed, copy, isInstalled } = slot;
    let state: SlotView['state'] = copy ? 'in the log' : 'in memory';
    if (isInstalled) state = 'installed';
    else if (serving?.writing && serving.block === (copy && transaction.isCommitted ? home : logStart + number))
      state = 'writing';
    return { number, home, meaning: meanings[i], absorbed, state, isLatest: observation.lastWrite?.slot === slot };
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
