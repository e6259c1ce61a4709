// What becomes of a disk after a power cut: boot it with the kernel's own recovery, and look.

import { MemoryStore } from '../../devices/memory-store.js';
import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../../format/block.js';
import { sameBytes } from '../../format/bytes.js';
import { plural } from '../../format/text.js';
import type { Volume } from '../../format/volume.js';
import { Machine } from '../../machine/machine.js';
import { defineProgram } from '../../user/program.js';
import { checkDisk } from '../fsck/index.js';
import { runToEnd } from '../run-script.js';
import { type FileState, hashBlock, readFileState } from './file-state.js';
import type { PendingWrite } from './replay.js';
import type { CrashFault } from './report.js';

/** By the time that the first process runs, the kernel has recovered. */
const HALT_AT_ONCE = defineProgram({ name: 'init', main: (sys) => sys.halt(0) });

export interface Verdict {
  /** For a second cut: after which write of recovery it came. */
  readonly recoveryWrite?: number;
  readonly torn: boolean;
  readonly faults: readonly CrashFault[];
  readonly files: FileState;
}

interface Recovery {
  /** The writes of the cut and of recovery, over the disk of the run. */
  readonly disk: MemoryStore;
  readonly writes: readonly PendingWrite[];
  /** Why the boot failed; empty if it did not. */
  readonly complaint: string;
}

export class Judge {
  /** How many disks have been booted. */
  boots = 0;
  /** Hashes of the run's own blocks, so that a big file is not read again at each point. */
  private readonly hashes = new Map<number, number>();
  private readonly buffers = [new Uint8Array(BLOCK_SIZE), new Uint8Array(BLOCK_SIZE)];

  constructor(
    private readonly disk: BlockSource,
    private readonly volume: Volume,
    private readonly tearsWrites: boolean,
  ) {}

  /** The run has changed this block. */
  forget(block: number): void {
    this.hashes.delete(block);
  }

  /** The files of the run's disk as it is now, or with some further writes. */
  files(changes?: MemoryStore): FileState {
    return readFileState(changes ?? this.disk, this.volume, (block) => {
      if (changes?.own(block)) return hashBlock(changes, block);
      const hash = this.hashes.get(block) ?? hashBlock(this.disk, block);
      this.hashes.set(block, hash);
      return hash;
    });
  }

  /** Cuts the power now, or halfway through `tornWrite`. Then again at each write of the recovery that follows. */
  cut(tornWrite?: PendingWrite): Verdict[] {
    const before = tornWrite ? [this.tear(this.disk, tornWrite)] : [];
    const first = this.recover(before);
    const verdicts: Verdict[] = [{ ...this.examine(first), torn: tornWrite !== undefined }];

    for (const [done, write] of first.writes.entries()) {
      const sofar = [...before, ...first.writes.slice(0, done)];
      for (const torn of this.tearsWrites ? [false, true] : [false]) {
        const second = this.recover([...sofar, torn ? this.tear(this.withWrites(sofar), write) : write]);
        // The same bytes get the same verdict, which the first cut has given.
        if (second.complaint === first.complaint && this.sameDisk(first.disk, second.disk)) continue;
        verdicts.push({ ...this.examine(second), recoveryWrite: done + 1, torn: torn || tornWrite !== undefined });
      }
    }
    return verdicts;
  }

  private recover(earlier: readonly PendingWrite[]): Recovery {
    const disk = this.withWrites(earlier);
    const writes: PendingWrite[] = [];
    const store: BlockStore = {
      blocks: disk.blocks,
      read: (block, into) => disk.read(block, into),
      write(block, data) {
        writes.push({ block, data: data.slice() });
        disk.write(block, data);
      },
    };
    this.boots++;
    const { message } = runToEnd(new Machine({ store, volume: this.volume }, { init: HALT_AT_ONCE }));
    return { disk, writes, complaint: message };
  }

  private examine({ disk, complaint }: Recovery): Pick<Verdict, 'faults' | 'files'> {
    const { faults: found, pendingLog, orphans } = checkDisk(disk, this.volume);
    const faults: CrashFault[] = found.map(({ repair: _, ...fault }) => fault);
    if (complaint) faults.push({ kind: 'recovery', message: `boot stopped: ${complaint}` });
    else if (pendingLog.length + orphans.length > 0) {
      const message = `boot left ${plural(pendingLog.length, 'block')} in the log and ${plural(orphans.length, 'orphan')}`;
      faults.push({ kind: 'recovery', message });
    }
    return { faults, files: this.files(disk) };
  }

  private withWrites(writes: readonly PendingWrite[]): MemoryStore {
    const disk = MemoryStore.over(this.disk);
    for (const { block, data } of writes) disk.write(block, data);
    return disk;
  }

  /** A block is two sectors, and only the first gets written. */
  private tear(disk: BlockSource, { block, data }: PendingWrite): PendingWrite {
    const mixed = new Uint8Array(BLOCK_SIZE);
    disk.read(block, mixed);
    mixed.set(data.subarray(0, BLOCK_SIZE / 2));
    return { block, data: mixed };
  }

  private sameDisk(a: MemoryStore, b: MemoryStore): boolean {
    const [left, right] = this.buffers;
    for (const block of new Set([...a.written, ...b.written])) {
      a.read(block, left);
      b.read(block, right);
      if (!sameBytes(left, right)) return false;
    }
    return true;
  }
}
