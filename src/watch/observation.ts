// What is known of the disk and its log at one moment, and the words for it. The moment is the present for a
// `Watcher`, and an earlier write for a `Past`. So both are described by the same code.

import { MemoryStore } from '../devices/memory-store.js';
import { BLOCK_SIZE, type BlockSource } from '../format/block.js';
import { decodeLogHeader } from '../format/log-header.js';
import { describeBlock, regionOf, type Superblock } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Image, Volume } from '../format/volume.js';
import { nameOfBlock } from './block-names.js';
import { type Catalog, withHome } from './catalog.js';
import {
  type LogSlot,
  summaryOf,
  Transaction,
  type TransactionEffect,
  type TransactionSummary,
} from './transaction.js';

/** A write, with its part in the commit. */
export interface ObservedWrite {
  readonly block: number;
  readonly transaction: Transaction;
  /** The slot that it fills or installs. */
  readonly slot?: LogSlot;
  /** For the header: how many blocks it lists now. */
  readonly listed?: number;
}

const LONGEST_UNLOGGED_STORY = 30;

export abstract class Observation {
  abstract readonly catalog: Catalog;
  /** How many blocks the header on the disk lists. */
  abstract readonly listed: number;
  /** The latest. It stays, once it is over, until the next one begins. */
  current: Transaction | undefined = undefined;
  lastWrite: ObservedWrite | undefined = undefined;
  /** The inode of the last file whose data was written. */
  lastFile: number | undefined = undefined;
  /** Whether the header on the disk is still the one that the kernel ignored at boot. */
  isHeaderIgnored = false;
  protected readonly superblock: Superblock;

  constructor(
    readonly disk: BlockSource,
    readonly volume: Volume,
  ) {
    this.superblock = volume.superblock;
  }

  /** The last `count` transactions that are committed or lost, the oldest first. */
  protected abstract latestTransactions(count: number): readonly Transaction[];

  /** What a transaction that is not committed will do, as far as that is known. */
  protected abstract preview(transaction: Transaction): TransactionEffect;

  /** A block of the transaction that is not committed yet, as the kernel's cache has it. */
  abstract cached(block: number): Uint8Array | undefined;

  /** The disk to check with fsck, which would otherwise replay a log that the kernel has ignored. */
  get diskInUse(): Image {
    const store = MemoryStore.over(this.disk);
    if (this.isHeaderIgnored) store.write(this.superblock.logStart, new Uint8Array(BLOCK_SIZE));
    return { store, volume: this.volume };
  }

  summarize(transaction: Transaction): TransactionSummary {
    const { revisions = [], files } = transaction.revisions ? transaction : this.preview(transaction);
    return summaryOf(transaction, revisions, files, this.superblock);
  }

  /** The last `count` of the history, the oldest first. */
  summaries(count = Number.POSITIVE_INFINITY): TransactionSummary[] {
    return this.latestTransactions(count).map((transaction) =>
      transaction.lostEffect ? { ...this.summarize(transaction), isLost: true } : this.summarize(transaction),
    );
  }

  /** The latest transaction. Without the log, that is all that the latest call has written. */
  latestSummary(): TransactionSummary | undefined {
    const summary = this.current && this.summarize(this.current);
    if (!summary || this.current?.kind !== 'unlogged') return summary;
    const recent = this.summaries(LONGEST_UNLOGGED_STORY);
    const first = recent.findLastIndex(({ name, calls }) => name !== summary.name || calls[0] !== summary.calls[0]) + 1;
    return { ...summary, changes: recent.slice(first).flatMap(({ changes }) => changes) };
  }

  /** What each slot's home is. Undefined where that is not known yet. */
  homeNames(transaction: Transaction): (string | undefined)[] {
    const revisions = transaction.revisions ?? this.preview(transaction).revisions;
    return transaction.slots.map(({ home }) => {
      const revision = withHome(revisions, home);
      return revision && nameOfBlock(this.superblock, revision.home, revision);
    });
  }

  /** The catalog as it will be if the open transaction commits. */
  outlook(): Catalog {
    return this.current && !this.current.revisions ? this.preview(this.current).catalog : this.catalog;
  }

  /** What a write is for. A copy's home is known at the latest once the header is written. */
  describe({ block, transaction, slot, listed }: ObservedWrite): string {
    if (listed !== undefined) return `log header: ${listed === 0 ? 'cleared' : plural(listed, 'block')}`;
    if (slot && regionOf(this.superblock, block) === 'log')
      return `${describeBlock(this.superblock, block)}${slot.home === undefined ? '' : `: copy of ${slot.home}`}`;
    const revision = withHome(transaction.revisions ?? [], block);
    return revision ? nameOfBlock(this.superblock, block, revision) : this.catalog.nameOf(block);
  }

  /** What a write that the disk has yet to do will be for. */
  describePending(block: number, data: Uint8Array): string {
    const transaction = this.current ?? new Transaction('commit', 1);
    const region = regionOf(this.superblock, block);
    if (region === 'log header')
      return this.describe({ block, transaction, listed: decodeLogHeader(data, this.superblock).homes.length });
    const slot =
      region === 'log' && !transaction.revisions ? transaction.slots[block - this.superblock.logStart - 1] : undefined;
    return this.describe({ block, transaction, slot });
  }
}
