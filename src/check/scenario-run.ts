// A scenario's handle on the kernel. Each method makes calls, notes them as C, and throws a `ScenarioFailure`
// if their results or the disk are not as they should be.

import { differences, type FileState, filesOf } from '../disk-tools/file-state.js';
import { BLOCK_SIZE, blocksFor } from '../format/block.js';
import type { DiskReader } from '../format/disk-reader.js';
import { type DiskInode, T_DIR, T_SYMLINK, typeName } from '../format/inode.js';
import { plural, quoted } from '../format/text.js';
import { O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } from '../kernel/abi.js';
import { flagNames } from '../machine/calls.js';
import { CAUSES, type FailureCause } from './causes.js';
import { CheckedCalls, type TraceRequest } from './checked-calls.js';
import { type CallPosition, type FailureEvidence, ScenarioFailure } from './failure.js';
import {
  type CallArgument,
  type CallName,
  type FileStatus,
  isMarkedBlock,
  type KernelUnderTest,
  MAX_BLOCKS_IN_READ,
  MAX_BLOCKS_IN_WRITE,
  markOf,
} from './kernel-under-test.js';
import { MadeLinks } from './made-links.js';
import type { ObservedDisk } from './observed-disk.js';

const BLOCKS_READ_AT_END = 14;

export class ScenarioRun {
  /** What has been done, as lines of C. */
  readonly lines: string[] = [];
  readonly calls: CheckedCalls;
  readonly links: MadeLinks;
  /** Of a scenario with cases: the one that is running, and the one that met the first leak. */
  readonly cases: { running?: number; leaking?: number } = {};
  private readonly contents = new Map<number, string>();
  /** The call that a wrong result is most likely due to. Once there are links, a wrong `read` or `write` is due to its `open`. */
  private suspect: CallPosition | undefined = undefined;
  private lastOpened = '';
  /** Known even if the call has then been found to have damaged the disk. */
  private lastResult = -1;

  /** `cause` is the scenario's. With `onlyCase`, its other cases are left out. */
  constructor(
    readonly kernel: KernelUnderTest,
    readonly disk: ObservedDisk,
    private readonly cause?: FailureCause,
    traceRequest?: TraceRequest,
    private readonly onlyCase?: number,
  ) {
    this.calls = new CheckedCalls(kernel, disk, traceRequest);
    this.links = new MadeLinks(disk, kernel.symlinkType);
  }

  comment(text: string): void {
    this.lines.push(`// ${text}`);
  }

  /** Gives a file's content a name, by which a block of it is known wherever it turns up. */
  markFor(content: string): number {
    this.contents.set(markOf(content), content);
    return markOf(content);
  }

  async reboot(): Promise<void> {
    this.comment('the power is cut, and the kernel boots again');
    await this.calls.boot();
  }

  async fillFileTable(): Promise<void> {
    this.comment('other processes open files until the file table is full');
    await this.calls.fillFileTable();
  }

  async runCases(cases: readonly ((k: ScenarioRun) => Promise<void>)[]): Promise<void> {
    for (const [index, run] of cases.entries()) {
      if (index !== (this.onlyCase ?? index)) continue;
      this.cases.running = index;
      await this.calls
        .watchPages(() => run(this))
        .finally(() => {
          if (this.calls.leak) this.cases.leaking ??= index;
        });
    }
  }

  /** Either result will do. */
  async attempt(name: CallName, ...args: CallArgument[]): Promise<number> {
    const text = callText(name, args);
    const frees = name === 'unlink' || name === 'close' || (name === 'open' && (Number(args[1]) & O_TRUNC) !== 0);
    const position = { name, step: this.lines.push(`${name === 'open' ? 'fd = ' : ''}${text};`) };
    if (name !== 'close' && name !== 'write') this.suspect = position;
    if (name === 'open') this.lastOpened = String(args[0]);
    const effect = frees ? 'frees' : 'other';
    this.lastResult = -1;
    const result = await this.calls.perform({
      position,
      text,
      effect,
      situation: this.situationOf(name, args),
      make: async (calls) => {
        this.lastResult = await calls.call(name, args);
        return this.lastResult;
      },
    });
    const [target, path] = args;
    if (name === 'symlink' && result >= 0 && typeof target === 'string' && typeof path === 'string')
      this.links.add({ position, text }, target, path);
    return result;
  }

