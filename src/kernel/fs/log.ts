// The log (book 8.4 to 8.6).
//
// It makes each operation all or nothing across a crash. Between `beginOp` and `endOp`, a changed
// block is only noted with `logWrite`, and stays pinned in the cache. When the last running
// operation ends, all that they changed is committed together:
//
//   1. write-log  copy each block into the log
//   2. commit     write the header, which lists their homes: the commit point
//   3. install    write each block to its home
//   4. clear      write an empty header
//
// A crash before step 2 leaves the homes untouched. After it, recovery repeats steps 3 and 4.
//
// xv6 trusts the disk to keep each write that it has acknowledged. A disk with a write cache does not, and
// needs a `barrier` before each step. Real xv6 has none, and nor do we unless asked.

import type { Disk } from '../../devices/disk.js';
import type { LogPhase } from '../../devices/events.js';
import { decodeLogHeader, encodeLogHeader, logCapacity, OPERATION_BLOCKS } from '../../format/log-header.js';
import type { Superblock } from '../../format/superblock.js';
import { DiskDamage, Panic } from '../faults.js';
import { Channel } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import { DONE, type Task } from '../proc/task.js';
import type { Announcer } from './announcer.js';
import type { BufferCache } from './buffer-cache.js';
import type { CacheBuffer } from './cache-buffer.js';

const EMPTY: readonly number[] = [];

export class Log {
  readonly capacity: number;
  phase: LogPhase = 'recover';
  /** Counts from 1 at each boot. */
  transaction = 1;
  /** The transaction's blocks, each once, in the order first logged. */
  blocks: CacheBuffer[] = [];
  /** Operations that have begun and not ended. */
  operations = 0;
  /** Blocks that those operations may still add. */
  private reserved = 0;
  private readonly roomMade = new Channel(() => (this.phase === 'open' ? 'room in the log' : 'the commit'));

  /**
   * With `enabled` false, each change goes straight home, to show what the log is for.
   * Without a `cachingDisk`, a barrier does nothing.
   */
  constructor(
    private readonly announce: Announcer,
    private readonly scheduler: Scheduler,
    private readonly cache: BufferCache,
    private readonly superblock: Superblock,
    readonly enabled: boolean,
    private readonly cachingDisk?: Disk,
  ) {
    this.capacity = logCapacity(superblock);
  }

  /** Finishes what a crash interrupted, and returns the homes it wrote. Doing so twice is harmless. */
  *recover(): Task<readonly number[]> {
    const { cache, superblock } = this;
    const header = yield* cache.bread(superblock.logStart);
    const { homes, damage } = decodeLogHeader(header.data, superblock);
    cache.brelse(header);
    if (damage) throw new DiskDamage(damage);

    this.announce.recovering(homes);
    for (const [slot, block] of homes.entries()) {
      const copy = yield* cache.bread(this.copyBlock(slot));
      const home = yield* cache.bread(block);
      home.data.set(copy.data);
      yield* cache.bwrite(home);
      cache.brelse(copy);
      cache.brelse(home);
    }
    if (homes.length > 0) this.barrier();
    yield* this.writeHeader(EMPTY);
    this.enter('open');
    return homes;
  }

  /** Waits until the operation is sure to fit, since a transaction cannot commit halfway through one. */
  beginOp(): Task {
    if (!this.admitsAnother()) return this.waitForRoom();
    this.operations++;
    this.changeReservation(OPERATION_BLOCKS);
    this.announce.operationBegan(this);
    return DONE;
  }

  /** Makes sure that the running operation can log this many more blocks, if the log has them to spare. */
  reserve(blocks: number): boolean {
    const lacking = blocks - this.scheduler.current.logReservation;
    if (lacking <= 0 || !this.enabled) return true;
    if (this.blocks.length + this.reserved + lacking > this.capacity) return false;
    this.changeReservation(lacking);
    return true;
  }

  holds(block: number): boolean {
    return this.blocks.some((buffer) => buffer.block === block);
  }

