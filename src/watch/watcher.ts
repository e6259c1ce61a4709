// The log's story, from the writes that reach the disk and their bytes alone. That is all that a
// kernel under QEMU gives away. A view of the kernel adds what no disk can show.

import type { WriteOrigin } from '../devices/event-bus.js';
import { MemoryStore } from '../devices/memory-store.js';
import { BLOCK_SIZE, readBlock } from '../format/block.js';
import type { BlockOwner } from '../format/block-owner.js';
import { sameBytes } from '../format/bytes.js';
import { T_FILE } from '../format/inode.js';
import { afterRecovery, decodeLogHeader } from '../format/log-header.js';
import { describeBlock, regionOf, type Superblock } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { nameOfBlock } from './block-names.js';
import { type BlockRevision, Catalog, revisionOf, withHome } from './catalog.js';
import { History } from './history.js';
import { LogTracker } from './log-tracker.js';
import { positionOf } from './owner-table.js';
import { Page } from './page.js';
import {
  type LoggingCall,
  LogSlot,
  nameOfTransaction,
  Transaction,
  type TransactionSummary,
  tell,
} from './transaction.js';

export interface KernelView {
  /** Our own kernel is not checked for violations of the protocol: it may be run without its log on purpose. */
  readonly isOurs: boolean;
  /** A block of the open transaction, as the cache has it. */
  cached(home: number): { readonly data: Uint8Array; readonly owner?: BlockOwner } | undefined;
  /** The system call that a process is in. */
  causeOf?(pid: number): LoggingCall | undefined;
  /** For a kernel that does not announce its changes: the call that is writing this block. */
  writerOf?(block: number): LoggingCall | undefined;
}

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

export class Watcher {
  catalog: Catalog;
  log: LogTracker;
  /** The latest. It stays, once it is over, until the next one begins. */
  current: Transaction | undefined = undefined;
  lastWrite: ObservedWrite | undefined = undefined;
  /** The inode of the last file whose data was written. */
  lastFile: number | undefined = undefined;
  /** Since the power came on: the transactions that have reached their commit point. */
  commits = 0;
  /** Whether the header on the disk is still the one that the kernel ignored at boot. */
  isHeaderIgnored = false;
  /** Gets each transaction as soon as it is known for certain what it changes. For another kernel's recovery, that is at its end. */
  onSettled: ((transaction: Transaction) => void) | undefined = undefined;
  onBreach: ((breach: string) => void) | undefined = undefined;
  /** After `onBreach`: gets the blocks of a committed log that the kernel did not install. */
  onLogIgnored: ((homes: readonly number[]) => void) | undefined = undefined;

  private readonly superblock: Superblock;
  private readonly history = new History();
  /** The one before `current`. It has the old bytes of most blocks that change, which spares reading the disk. */
  private previous: Transaction | undefined = undefined;
  /** The recovery that another kernel has yet to be seen to make. */
  private dueRecovery: Transaction | undefined = undefined;

  constructor(
    private readonly image: Image,
    private readonly kernelView?: KernelView,
  ) {
    this.superblock = image.volume.superblock;
    this.catalog = Catalog.of(image.store, image.volume);
    this.log = new LogTracker(image.store, this.superblock);
  }

  /** The power comes on. */
  boot(): void {
    const { store, volume } = this.image;
    this.log = new LogTracker(store, this.superblock);
    const { homes } = this.log.header;
    this.current = this.previous = this.lastWrite = this.lastFile = this.dueRecovery = undefined;
    this.commits = 0;
    this.isHeaderIgnored = false;
    this.catalog = Catalog.of(store, volume, afterRecovery(store, this.superblock));
    if (homes.length === 0) return;

    const recovery = this.begin('recovery');
    recovery.phase = 'commit';
    for (const [i, home] of homes.entries()) this.slotOf(recovery, i + 1).home = home;
    if (!this.kernelView?.isOurs) this.dueRecovery = recovery;
    this.settle(recovery);
  }

  /** The shell is running, so recovery must be over. */
  bootDone(): void {
    this.endRecovery();
  }

