// The disk of a scenario. It sees each write that the kernel makes, and checks itself after each commit.

import type { Recording } from '../crashtest/recording.js';
import { MemoryStore } from '../devices/memory-store.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import type { DiskFault } from '../disk-tools/fsck/report.js';
import type { KernelNames } from '../explain/kernel-state.js';
import { namesIn } from '../explain/trouble-text.js';
import { BLOCK_SIZE, type BlockStore, readBlock } from '../format/block.js';
import { untilZero } from '../format/bytes.js';
import { DiskReader } from '../format/disk-reader.js';
import { type DiskInode, T_SYMLINK, typeName } from '../format/inode.js';
import { decodeIndex, ENTRIES_PER_INDEX, setIndexEntry } from '../format/layout.js';
import { dataStart, isDataBlock } from '../format/superblock.js';
import { quoted } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { summaryLines } from '../watch/transaction.js';
import { Watcher } from '../watch/watcher.js';
import { CAUSES } from './causes.js';
import { type CallEffect, diagnose } from './diagnosis.js';
import { type CallPosition, ScenarioFailure } from './failure.js';
import type { KernelUnderTest } from './kernel-under-test.js';
import { withPlainLinks } from './link-addresses.js';

interface CallOnDisk {
  /** As C. */
  readonly text: string;
  readonly effect: CallEffect;
  /** Missing during boot. */
  readonly position?: CallPosition;
  /** Those that it has committed, in words. */
  readonly transactions: string[][];
}

export class ObservedDisk {
  /** What the kernel is given. */
  readonly served: Image;
  /** The disk itself. */
  readonly image: Image;
  readonly reader: DiskReader;
  /** The first thing that went wrong on it. */
  failure: ScenarioFailure | undefined = undefined;
  /** The call that is being made. */
  call: CallOnDisk = { text: 'boot', effect: 'other', transactions: [] };
  /** The inodes that are in use with no name, each with the transaction that left it so. */
  orphans = new Map<number, string[]>();
  /** If so, writes are dropped from the next commit point until the next boot. */
  losesPowerAtCommitPoint = false;

  private readonly watcher: Watcher;
  /** Blocks that the kernel is shown in place of the disk's own. */
  private readonly disguises = new Map<number, Uint8Array>();
  private readonly written: { block: number; data: Uint8Array }[] = [];
  private writesBeforeTransaction = 0;
  private readonly excused = new Set<string>();

  constructor(
    private readonly start: Image,
    private readonly kernel: KernelUnderTest,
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
      const isMisdirected = this.call.effect === 'grows' && /never does|transaction can/.test(breach);
      this.failure ??= new ScenarioFailure(`${this.call.text} breaks a rule of the log: ${breach}`, {
        cause: isMisdirected ? CAUSES.inBmap : CAUSES.crash,
        call: this.call.position,
        transaction: this.latestTransaction(),
        isSerious: true,
      });
    };
  }

  /** Call when the power comes on. */
  boot(): void {
    this.losesPowerAtCommitPoint = false;
    this.call = { text: 'boot', effect: 'other', transactions: [] };
    this.watcher.boot();
  }

  get freeBlocks(): number {
    const { superblock } = this.reader;
    return superblock.dataBlocks - this.reader.countMarked(dataStart(superblock), superblock.size);
  }

  get names(): KernelNames {
    return namesIn(this.watcher, this.kernel.source.sourceLine);
  }

  /** How the disk lacks this link, if it does. The target may be anywhere in the first block, or in the inode. */
  problemOfLink(path: string, target: string): string | undefined {
    if (this.losesPowerAtCommitPoint) return undefined;
    const link = this.reader.inodeAt(path, false);
    if (!link) return 'the disk has no such name';
    if (link.type !== this.kernel.symlinkType) return `that name is a ${typeName(link.type)} on the disk`;
    const stored = this.storedInLink(path);
    return stored.includes(target)
      ? undefined
      : `the link on the disk holds ${quoted(untilZero(Uint8Array.from(stored, (each) => each.charCodeAt(0))), 30)}`;
  }

  /** A character for each byte. */
  storedInLink(path: string): string {
    const { addrs = [], size = 0 } = this.reader.inodeAt(path, false) ?? {};
    const bytes = isDataBlock(this.reader.superblock, addrs[0])
      ? readBlock(this.image.store, addrs[0]).subarray(0, size)
      : new Uint8Array(Uint32Array.from(addrs).buffer);
    return String.fromCharCode(...bytes);
  }

  /**
   * Where we cannot seek, reading through the largest file takes many seconds. So the kernel is shown index blocks whose
   * entries all name one block, which then stays in its cache. The last two are left as they are.
   */
  speedUpReading({ addrs }: DiskInode): void {
    const { store, volume } = this.image;
    const alike = new Uint8Array(BLOCK_SIZE);
    for (let entry = 0; entry < ENTRIES_PER_INDEX; entry++) setIndexEntry(alike, entry, addrs[0]);
    for (const index of decodeIndex(readBlock(store, addrs[volume.layout.direct + 1])).slice(0, -2))
      this.disguises.set(index, alike);
  }

  /** All the writes so far, for the crash judge. */
  recording(): Recording {
    const { written } = this;
    const bytes = { blocks: written.length, read: (i: number, into: Uint8Array) => into.set(written[i].data) };
    return { start: this.start, blocks: written.map(({ block }) => block), bytes, stop: undefined };
  }

  /** Whether a commit has left this fault, and it was only the way in which the kernel keeps a link's target. */
  isExcused({ message }: Pick<DiskFault, 'message'>): boolean {
    return this.excused.has(message);
  }

  /** How a link holds its target is the kernel's own choice. Opening the link shows whether it works. */
  private isOfTarget({ kind, inode, message }: DiskFault): boolean {
    const isLink = inode !== undefined && this.reader.inode(inode)?.type === T_SYMLINK;
    return (
      kind === 'symlink' || (isLink && kind === 'size') || message.endsWith(`unknown type ${this.kernel.symlinkType}`)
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
    if (this.failure) return;
    const report = checkDisk(image.store, image.volume);
    this.orphans = new Map(report.orphans.map((inode) => [inode, this.orphans.get(inode) ?? transaction]));
    if (report.faults.some((fault) => !this.isOfTarget(fault))) this.failIfDamaged(transaction);
    if (!this.failure) for (const { message } of report.faults) this.excused.add(message);
    this.writesBeforeTransaction = this.written.length;
  }

  private failIfDamaged(transaction: string[]): void {
    const image = withPlainLinks(this.image, this.kernel.symlinkType);
    const faults = checkDisk(image.store, image.volume).faults.filter((fault) => !this.isOfTarget(fault));
    if (faults.length === 0) return;
    const { catalog } = this.watcher;
    const { problem, cause, wrong } = diagnose(faults, this.call.effect, image, catalog, this.beforeTransaction());
    this.failure = new ScenarioFailure(`after ${this.call.text}, ${problem}`, {
      cause,
      call: this.call.position,
      wrongOnDisk: wrong,
      transaction,
      isSerious: true,
    });
  }

  private beforeTransaction(): BlockStore {
    const store = MemoryStore.over(this.start.store);
    for (const { block, data } of this.written.slice(0, this.writesBeforeTransaction)) store.write(block, data);
    return store;
  }

  private latestTransaction(): string[] {
    const summary = this.watcher.latestSummary();
    return summary ? summaryLines({ ...summary, calls: [this.call.text] }) : [];
  }
}