  async must(name: CallName, ...args: CallArgument[]): Promise<number> {
    const result = await this.attempt(name, ...args);
    if (result < 0) this.wasRefused(`${callText(name, args)} should succeed`, 'it returned -1');
    return result;
  }

  async mustNot(name: CallName, ...args: CallArgument[]): Promise<void> {
    const expected = `${callText(name, args)} should return -1`;
    const result = await this.attempt(name, ...args).catch((error: unknown) => {
      if (error !== this.disk.failure || this.lastResult < 0) throw error;
      // The mistake is that it has gone ahead, and not the way in which it has.
      const message = `${expected}, but it returned ${this.lastResult} and damaged the disk`;
      return this.failWith(message, { cause: this.cause, isSerious: true });
    });
    if (result >= 0) this.fail(expected, `it returned ${result}`);
  }

  /** Returns how many of the blocks were written. */
  async attemptWrite(fd: number, content: string, first: number, count: number): Promise<number> {
    const mark = this.markFor(content);
    for (const position of this.transfer('write', first, count, MAX_BLOCKS_IN_WRITE)) {
      const { blocks } = position;
      const result = await this.calls.perform({
        position,
        text: `the write of ${blockRange(blocks.first, blocks.count)}`,
        effect: 'grows',
        make: (calls) => calls.write(fd, mark, blocks.first, blocks.count),
      });
      if (result !== blocks.count * BLOCK_SIZE) return blocks.first - first;
    }
    return count;
  }

  async write(fd: number, content: string, first: number, count: number): Promise<void> {
    const written = await this.attemptWrite(fd, content, first, count);
    if (written < count)
      this.wasRefused(
        `writing ${blockRange(first, count)} should succeed`,
        count > 1 ? `the write from block ${first + written} on returned -1` : 'it returned -1',
      );
  }

  /** Reads a block at the descriptor's offset, whatever it holds. Returns the result of `read`. */
  attemptRead(fd: number): Promise<number> {
    return this.calls.perform({
      position: { name: 'read', step: this.lines.push('read(fd, buf, BSIZE);') },
      text: 'read(fd, buf, BSIZE)',
      effect: 'other',
      make: async (calls) => (await calls.read(fd, 0, 0, 1)).result,
    });
  }

  /** Without `content`, any blocks will do. */
  async read(fd: number, content: string | undefined, first: number, count: number): Promise<void> {
    const mark = content === undefined ? 0 : this.markFor(content);
    for (const position of this.transfer('read', first, count, MAX_BLOCKS_IN_READ)) {
      const { blocks } = position;
      const found = await this.calls.perform({
        position,
        text: `the read of ${blockRange(blocks.first, blocks.count)}`,
        effect: 'other',
        make: (calls) => calls.read(fd, mark, blocks.first, blocks.count),
      });
      if (found.good === blocks.count) continue;

      const wrongBlock = blocks.first + found.good;
      if (this.suspect === position) this.suspect = { ...position, blocks: { first: wrongBlock, count: 1 } };
      const source = this.contents.get(found.mark);
      let actual = found.mark === 0 && found.number === 0 ? 'it gave zeros' : 'it gave other bytes';
      if (source !== undefined) actual = `it gave block ${found.number} of ${source}`;
      if (found.result < (found.good + 1) * BLOCK_SIZE) actual = `it returned ${found.result}`;
      this.fail(`read should give block ${wrongBlock}${content ? ` of ${content}` : ''}`, actual);
    }
  }