  /** Stands in for `bwrite`. A block that is already in the transaction is absorbed, at no cost. */
  logWrite(buffer: CacheBuffer): Task<unknown> {
    if (this.operations === 0) throw new Panic('logWrite outside of an operation');
    if (!this.enabled) return this.cache.bwrite(buffer);

    const absorbed = buffer.pinned;
    if (!absorbed) {
      if (!this.reserve(1)) throw new Panic('the transaction is too big for the log');
      this.changeReservation(-1);
      this.cache.bpin(buffer);
      this.blocks.push(buffer);
    }
    this.announce.logged(this, buffer, absorbed);
    return DONE;
  }

  /** The last operation out commits for all of them: group commit. */
  endOp(): Task {
    this.operations--;
    this.changeReservation(-this.scheduler.current.logReservation);
    this.announce.operationEnded(this);
    if (this.operations === 0 && this.blocks.length > 0) return this.commit();
    this.scheduler.wakeup(this.roomMade);
    return DONE;
  }

  /** Returns once all that has been logged so far is on the disk. */
  *sync(): Task {
    const { transaction } = this;
    while (this.transaction === transaction && (this.operations > 0 || this.phase !== 'open'))
      yield this.scheduler.sleep(this.roomMade);
  }

  /** No operation runs during a commit, so the pinned buffers cannot change and need no locks. */
  private *commit(): Task {
    const homes = this.blocks.map((buffer) => buffer.block);

    this.beginStep('write-log');
    yield* this.writeLog();

    this.beginStep('commit');
    yield* this.writeHeader(homes);
    this.announce.committed(this, homes);

    this.beginStep('install');
    yield* this.installTransaction();

    this.beginStep('clear');
    yield* this.writeHeader(EMPTY);

    this.blocks = [];
    this.transaction++;
    this.enter('open');
    this.scheduler.wakeup(this.roomMade);
  }

  /** Copies each changed block from the cache into the log. */
  private *writeLog(): Task {
    const { cache, blocks } = this;
    for (let slot = 0; slot < blocks.length; slot++) {
      const copy = yield* cache.bread(this.copyBlock(slot));
      copy.data.set(blocks[slot].data);
      yield* cache.bwrite(copy);
      cache.brelse(copy);
    }
  }

  /** Writes each changed block to its home. The cache still has it, so the log need not be read. */
  private *installTransaction(): Task {
    const { cache, blocks } = this;
    for (let slot = 0; slot < blocks.length; slot++) {
      yield* cache.bwrite(blocks[slot]);
      cache.bunpin(blocks[slot]);
    }
  }

  private *waitForRoom(): Task {
    while (!this.admitsAnother()) yield this.scheduler.sleep(this.roomMade);
    yield* this.beginOp();
  }

  private *writeHeader(homes: readonly number[]): Task {
    const header = yield* this.cache.bread(this.superblock.logStart);
    encodeLogHeader(header.data, homes);
    yield* this.cache.bwrite(header);
    this.cache.brelse(header);
  }

  /** Each step relies on the one before being on the disk, and the first on the last commit's cleared header. */
  private beginStep(step: LogPhase): void {
    this.enter(step);
    this.barrier();
  }

  private barrier(): void {
    this.cachingDisk?.flush();
  }

  private copyBlock(slot: number): number {
    return this.superblock.logStart + 1 + slot;
  }

  /** Like xv6, counts a full reservation for each running operation, however much of it is used. */
  private admitsAnother(): boolean {
    const promised = Math.max(this.reserved, this.operations * OPERATION_BLOCKS);
    return this.phase === 'open' && this.blocks.length + promised + OPERATION_BLOCKS <= this.capacity;
  }

  private changeReservation(blocks: number): void {
    this.scheduler.current.logReservation += blocks;
    this.reserved += blocks;
  }

  private enter(phase: LogPhase): void {
    this.phase = phase;
    this.announce.phaseBegan(this, phase);
  }
}
