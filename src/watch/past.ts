// The disk and the log as they were at an earlier moment. That disk is the present one with the later writes
// undone, so nothing is replayed, and it works for any kernel. It is only true until the machine's next write.

import type { BlockSource } from '../format/block.js';
import { regionOf } from '../format/superblock.js';
import { type Catalog, withHome } from './catalog.js';
import type { Moment } from './moment.js';
import { Observation, type ObservedWrite } from './observation.js';
import { LogSlot, Transaction, type TransactionEffect } from './transaction.js';
import type { Watcher } from './watcher.js';

/** What each block held at this moment, if it has been written since. */
export function bytesToRestore(moment: Moment): Map<number, Uint8Array> {
  const restored = new Map<number, Uint8Array>();
  for (let later = moment.next; later; later = later.next) {
    const { lastWrite, before, losses } = later;
    if (before && lastWrite && !restored.has(lastWrite.block)) restored.set(lastWrite.block, before().bytes);
    for (const [block, { bytes }] of losses ?? []) if (!restored.has(block)) restored.set(block, bytes);
  }
  return restored;
}

export function diskAt(moment: Moment, present: BlockSource): BlockSource {
  const restored = bytesToRestore(moment);
  return {
    blocks: present.blocks,
    read(block, into) {
      const bytes = restored.get(block);
      if (bytes) into.set(bytes.subarray(0, into.length));
      else present.read(block, into);
    },
  };
}

export class Past extends Observation {
  readonly catalog: Catalog;
  readonly listed: number;
  private catalogIfCommitted: Catalog | undefined = undefined;

  constructor(
    readonly moment: Moment,
    private readonly watcher: Watcher,
  ) {
    super(diskAt(moment, watcher.disk), watcher.volume);
    this.catalog = catalogAt(moment);
    this.listed = moment.listed;
    this.isHeaderIgnored = moment.isHeaderIgnored;
    this.lastFile = moment.lastFile;
    this.current = moment.transaction && this.asItWas(moment.transaction);
    this.lastWrite = moment.lastWrite && this.asItWasSeen(moment.lastWrite);
  }

  override describe(write: ObservedWrite): string {
    return super.describe(this.asItWasSeen(write));
  }

  cached(block: number): Uint8Array | undefined {
    const { current } = this;
    return current && !current.revisions ? withHome(this.preview(current).revisions, block)?.after.bytes : undefined;
  }

  protected latestTransactions(count: number): readonly Transaction[] {
    return this.watcher.history.transactions(count, this.moment.transactionsBefore);
  }

  /** No call can change a transaction once its commit has begun. So the cache held then what was committed or lost later. */
  protected preview(shown: Transaction): TransactionEffect {
    const transaction = shown === this.current ? this.moment.transaction : shown;
    if (!transaction?.isAnnounced) return { catalog: this.catalog, revisions: [], files: [] };
    const { revisions, files } = transaction;
    if (!revisions) return this.watcher.preview(transaction);
    let settled = this.moment;
    while (!settled.isSettled && settled.next) settled = settled.next;
    this.catalogIfCommitted ??= catalogAt(settled);
    return { catalog: this.catalogIfCommitted, revisions, files };
  }

  private asItWas(transaction: Transaction): Transaction {
    const { phase = 'open', isSettled, breaches = [], shortfall } = this.moment;
    const copy = new Transaction(transaction.kind, transaction.number);
    Object.assign(copy, { phase, breaches, shortfall });
    copy.causes.push(...transaction.causes);
    if (isSettled) [copy.revisions, copy.files] = [transaction.revisions, transaction.files];

    const [copied, installed] = [new Set<LogSlot>(), new Set<LogSlot>()];
    for (let at: Moment | undefined = this.moment; at?.transaction === transaction; at = at.previous) {
      const { block = 0, slot } = at.lastWrite ?? {};
      if (slot) (regionOf(this.superblock, block) === 'log' ? copied : installed).add(slot);
    }
    const areHomesKnown = transaction.isAnnounced || (phase !== 'open' && phase !== 'write-log');
    const count = areHomesKnown ? transaction.slots.length : Math.max(0, ...[...copied].map(({ number }) => number));
    for (const slot of transaction.slots.slice(0, count)) {
      const was = Object.assign(new LogSlot(slot.number), {
        absorbed: slot.absorbed,
        isInstalled: installed.has(slot),
      });
      if (areHomesKnown) was.home = slot.home;
      if (isSettled || copied.has(slot)) was.copy = slot.copy;
      copy.slots.push(was);
    }
    return copy;
  }

  private asItWasSeen(write: ObservedWrite): ObservedWrite {
    const { current } = this;
    if (!current || write.transaction !== this.moment.transaction) return write;
    return { ...write, transaction: current, slot: write.slot && current.slots[write.slot.number - 1] };
  }
}

function catalogAt(moment: Moment): Catalog {
  let last = moment;
  while (last.next?.catalog === moment.catalog) last = last.next;
  return moment.catalog.without(moment.catalogChanges, last.catalogChanges);
}
