// The disk of a scenario. It sees each write that the kernel makes, and checks itself after each commit.

import type { Recording } from '../crashtest/recording.js';
import { MemoryStore } from '../devices/memory-store.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import type { DiskFault } from '../disk-tools/fsck/report.js';
import type { BlockStore } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { T_SYMLINK } from '../format/inode.js';
import { dataStart } from '../format/superblock.js';
import type { Image } from '../format/volume.js';
import { summaryLines } from '../watch/transaction.js';
import { Watcher } from '../watch/watcher.js';
import { CAUSES } from './causes.js';
import { type CallEffect, diagnose } from './diagnosis.js';
import { ScenarioFailure } from './scenario.js';

export class ObservedDisk {
  /** What the kernel is given. */
  readonly served: Image;
  /** The disk itself. */
  readonly image: Image;
  readonly reader: DiskReader;
  /** The first thing that went wrong on it. */
  finding: ScenarioFailure | undefined = undefined;
  /** The call that is being made, as C, and the transactions that it has committed. */
  call: { readonly text: string; readonly doing: CallEffect; readonly transactions: string[][] } = {
    text: 'boot',
    doing: 'other',
    transactions: [],
  };
  /** The inodes that are in use with no name, each with the transaction that left it so. */
  orphans = new Map<number, string[]>();
  /** Blocks that the kernel is shown in place of the disk's own. */
  readonly disguises = new Map<number, Uint8Array>();

  /** If so, writes are dropped from the next commit point until the next boot. */
  losesPowerAtCommitPoint = false;

  private readonly watcher: Watcher;
  private readonly written: { block: number; data: Uint8Array }[] = [];

  constructor(
    private readonly start: Image,
    private readonly symlinkType: number,
  ) {
    const { volume } = start;
    const store = MemoryStore.over(start.store);
    const served: BlockStore = {
      blocks: store.blocks,
      read: (block, into) => {
        const disguise = this.disguises.get(block);
        if (disguise) into.set(disguise);
        else store.read(block, into);
      },
      write: (block, data) => this.write(block, data),
    };
    this.image = { store, volume };
    this.served = { store: served, volume };
    this.reader = new DiskReader(store, volume);
    this.watcher = new Watcher(this.image);
    this.watcher.onBreach = (breach) => {
      // A write to a block that no file can have comes from a wrong address.
      const isMisdirected = this.call.doing === 'grows' && /never does|no transaction can/.test(breach);
      const mapping = this.freeBlocks === 0 ? CAUSES.fullDisk : CAUSES.mapping;
      const expected = 'every change should go through the log, in order';
      this.finding ??= new ScenarioFailure(
        expected,
        breach,
        isMisdirected ? mapping : CAUSES.crash,
        this.latestTransaction(),
      );
    };
  }

  /** Call when the power comes on. */
  boot(): void {
    this.losesPowerAtCommitPoint = false;
    this.watcher.boot();
  }

  get freeBlocks(): number {
    const { superblock } = this.reader;
    return superblock.dataBlocks - this.reader.countMarked(dataStart(superblock), superblock.size);
  }

  nameOf(inode: number): string {
    return this.watcher.catalog.file(inode).path ?? `inode ${inode}`;
  }

  /** All the writes so far, for the crash judge. */
  recording(): Recording {
    const { written } = this;
    const bytes = { blocks: written.length, read: (i: number, into: Uint8Array) => into.set(written[i].data) };
    return { start: this.start, blocks: written.map(({ block }) => block), bytes, stop: undefined };
  }

  /** How a link holds its target is the kernel's own choice. Whether it works is told by opening it. */
  isExcused({ kind, inode, message }: Pick<DiskFault, 'inode' | 'message'> & { kind: string }): boolean {
    const isLink = inode !== undefined && this.reader.inode(inode)?.type === T_SYMLINK;
    return (
      kind === 'symlink' ||
      (isLink && ['size', 'bad-address'].includes(kind)) ||
      message.endsWith(`unknown type ${this.symlinkType}`)
    );
  }

  private write(block: number, data: Uint8Array): void {
    const { watcher, image } = this;
    if (this.losesPowerAtCommitPoint && watcher.log.isCommitted) return;
    watcher.write(block, data);
    image.store.write(block, data);
    this.written.push({ block, data: Uint8Array.from(data) });
    if (watcher.lastWrite?.listed !== 0 || watcher.lastWrite.transaction.kind !== 'commit') return;

    const transaction = this.latestTransaction();
    this.call.transactions.push(transaction);
    if (this.finding) return;
    const report = checkDisk(image.store, image.volume);
    this.orphans = new Map(report.orphans.map((inode) => [inode, this.orphans.get(inode) ?? transaction]));
    const faults = report.faults.filter((fault) => !this.isExcused(fault));
    if (faults.length === 0) return;
    const { actual, cause } = diagnose(faults, this.call.doing, image, watcher.catalog);
    const expected =
      this.call.doing === 'frees'
        ? 'every block should be freed and every address cleared'
        : 'the disk should be sound after each commit';
    this.finding = new ScenarioFailure(expected, actual, cause, transaction);
  }

  private latestTransaction(): string[] {
    const summary = this.watcher.latestSummary();
    return summary ? summaryLines({ ...summary, calls: [this.call.text] }) : [];
  }
}