  async fstat(fd: number): Promise<FileStatus | undefined> {
    const status = await this.calls.perform({
      position: { name: 'fstat', step: this.lines.push('fstat(fd, &st);') },
      text: 'fstat(fd, &st)',
      effect: 'other',
      make: (calls) => calls.fstat(fd),
    });
    return status && { ...status, type: status.type === this.kernel.symlinkType ? T_SYMLINK : status.type };
  }

  /** Opens a path, finds that it is of this type, and closes it. */
  async opensAs(path: string, flags: number, type: number): Promise<void> {
    const fd = await this.must('open', path, flags);
    const found = (await this.fstat(fd))?.type ?? 0;
    if (found !== type)
      this.fail(
        `${callText('open', [path, flags])} should open a ${typeName(type)}`,
        `fstat says that it opened a ${typeName(found)}`,
      );
    await this.must('close', fd);
  }

  /** Opens a path, finds the first blocks of this content there, and closes it. */
  async leadsTo(path: string, content: string, count = 1): Promise<void> {
    const fd = await this.must('open', path, O_RDONLY);
    await this.read(fd, content, 0, count);
    await this.must('close', fd);
  }

  /** Opens a file, and moves to its end. Only its last blocks are compared. */
  async openAtEnd(path: string, flags: number, blocks: number): Promise<number> {
    const fd = await this.must('open', path, flags);
    const skipped = Math.max(0, blocks - BLOCKS_READ_AT_END);
    if (skipped > 0 && (await this.calls.seek(fd, skipped * BLOCK_SIZE)))
      this.comment(`the offset moves to block ${skipped}`);
    else if (skipped > 0) await this.read(fd, undefined, 0, skipped);
    if (blocks > 0) await this.read(fd, path, skipped, blocks - skipped);
    return fd;
  }

  /** What the disk has under a name, without following a link. */
  onDisk(path: string): DiskInode | undefined {
    return this.disk.reader.inodeAt(path, false);
  }

  /** The tree on the disk, read as the lab describes it, holds exactly these blocks. */
  diskHolds(path: string, count: number, contentAt: (block: number) => string = () => path): void {
    const file = this.onDisk(path);
    const size = file?.size ?? 0;
    if (size !== count * BLOCK_SIZE)
      this.fail(`${path} should have ${plural(count, 'block')} on the disk`, `it has ${blocksFor(size)}`);
    const blocks = file ? this.disk.reader.dataBlocks(file) : [];
    const found = new Uint8Array(BLOCK_SIZE);
    for (let i = 0; i < count; i++) {
      if (i < blocks.length) this.disk.image.store.read(blocks[i], found);
      if (i >= blocks.length || !isMarkedBlock(found, markOf(contentAt(i)), i))
        this.fail(
          `the tree on the disk should lead to block ${i} of ${path}`,
          'the block that it leads to holds something else',
        );
    }
  }

  files(): FileState {
    return filesOn(this.disk.reader);
  }

  /** The log still commits, and the files are as they were. */
  async nothingChangedSince(before: FileState): Promise<void> {
    // Where the tables can be read, an open transaction has been seen already.
    if (!this.calls.seesLog) await this.logStillCommits();
    const [change] = differences(this.files(), before);
    if (change) this.fail('a call that is refused should change nothing', change);
  }

  /** With no file open, every inode that has lost its last name is free. */
  noOrphans(): void {
    for (const [orphan, transaction] of this.disk.orphans)
      throw (
        this.calls.leak ??
        new ScenarioFailure(
          `${this.disk.names.inode(orphan) ?? `inode ${orphan}`} should be freed, as it has no name and is not open, but inode ${orphan} is still in use on the disk`,
          { cause: this.calls.seesFileTable ? undefined : CAUSES.referenceKept, transaction },
        )
      );
  }

  fail(expected: string, actual: string, cause = this.cause): never {
    this.failWith(`${expected}, but ${actual}`, { cause });
  }

