import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { BLOCK_SIZE, type BlockStore } from '../../format/block.js';
import { isZero } from '../../format/bytes.js';
import { ImageError } from '../../format/volume.js';
import { describeError } from '../errors.js';

/** The most neighbouring blocks that one call of the host moves. More saves calls, and wastes more on a stray read. */
const RANGE_BLOCKS = 32;

/** Consecutive blocks in memory. */
class BlockRange {
  readonly bytes = new Uint8Array(RANGE_BLOCKS * BLOCK_SIZE);
  start = 0;
  length = 0;
  private readonly slices = Array.from({ length: RANGE_BLOCKS }, (_, i) =>
    this.bytes.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE),
  );

  holds(block: number): boolean {
    return block >= this.start && block < this.start + this.length;
  }

  slice(block: number): Uint8Array {
    return this.slices[block - this.start];
  }
}

/**
 * A disk in a file of the host. Writes reach the file in the machine's order, so however the host
 * process dies, the file is the disk after some power cut. Writes to consecutive blocks wait to go
 * out in one call, which keeps that order.
 */
export class FileStore implements BlockStore {
  /** Writes that have not gone out yet. */
  private readonly run = new BlockRange();
  /** The blocks around the last read, kept up to date. */
  private readonly window = new BlockRange();
  private hasWritten = false;
  /** Whether free space is being read between the writes, as the timeline does for the bytes that each replaces. */
  private readsFreeSpace = false;
  private failure: ImageError | undefined = undefined;

  constructor(
    private readonly fd: number,
    readonly blocks: number,
    private readonly path: string,
  ) {}

  read(block: number, into: Uint8Array): void {
    if (!this.window.holds(block)) this.moveWindow(block);
    into.set(this.window.slice(block));
  }

  write(block: number, data: Uint8Array): void {
    // A write that followed a lost one could leave a disk that no power cut would.
    if (this.failure) throw this.failure;
    if (!(block >= 0 && block < this.blocks)) throw new ImageError(`block ${block} is outside ${this.path}`);
    const { run, window } = this;
    if (block !== run.start + run.length || run.length === RANGE_BLOCKS) {
      this.flush();
      run.start = block;
    }
    this.hasWritten = true;
    run.length++;
    run.slice(block).set(data);
    if (window.holds(block)) window.slice(block).set(data);
  }

  flush(): void {
    const { bytes, start } = this.run;
    const length = this.run.length * BLOCK_SIZE;
    this.run.length = 0;
    try {
      for (let done = 0; done < length; ) {
        done += writeSync(this.fd, bytes, done, length - done, start * BLOCK_SIZE + done);
      }
    } catch (error) {
      this.failure = new ImageError(`cannot write ${this.path}: ${describeError(error)}`);
      throw this.failure;
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.fd);
    }
  }

  private moveWindow(block: number): void {
    const { window } = this;
    this.flush();
    window.length = 0;
    const fd = this.readsFreeSpace ? openedAgain(this.fd) : this.fd;
    try {
      window.bytes.fill(0, readSync(fd, window.bytes, 0, window.bytes.length, block * BLOCK_SIZE));
    } catch (error) {
      throw new ImageError(`cannot read ${this.path}: ${describeError(error)}`);
    } finally {
      if (fd !== this.fd) closeSync(fd);
    }
    window.start = block;
    window.length = RANGE_BLOCKS;
    this.readsFreeSpace ||= this.hasWritten && isZero(window.bytes);
  }
}

/**
 * When one descriptor reads on and on, Linux reads ahead into ever larger pages, and each small write to those is slow.
 * A new descriptor starts with small pages again.
 */
function openedAgain(fd: number): number {
  try {
    return process.platform === 'linux' ? openSync(`/proc/self/fd/${fd}`, 'r') : fd;
  } catch {
    return fd;
  }
}