  /** The disk to check with fsck, which would otherwise replay a log that the kernel has ignored. */
  get diskInUse(): Image {
    if (!this.isHeaderIgnored) return this.image;
    const store = MemoryStore.over(this.image.store);
    store.write(this.superblock.logStart, new Uint8Array(BLOCK_SIZE));
    return { ...this.image, store };
  }

  /** The power fails. A transaction that had not reached its commit point goes into the history as lost. */
  powerOff(): void {
    const { current, dueRecovery } = this;
    if (current && !current.revisions) this.history.add({ ...this.tell(current), isLost: true });
    if (!dueRecovery) return;
    this.dueRecovery = undefined;
    dueRecovery.shortfall = 'unfinished';
    this.onSettled?.(dueRecovery);
  }

  /** From our kernel: a change has been noted, and nothing is on the disk yet. */
  logged(home: number, slotNumber: number, isAbsorbed: boolean, pid: number): void {
    const transaction = this.current?.phase === 'open' ? this.current : this.begin('commit');
    const slot = this.slotOf(transaction, slotNumber);
    slot.home = home;
    if (isAbsorbed) slot.absorbed++;
    this.credit(transaction, pid);
  }

  /** From another kernel's memory: the blocks of the transaction that has not been written yet. */
  sawOpenTransaction(homes: readonly number[]): void {
    if (homes.length === 0 || this.isInCommit) return;
    const transaction = this.current?.phase === 'open' ? this.current : this.begin('commit');
    for (const [i, home] of homes.entries()) this.slotOf(transaction, i + 1).home = home;
  }

  /** Whether the first write of a commit or of a recovery has been made, and the last has not. */
  get isInCommit(): boolean {
    return this.current !== undefined && this.current.phase !== 'open' && this.current.phase !== 'clear';
  }

  /** Call just before the bytes reach the disk. Only our kernel says whose they are. */
  write(block: number, data: Uint8Array, origin?: WriteOrigin): void {
    const role = this.log.write(block, data);
    const { current } = this;
    const slot = role === 'install' && current ? withHome(current.slots, block) : undefined;
    if (role === 'copy') this.writeCopy(block, data);
    else if (role === 'commit' || role === 'clear') this.writeHeader(block);
    else if (current && slot) this.install(current, slot, block, data);
    else this.writeUnlogged(block, data, origin);
  }

  /** One that is not committed yet is told as it stands in the cache, if there is a view of the kernel. */
  tell(transaction: Transaction): TransactionSummary {
    const { revisions, files } = transaction.revisions ? transaction : this.preview(transaction);
    return tell(transaction, revisions ?? [], files, this.superblock);
  }

  /** The last `count` of the history, the oldest first. */
  summaries(count = Number.POSITIVE_INFINITY): TransactionSummary[] {
    return this.history
      .all()
      .slice(-count)
      .map((entry) => (entry instanceof Transaction ? this.tell(entry) : entry));
  }

