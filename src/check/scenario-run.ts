// A scenario's handle on the kernel. Each method makes calls, notes them as C, and throws a `ScenarioFailure`
// if their results or the disk are not as they should be.

import { differences, type FileState, filesOf } from '../disk-tools/file-state.js';
import { BLOCK_SIZE, blocksFor, readBlock } from '../format/block.js';
import { sameBytes } from '../format/bytes.js';
import { type DiskInode, T_SYMLINK, typeName } from '../format/inode.js';
import { decodeIndex, ENTRIES_PER_INDEX, setIndexEntry } from '../format/layout.js';
import { plural, quoted } from '../format/text.js';
import { O_RDONLY, O_TRUNC } from '../kernel/abi.js';
import { flagNames } from '../machine/calls.js';
import { CAUSES, type FailureCause } from './causes.js';
import type { CallEffect } from './diagnosis.js';
import {
  type BootedKernel,
  type CallArgument,
  type CallName,
  type FileStatus,
  type KernelUnderTest,
  markedBlock,
  markOf,
} from './kernel-under-test.js';
import type { ObservedDisk } from './observed-disk.js';
import { ScenarioFailure } from './scenario.js';

export class ScenarioRun {
  /** What has been done, as lines of C. */
  readonly lines: string[] = [];
  private running: BootedKernel | undefined = undefined;
  private readonly contents = new Map<number, string>();

  constructor(
    readonly kernel: KernelUnderTest,
    readonly disk: ObservedDisk,
  ) {}

  comment(text: string): void {
    this.lines.push(`// ${text}`);
  }

  /** Gives a file's content a name, by which a block of it is known wherever it turns up. */
  markFor(content: string): number {
    this.contents.set(markOf(content), content);
    return markOf(content);
  }

  async boot(): Promise<void> {
    await this.powerOff();
    this.disk.boot();
    this.disk.call = { text: 'boot', doing: 'other', transactions: [] };
    this.running = await this.kernel.boot(this.disk.served);
  }

  async reboot(): Promise<void> {
    this.comment('the power is cut, and the kernel boots again');
    await this.boot();
  }

  async powerOff(): Promise<void> {
    await this.running?.powerOff();
    this.running = undefined;
  }

  /** Either result will do. */
  attempt(name: CallName, args: readonly CallArgument[], times = 1): Promise<number> {
    const text = callText(name, args);
    const frees = name === 'unlink' || name === 'close' || (name === 'open' && (Number(args[1]) & O_TRUNC) !== 0);
    const line =
      times > 1
        ? `for (i = 0; i < ${times}; i++) ${name === 'open' ? `close(${text})` : text};`
        : `${name === 'open' ? 'fd = ' : ''}${text};`;
    return this.perform(line, text, frees ? 'frees' : 'other', (guest) => guest.call(name, args, times));
  }

  async must(name: CallName, ...args: CallArgument[]): Promise<number> {
    const result = await this.attempt(name, args);
    if (result < 0) this.fail(`${callText(name, args)} should succeed`, 'it returned -1');
    return result;
  }

  async mustNot(name: CallName, ...args: CallArgument[]): Promise<void> {
    const result = await this.attempt(name, args);
    if (result >= 0) this.fail(`${callText(name, args)} should return -1`, `it returned ${result}`);
  }

  /** Returns how many of the blocks were written. */
  attemptWrite(fd: number, content: string, first: number, count: number): Promise<number> {
    const text = `write(fd, buf, ${count} * BSIZE)`;
    return this.perform(
      `${text};  // ${blockRange(first, count)}`,
      `write of ${blockRange(first, count)}`,
      'grows',
      (guest) => guest.write(fd, this.markFor(content), first, count),
    );
  }

  async write(fd: number, content: string, first: number, count: number): Promise<void> {
    const written = await this.attemptWrite(fd, content, first, count);
    if (written < count)
      this.fail(
        `writing ${blockRange(first, count)} should succeed`,
        `the write from block ${first + written} on returned -1`,
      );
  }

  /** Without `content`, it only moves on, as xv6 has no lseek. */
  async read(fd: number, content: string | undefined, first: number, count: number): Promise<void> {
    const line = `read(fd, buf, ${count} * BSIZE);  // ${blockRange(first, count)}`;
    const mark = content === undefined ? 0 : this.markFor(content);
    const { good, stoppedAt } = await this.perform(line, 'read', 'other', (guest) =>
      guest.read(fd, mark, first, count),
    );
    if (!stoppedAt) return;
    const source = this.contents.get(stoppedAt.mark);
    let actual =
      source === undefined
        ? `it gave ${stoppedAt.mark === 0 && stoppedAt.number === 0 ? 'zeros' : 'other bytes'}`
        : `it gave block ${stoppedAt.number} of ${source}`;
    if (stoppedAt.result !== BLOCK_SIZE) actual = `it returned ${stoppedAt.result}`;
    this.fail(`read should give block ${first + good}${content ? ` of ${content}` : ''}`, actual);
  }

