import { closeSync, readSync, writeSync } from 'node:fs';
import { BLOCK_SIZE, type BlockStore } from '../format/block.js';
import { ImageError } from '../format/volume.js';
import { describeError } from './errors.js';

/** The longest run of neighbouring blocks that goes out in one call. */
const RUN_BLOCKS = 64;

/**
 * A disk in a file of the host. Writes reach the file in the machine's order, so however the host
 * process dies, the file is the disk after some power cut. Writes to consecutive blocks wait to go
 * out in one call, which keeps that order.
 */
export class FileStore implements BlockStore {
  private readonly run = new Uint8Array(RUN_BLOCKS * BLOCK_SIZE);
  private runStart = 0;
  private runLength = 0;
  private failure: ImageError | undefined = undefined;

  constructor(
    private readonly fd: number,
    readonly blocks: number,
    private readonly path: string,
  ) {}

  read(block: number, into: Uint8Array): void {
    const place = block - this.runStart;
    if (place >= 0 && place < this.runLength) {
      into.set(this.run.subarray(place * BLOCK_SIZE, (place + 1) * BLOCK_SIZE));
      return;
    }
    let count: number;
    try {
      count = readSync(this.fd, into, 0, BLOCK_SIZE, block * BLOCK_SIZE);
    } catch (error) {
      throw new ImageError(`cannot read ${this.path}: ${describeError(error)}`);
    }
    if (count < BLOCK_SIZE) into.fill(0, count);
  }

  write(block: number, data: Uint8Array): void {
    // A write that followed a lost one could leave a disk that no power cut would.
    if (this.failure) throw this.failure;
    if (!(block >= 0 && block < this.blocks)) throw new ImageError(`block ${block} is outside ${this.path}`);
    if (block !== this.runStart + this.runLength || this.runLength === RUN_BLOCKS) {
      this.flush();
      this.runStart = block;
    }
    this.run.set(data, this.runLength++ * BLOCK_SIZE);
  }

  flush(): void {
    const length = this.runLength * BLOCK_SIZE;
    this.runLength = 0;
    try {
      for (let done = 0; done < length; ) {
        done += writeSync(this.fd, this.run, done, length - done, this.runStart * BLOCK_SIZE + done);
      }
    } catch (error) {
      this.failure = new ImageError(
        `cannot write ${this.path}: ${describeError(error)}; it is as a power cut would leave it`,
      );
      throw this.failure;
    }
  }

  /** Also lets go of the lock. */
  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.fd);
    }
  }
}