  wasRefused(expected: string, actual: string): never {
    this.failWith(`${expected}, but ${actual}`, { isRefusal: true });
  }

  private async logStillCommits(): Promise<void> {
    const { suspect } = this;
    await this.must('mkdir', '/proof');
    const isCommitted = this.onDisk('/proof') !== undefined;
    await this.must('unlink', '/proof');
    this.suspect = suspect;
    if (!isCommitted) this.fail('the next call should be committed', 'nothing reached the disk', CAUSES.noEndOp);
  }

  private situationOf(name: CallName, args: readonly CallArgument[]): string | undefined {
    const path = args[name === 'symlink' || name === 'link' ? 1 : 0];
    if (typeof path !== 'string' || args.some((arg) => typeof arg === 'object'))
      return name === 'close' ? name : undefined;
    const { reader } = this.disk;
    const ends = [false, true].map((follows) => reader.resolve(path, follows));
    const kinds = ends.map((end) => (typeof end === 'number' ? reader.inode(end)?.type : end));
    // If the path leads nowhere, it does not matter whether it was to be read or written.
    const flags = name === 'open' ? Number(args[1]) & (typeof ends[1] === 'number' ? -1 : ~(O_WRONLY | O_RDWR)) : 0;
    return [name, flags, ...kinds].join();
  }

  private failWith(message: string, evidence: FailureEvidence): never {
    const { links, suspect } = this;
    // If the failure is about that very `symlink`, its own cause says more: it may have had to refuse.
    const missing = links.missing?.call === suspect ? undefined : links.missing;
    const unsaved = missing ?? (suspect?.name === 'open' ? links.unsavedOnTheWayTo(this.lastOpened) : undefined);
    if (unsaved) {
      const cause = missing ? CAUSES.noLink : CAUSES.unsaved;
      throw new ScenarioFailure(`${message}: ${unsaved.problem}`, { cause, call: unsaved.call });
    }
    throw new ScenarioFailure(message, { ...evidence, call: suspect, transaction: this.disk.call.transactions[0] });
  }

  /** Notes a read or a write as one line, and splits it into calls. A call that is to be traced gets exactly its blocks. */
  private *transfer(
    name: 'read' | 'write',
    first: number,
    count: number,
    longest: number,
  ): Generator<Required<CallPosition>> {
    const step = this.lines.push(`${name}(fd, buf, ${count} * BSIZE);  // ${blockRange(first, count)}`);
    const wanted = this.calls.traceRequest?.call;
    const traced = wanted?.step === step ? wanted.blocks : undefined;
    for (let at = first; at < first + count; ) {
      const size = at === traced?.first ? traced.count : Math.min(longest, (traced?.first ?? first + count) - at);
      const position = { name, step, blocks: { first: at, count: size } };
      if (this.links.isEmpty) this.suspect = position;
      yield position;
      at += size;
    }
  }
}

/** Without the size and the bytes of a directory, which also depend on the names that it used to have. */
export function filesOn(reader: DiskReader): FileState {
  const files = [...filesOf(reader)];
  return new Map(
    files.map(([path, facts]) => [path, facts.type === T_DIR ? { ...facts, size: 0, contentHash: 0 } : facts]),
  );
}

function blockRange(first: number, count: number): string {
  return count === 1 ? `block ${first}` : `blocks ${first} to ${first + count - 1}`;
}

export function callText(name: CallName, args: readonly CallArgument[]): string {
  const words = args.map((arg, i) => {
    if (typeof arg === 'string') return arg.length > 60 ? `${quoted(arg, 12)} /* ${arg.length} bytes */` : quoted(arg);
    if (typeof arg === 'object') return `(char *)0x${arg.address.toString(16)}`;
    if (i === 0) return 'fd';
    return name === 'open' ? flagNames(arg) : arg;
  });
  return `${name}(${words.join(', ')})`;
}