  /** The latest transaction. Without the log, that is all that the latest call has written. */
  latestSummary(): TransactionSummary | undefined {
    const summary = this.current && this.tell(this.current);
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
  foretell(block: number, data: Uint8Array): string {
    const transaction = this.current ?? new Transaction('commit', 1);
    const region = regionOf(this.superblock, block);
    if (region === 'log header')
      return this.describe({ block, transaction, listed: decodeLogHeader(data, this.superblock).homes.length });
    const slot =
      region === 'log' && !transaction.revisions ? transaction.slots[block - this.superblock.logStart - 1] : undefined;
    return this.describe({ block, transaction, slot });
  }

  /** The kernel goes on to other work. One that clears the header may skip a block whose home already has the same bytes. */
  private endRecovery(clearsHeader = false): void {
    const recovery = this.dueRecovery;
    if (!recovery) return;
    this.dueRecovery = undefined;
    const skipped = recovery.slots.filter(({ isInstalled }) => !isInstalled);
    const ignored = skipped.flatMap(({ home = 0, copy }) =>
      clearsHeader && copy && sameBytes(copy.bytes, readBlock(this.image.store, home)) ? [] : home,
    );
    if (skipped.length > 0) recovery.phase = 'clear';
    if (skipped.length > 0 || !clearsHeader) recovery.shortfall = ignored.length > 0 ? 'ignored' : 'unfinished';
    if (ignored.length > 0) {
      this.isHeaderIgnored = true;
      // It has learnt of changes that never reached their homes.
      this.catalog = Catalog.of(this.image.store, this.image.volume);
      this.breach(recovery, ignoredLog(ignored, skipped.length < recovery.slots.length));
      this.onLogIgnored?.(ignored);
    }
    this.onSettled?.(recovery);
  }

  private writeCopy(block: number, data: Uint8Array): void {
    this.endRecovery();
    const { current } = this;
    // A kernel that never clears the header begins its next transaction here.
    if (current?.isCommitted && current.slots.every(({ isInstalled }) => isInstalled)) {
      this.breach(current, overwrittenSlot(block - this.superblock.logStart));
      current.phase = 'clear';
    }
    const isOngoing = this.current && this.current.phase !== 'clear';
    const transaction = isOngoing && this.current ? this.current : this.begin('commit');
    const slot = this.slotOf(transaction, block - this.superblock.logStart);
    this.lastWrite = { block, transaction, slot };
    if (transaction.revisions) {
      this.breach(transaction, overwrittenSlot(slot.number));
      return;
    }
    this.creditWriter(transaction, block);
    slot.copy ??= this.history.takePage();
    slot.copy.bytes.set(data);
    if (!transaction.isCommitted) transaction.phase = 'write-log';
    else if (transaction.slots.every(({ copy }) => copy)) this.settle(transaction);
  }

  private writeHeader(block: number): void {
    const { homes, damage } = this.log.header;
    this.endRecovery(homes.length === 0);
    this.isHeaderIgnored = false;
    const { current } = this;
    if (homes.length === 0) {
      const transaction = current && current.phase !== 'clear' ? current : new Transaction('recovery', 0);
      this.lastWrite = { block, transaction, listed: 0 };
      this.clear(transaction, damage);
      return;
    }

    if (current?.isCommitted) this.clear(current);
    const transaction = current && current.phase !== 'clear' ? current : this.begin('commit');
    this.lastWrite = { block, transaction, listed: homes.length };
    this.commits++;
    transaction.phase = 'commit';
    let missing = 0;
    for (let i = 0; i < homes.length; i++) {
      const slot = this.slotOf(transaction, i + 1);
      slot.home = homes[i];
      if (!slot.copy) missing++;
    }
    if (transaction.slots.length > homes.length) transaction.slots.length = homes.length;
    if (missing === 0) this.settle(transaction);
    else {
      const which = missing === homes.length ? 'its copies' : `${missing} of its ${homes.length} copies`;
      this.breach(
        transaction,
        `the header was written before ${which}: after a cut now, recovery would install stale blocks`,
      );
    }
  }

  private install(transaction: Transaction, slot: LogSlot, block: number, data: Uint8Array): void {
    if (!transaction.revisions) this.settle(transaction);
    this.lastWrite = { block, transaction, slot };
    transaction.phase = 'install';
    slot.isInstalled = true;
    if (!this.kernelView?.isOurs && slot.copy && !sameBytes(slot.copy.bytes, data)) {
      const name = `block ${block} (${this.describe(this.lastWrite)})`;
      this.breach(transaction, `${name} was installed with bytes that differ from its copy in log slot ${slot.number}`);
    }
  }

  private clear(transaction: Transaction, damage?: string): void {
    if (damage) this.breach(transaction, damage);
    if (transaction.isCommitted) {
      if (!transaction.revisions) this.settle(transaction);
      const left = transaction.slots.find(({ isInstalled }) => !isInstalled);
      if (left) this.breach(transaction, `the header was cleared before block ${left.home} was installed`);
    } else if (transaction === this.current) {
      if (!damage) this.breach(transaction, 'its copies were written, but no header ever listed them');
      transaction.revisions = [];
    }
    transaction.phase = 'clear';
  }

  private writeUnlogged(block: number, data: Uint8Array, origin?: WriteOrigin): void {
    // In the middle of a commit it must not take that one's place.
    const isAside = this.current !== undefined && this.current.phase !== 'clear';
    const transaction = isAside ? new Transaction('unlogged', 0) : this.begin('unlogged');
    transaction.phase = 'clear';
    this.lastWrite = { block, transaction };
    if (origin) {
      this.catalog.suggest(block, positionOf(origin.owner));
      this.credit(transaction, origin.pid);
    }
    this.creditWriter(transaction, block);
    const page = this.history.takePage();
    page.bytes.set(data);
    this.previous = isAside ? undefined : this.previous;
    this.learn(transaction, [revisionOf(block, page)]);

    const name = `block ${block} (${this.describe(this.lastWrite)})`;
    if (block < this.superblock.logStart)
      this.breach(
        transaction,
        `${name} was written, which xv6 never does: does an inode or an index block hold the address 0 or 1?`,
      );
    else if (!isAside || this.current?.phase === 'open')
      this.breach(transaction, `${name} was written outside a commit: is there a bwrite where a log_write belongs?`);
    else this.breach(transaction, `${name} was written directly, but no header on the disk lists it`);
    this.onSettled?.(transaction);
  }

  private begin(kind: Transaction['kind']): Transaction {
    this.previous = this.current;
    this.current = new Transaction(kind, kind === 'commit' ? this.commits + 1 : 0);
    return this.current;
  }

  private slotOf({ slots }: Transaction, number: number): LogSlot {
    while (slots.length < number) slots.push(new LogSlot(slots.length + 1));
    return slots[number - 1];
  }

  private credit({ causes }: Transaction, pid: number): void {
    const cause = this.kernelView?.causeOf?.(pid);
    if (cause && !causes.includes(cause)) causes.push(cause);
  }

  creditWriter({ causes }: Transaction, block: number): void {
    const writer = causes.length === 0 ? this.kernelView?.writerOf?.(block) : undefined;
    if (writer) causes.push(writer);
  }

  private settle(transaction: Transaction): void {
    const revisions: BlockRevision[] = [];
    for (const slot of transaction.slots) {
      slot.copy ??= this.readPage(this.superblock.logStart + slot.number);
      revisions.push(revisionOf(slot.home ?? 0, slot.copy));
    }
    this.learn(transaction, revisions);
    if (transaction !== this.dueRecovery) this.onSettled?.(transaction);
  }

  private learn(transaction: Transaction, revisions: readonly BlockRevision[]): void {
    transaction.files = this.catalog.learn(revisions, this.oldBytes);
    transaction.revisions = revisions;
    for (const { file } of revisions) if (file?.type === T_FILE) this.lastFile = file.inode;
    this.history.add(transaction);
  }

  /** After a breach, the previous transaction's bytes may not be the ones that reached the disk. */
  private readonly oldBytes = (home: number): Page => {
    const { previous } = this;
    const known = previous?.breaches.length === 0 ? withHome(previous.revisions ?? [], home) : undefined;
    if (!known) return this.readPage(home);
    known.after.users++;
    return known.after;
  };

  private readPage(block: number): Page {
    const page = this.history.takePage();
    this.image.store.read(block, page.bytes);
    return page;
  }

  private preview({ slots }: Transaction): {
    catalog: Catalog;
    revisions: BlockRevision[];
    files: Transaction['files'];
  } {
    const catalog = this.catalog.fork();
    const revisions = slots.flatMap(({ home }) => {
      const cached = home === undefined ? undefined : this.kernelView?.cached(home);
      if (home === undefined || !cached) return [];
      catalog.suggest(home, positionOf(cached.owner ?? {}));
      return revisionOf(home, Page.of(cached.data));
    });
    const files = catalog.learn(revisions, (home) => Page.of(readBlock(this.image.store, home)));
    return { catalog, revisions, files };
  }

  private breach(transaction: Transaction, text: string): void {
    if (this.kernelView?.isOurs) return;
    transaction.breaches = [...transaction.breaches, text];
    this.onBreach?.(transaction.kind === 'unlogged' ? text : `in ${nameOfTransaction(transaction)}, ${text}`);
  }
}

function ignoredLog(ignored: readonly number[], isPartly: boolean): string {
  const blocks = `${ignored.length === 1 ? 'block' : 'blocks'} ${ignored.join(', ')}`;
  const what = isPartly ? 'part of a committed log' : 'a committed log';
  return `the kernel ignored ${what}: it did not install ${blocks}. Look at recover_from_log`;
}

function overwrittenSlot(number: number): string {
  return `log slot ${number} was overwritten while the header still lists it`;
}
