// The log's story, from the writes that reach the disk and their bytes alone. That is all that a
// kernel under QEMU gives away. A view of the kernel adds what no disk can show.

import type { WriteOrigin } from '../devices/event-bus.js';
import { BLOCK_SIZE, readBlock } from '../format/block.js';
import type { BlockOwner } from '../format/block-owner.js';
import { sameBytes } from '../format/bytes.js';
import { T_FILE } from '../format/inode.js';
import { afterRecovery } from '../format/log-header.js';
import type { Image } from '../format/volume.js';
import { type BlockRevision, Catalog, revisionOf, withHome } from './catalog.js';
import { History } from './history.js';
import { LogTracker } from './log-tracker.js';
import { type MomentListener, MomentRecord } from './moment-record.js';
import { Observation, type ObservedWrite } from './observation.js';
import { positionOf } from './owner-table.js';
import { Page, PageRing } from './page.js';
import { type LoggingCall, LogSlot, nameOfTransaction, Transaction, type TransactionEffect } from './transaction.js';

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

export class Watcher extends Observation {
  catalog: Catalog;
  log: LogTracker;
  readonly history: History;
  /** Since the power came on: the transactions that have reached their commit point. */
  commits = 0;
  /** Gets each transaction as soon as it is known for certain what it changes. For another kernel's recovery, that is at its end. */
  onSettled: ((transaction: Transaction) => void) | undefined = undefined;
  onBreach: ((breach: string) => void) | undefined = undefined;
  /** After `onBreach`: gets the blocks of a committed log that the kernel did not install. */
  onLogIgnored: ((homes: readonly number[]) => void) | undefined = undefined;

  /** The one before `current`. It has the old bytes of most blocks that change, which spares reading the disk. */
  private previous: Transaction | undefined = undefined;
  /** The recovery that another kernel has yet to be seen to make. */
  private dueRecovery: Transaction | undefined = undefined;
  private readonly pages: PageRing;
  private moments: MomentRecord | undefined = undefined;
  /** Whether the latest write has broken the protocol. */
  private isBreach = false;

  constructor(
    { store, volume }: Image,
    private readonly kernelView?: KernelView,
  ) {
    super(store, volume);
    this.pages = new PageRing(store, Math.max(BLOCK_SIZE, this.superblock.otherFormat?.blockSize ?? 0));
    this.history = new History(this.pages);
    this.catalog = Catalog.of(store, volume);
    this.log = new LogTracker(store, this.superblock);
  }

  get listed(): number {
    return this.log.header.homes.length;
  }

  /** Call before it boots. The history then has a moment for each write, and can be gone back through. */
  keepMoments(listener: MomentListener): MomentRecord {
    this.moments = new MomentRecord(this, this.pages, listener, this.kernelView?.isOurs ?? false);
    return this.moments;
  }

  /** The power comes on. */
  boot(): void {
    const { disk: store, volume } = this;
    this.log = new LogTracker(store, this.superblock);
    const { homes } = this.log.header;
    this.current = this.previous = this.lastWrite = this.lastFile = this.dueRecovery = undefined;
    this.commits = 0;
    this.isHeaderIgnored = false;
    this.catalog = Catalog.of(store, volume, afterRecovery(store, this.superblock));
    if (homes.length > 0) this.beginRecovery(homes);
    this.moments?.powerOn();
  }

  private beginRecovery(homes: readonly number[]): void {
    const recovery = this.begin('recovery');
    recovery.phase = 'commit';
    for (const [i, home] of homes.entries()) this.slotOf(recovery, i + 1).home = home;
    if (!this.kernelView?.isOurs) this.dueRecovery = recovery;
    this.settle(recovery);
  }

  /** The shell is running, so recovery must be over. */
  bootDone(): void {
    this.moments?.bootDone();
    this.endRecovery();
  }

  /** The power fails. A transaction that had not reached its commit point goes into the history as lost. */
  powerOff(): void {
    const { current, dueRecovery } = this;
    if (current && !current.revisions && !current.lostEffect) {
      current.lostEffect = this.preview(current);
      this.history.add(current);
    }
    if (dueRecovery) {
      this.dueRecovery = undefined;
      dueRecovery.shortfall = 'unfinished';
      this.onSettled?.(dueRecovery);
    }
    this.moments?.powerOff();
  }

  /** From our kernel: a change has been noted, and nothing is on the disk yet. */
  logged(home: number, slotNumber: number, isAbsorbed: boolean, pid: number): void {
    const transaction = this.current?.phase === 'open' ? this.current : this.begin('commit');
    const slot = this.slotOf(transaction, slotNumber);
    slot.home = home;
    transaction.isAnnounced = true;
    if (isAbsorbed) slot.absorbed++;
    this.credit(transaction, pid);
  }

  /** From another kernel's memory: the blocks of the transaction that has not been written yet. */
  sawOpenTransaction(homes: readonly number[]): void {
    if (homes.length === 0 || this.isInCommit) return;
    const transaction = this.current?.phase === 'open' ? this.current : this.begin('commit');
    transaction.isAnnounced = true;
    for (const [i, home] of homes.entries()) this.slotOf(transaction, i + 1).home = home;
  }

  /** Whether the first write of a commit or of a recovery has been made, and the last has not. */
  get isInCommit(): boolean {
    return this.current !== undefined && this.current.phase !== 'open' && this.current.phase !== 'clear';
  }