  async fstat(fd: number): Promise<FileStatus | undefined> {
    const status = await this.perform('fstat(fd, &st);', 'fstat', 'other', (guest) => guest.fstat(fd));
    return status && { ...status, type: status.type === this.kernel.symlinkType ? T_SYMLINK : status.type };
  }

  /** Opens a path, finds that it is of this type, and closes it. */
  async opensAs(path: string, flags: number, type: number): Promise<void> {
    const fd = await this.must('open', path, flags);
    const found = (await this.fstat(fd))?.type ?? 0;
    if (found !== type)
      this.fail(`it should have opened a ${typeName(type)}`, `fstat says that it is a ${typeName(found)}`);
    await this.must('close', fd);
  }

  /** Opens a path, finds the first blocks of this content there, and closes it. */
  async leadsTo(path: string, content: string, count = 1): Promise<void> {
    const fd = await this.must('open', path, O_RDONLY);
    await this.read(fd, content, 0, count);
    await this.must('close', fd);
  }

  /** Opens a file and reads to its end. */
  async openAtEnd(path: string, flags: number, blocks: number): Promise<number> {
    const fd = await this.must('open', path, flags);
    if (blocks > 0) await this.read(fd, path, 0, blocks);
    return fd;
  }

  /** What the disk has under a name, without following a link. */
  onDisk(path: string): DiskInode | undefined {
    const inum = this.disk.reader.resolve(path, false);
    return typeof inum === 'number' ? this.disk.reader.inode(inum) : undefined;
  }

  /** The tree on the disk, read as the lab describes it, holds exactly these blocks. */
  diskHolds(path: string, count: number, contentAt: (block: number) => string = () => path): void {
    const file = this.onDisk(path);
    const size = file?.size ?? 0;
    if (size !== count * BLOCK_SIZE)
      this.fail(
        `${path} should have ${plural(count, 'block')} on the disk`,
        `it has ${blocksFor(size)}`,
        CAUSES.unlogged,
      );
    const blocks = file ? this.disk.reader.dataBlocks(file) : [];
    for (let i = 0; i < count; i++) {
      if (
        i >= blocks.length ||
        !sameBytes(readBlock(this.disk.image.store, blocks[i]), markedBlock(markOf(contentAt(i)), i))
      )
        this.fail(
          `the tree on the disk should lead to block ${i} of ${path}`,
          'the block that it leads to holds something else',
          CAUSES.mapping,
        );
    }
  }

  files(): FileState {
    return filesOf(this.disk.reader);
  }

  /** The log still commits, and apart from this proof the files are as they were. */
  async nothingChangedSince(before: FileState): Promise<void> {
    await this.must('mkdir', '/proof');
    if (!this.onDisk('/proof'))
      this.fail('the next call should be committed', 'nothing reached the disk', CAUSES.noEndOp);
    await this.must('unlink', '/proof');
    const [change] = differences(this.files(), before);
    if (change) this.fail('a call that is refused should change nothing', change);
  }

  /** With no file open, every inode that has lost its last name is free. */
  noOrphans(): void {
    for (const [orphan, transaction] of this.disk.orphans)
      throw new ScenarioFailure(
        `${this.disk.nameOf(orphan)} should be freed, as it has no name and is not open`,
        `inode ${orphan} is still in use on the disk`,
        CAUSES.referenceKept,
        transaction,
      );
  }

  /**
   * Reading through the largest file would take QEMU many seconds. So the kernel is shown index blocks whose
   * entries all name one block, which then stays in its cache. The last two are left as they are.
   */
  speedUpReading(path: string): void {
    const { store, volume } = this.disk.image;
    const file = this.onDisk(path) as DiskInode;
    const alike = new Uint8Array(BLOCK_SIZE);
    for (let entry = 0; entry < ENTRIES_PER_INDEX; entry++) setIndexEntry(alike, entry, file.addrs[0]);
    for (const index of decodeIndex(readBlock(store, file.addrs[volume.layout.direct + 1])).slice(0, -2))
      this.disk.disguises.set(index, alike);
  }

  fail(expected: string, actual: string, cause?: FailureCause): never {
    throw new ScenarioFailure(expected, actual, cause, this.disk.call.transactions[0]);
  }

  private async perform<Result>(
    line: string,
    text: string,
    doing: CallEffect,
    work: (guest: BootedKernel) => Promise<Result>,
  ): Promise<Result> {
    this.lines.push(line);
    this.disk.call = { text, doing, transactions: [] };
    const result = await work(this.running as BootedKernel);
    if (this.disk.finding) throw this.disk.finding;
    return result;
  }
}

function blockRange(first: number, count: number): string {
  return count === 1 ? `block ${first}` : `blocks ${first} to ${first + count - 1}`;
}

function callText(name: CallName, args: readonly CallArgument[]): string {
  const words = args.map((arg, i) => {
    if (typeof arg === 'string') return arg.length > 60 ? `${quoted(arg, 12)} /* ${arg.length} bytes */` : quoted(arg);
    if (typeof arg === 'object') return `(char *)0x${arg.address.toString(16)}`;
    return name === 'open' && i === 1 ? flagNames(arg) : 'fd';
  });
  return `${name}(${words.join(', ')})`;
}