  /** Call just before the bytes reach the disk. Only our kernel says whose they are. */
  write(block: number, data: Uint8Array, origin?: WriteOrigin): void {
    const role = this.log.write(block, data);
    this.isBreach = false;
    const { current } = this;
    const slot = role === 'install' && current ? withHome(current.slots, block) : undefined;
    let page: Page | undefined;
    if (role === 'copy') page = this.writeCopy(block, data);
    else if (role === 'commit' || role === 'clear') this.writeHeader(block);
    else if (current && slot) page = this.install(current, slot, block, data);
    else page = this.writeUnlogged(block, data, origin);
    this.moments?.write(block, data, page, this.isBreach, origin?.pid);
  }

  cached(block: number): Uint8Array | undefined {
    const { current } = this;
    const isInCache = current && !current.revisions && !current.lostEffect && withHome(current.slots, block);
    return isInCache ? this.kernelView?.cached(block)?.data : undefined;
  }

  /** The transaction as it stands in the cache, if there is a view of the kernel. */
  preview({ slots, phase, lostEffect }: Transaction): TransactionEffect {
    if (lostEffect) return lostEffect;
    const catalog = this.catalog.fork();
    const revisions = slots.flatMap(({ home }) => {
      const cached = home === undefined ? undefined : this.kernelView?.cached(home);
      if (home === undefined || !cached) return [];
      // Until its calls have ended, a new block may have no inode that points to it.
      if (phase === 'open') catalog.suggest(home, positionOf(cached.owner ?? {}));
      return revisionOf(home, Page.of(cached.data));
    });
    const files = catalog.learn(revisions, (home) => Page.of(readBlock(this.disk, home)));
    return { catalog, revisions, files };
  }

  protected latestTransactions(count: number): readonly Transaction[] {
    return this.history.transactions(count);
  }

  /** The kernel goes on to other work. One that clears the header may skip a block whose home already has the same bytes. */
  private endRecovery(clearsHeader = false): void {
    const recovery = this.dueRecovery;
    if (!recovery) return;
    this.dueRecovery = undefined;
    const skipped = recovery.slots.filter(({ isInstalled }) => !isInstalled);
    const ignored = skipped.flatMap(({ home = 0, copy }) =>
      clearsHeader && copy && sameBytes(copy.bytes, this.pages.read(home).bytes) ? [] : home,
    );
    if (skipped.length > 0) recovery.phase = 'clear';
    if (skipped.length > 0 || !clearsHeader) recovery.shortfall = ignored.length > 0 ? 'ignored' : 'unfinished';
    if (ignored.length > 0) {
      this.isHeaderIgnored = true;
      // It has learnt of changes that never reached their homes.
      this.catalog = Catalog.of(this.disk, this.volume);
      this.breach(recovery, ignoredLog(ignored, skipped.length < recovery.slots.length));
      this.onLogIgnored?.(ignored);
    }
    this.onSettled?.(recovery);
  }

  /** Like `install` and `writeUnlogged`, it returns a page with the same bytes, if it has one. */
  private writeCopy(block: number, data: Uint8Array): Page | undefined {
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
      return undefined;
    }
    this.creditWriter(transaction, block);
    slot.copy = this.pages.copy(data);
    if (!transaction.isCommitted) transaction.phase = 'write-log';
    else if (transaction.slots.every(({ copy }) => copy)) this.settle(transaction);
    return slot.copy;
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

  private install(transaction: Transaction, slot: LogSlot, block: number, data: Uint8Array): Page | undefined {
    if (!transaction.revisions) this.settle(transaction);
    this.lastWrite = { block, transaction, slot };
    transaction.phase = 'install';
    slot.isInstalled = true;
    if (this.kernelView?.isOurs || !slot.copy || sameBytes(slot.copy.bytes, data)) return slot.copy;
    const name = `block ${block} (${this.describe(this.lastWrite)})`;
    this.breach(transaction, `${name} was installed with bytes that differ from its copy in log slot ${slot.number}`);
    return undefined;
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

  private writeUnlogged(block: number, data: Uint8Array, origin?: WriteOrigin): Page {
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
    const page = this.pages.copy(data);
    if (isAside) this.previous = undefined;
    // However many of these come, the commit that they interrupt needs its pages.
    for (const { copy } of (isAside && this.current?.slots) || []) if (copy) this.pages.keep(copy);
    this.learn(transaction, [revisionOf(block, page)]);

    // A file system with other regions has its own rules about what goes through the log.
    if (!this.superblock.otherFormat?.hasOtherRegions) this.breachByUnlogged(this.lastWrite, isAside);
    this.onSettled?.(transaction);
    return page;
  }

  private breachByUnlogged(write: ObservedWrite, isAside: boolean): void {
    const { block, transaction } = write;
    const name = `block ${block} (${this.describe(write)})`;
    if (block < this.superblock.logStart)
      this.breach(
        transaction,
        `${name} was written, which xv6 never does: does an inode or an index block hold the address 0 or 1?`,
      );
    else if (!isAside || this.current?.phase === 'open')
      this.breach(transaction, `${name} was written outside a commit: is there a bwrite where a log_write belongs?`);
    else this.breach(transaction, `${name} was written directly, but no header on the disk lists it`);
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
      slot.copy ??= this.pages.read(this.superblock.logStart + slot.number);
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
    return known ? this.pages.keep(known.after) : this.pages.read(home);
  };

  private breach(transaction: Transaction, text: string): void {
    if (this.kernelView?.isOurs) return;
    this.isBreach = true;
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
