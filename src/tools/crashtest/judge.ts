// What becomes of a disk after a power cut: boot it with the kernel's own recovery, and look.
//
// Many cuts leave the same bytes: a second cut during recovery mostly leaves what a later first cut
// would. The machine is deterministic, so each distinct disk is booted once and checked once.

import { MemoryStore } from '../../devices/memory-store.js';
import { BLOCK_SIZE, type BlockSource, type BlockStore, readBlock } from '../../format/block.js';
import { DiskReader } from '../../format/disk-reader.js';
import { regionOf } from '../../format/superblock.js';
import { plural } from '../../format/text.js';
import type { Volume } from '../../format/volume.js';
import { runToEnd } from '../../machine/run-script.js';
import { Simulator } from '../../machine/simulator.js';
import { defineProgram } from '../../user/program.js';
import { type FileState, filesOf, HASH_RANGE, hashBytes } from '../file-state.js';
import { checkDisk } from '../fsck/index.js';
import type { PendingWrite } from './replay.js';
import type { CrashFault } from './report.js';

/** By the time that the first process runs, the kernel has recovered. */
const HALT_AT_ONCE = defineProgram({ name: 'init', main: (sys) => sys.halt(0) });

interface Findings {
  readonly faults: readonly CrashFault[];
  readonly files: FileState;
}

export interface Verdict extends Findings {
  /** For a second cut: after which write of recovery it came. */
  readonly recoveryWrite?: number;
  readonly torn: boolean;
}

interface HashedWrite extends PendingWrite {
  readonly hash: number;
}

/** Sums of the hashes of a disk's blocks: those in the log's slots, which matter only to recovery, and the rest. */
interface Fingerprint {
  files: number;
  log: number;
}

interface Recovery {
  readonly writes: readonly HashedWrite[];
  readonly findings: Findings;
}

export class Judge {
  /** How many cuts have been judged, and how many different disks they left to boot. */
  cuts = 0;
  boots = 0;
  /** Hashes of the run's own blocks, so that a big file is not read again at each point. */
  private readonly hashes = new Map<number, number>();
  private readonly buffer = new Uint8Array(BLOCK_SIZE);
  /** How the run's disk differs from when we began to remember. */
  private fingerprint: Fingerprint = { files: 0, log: 0 };
  private readonly recoveries = new Map<number, Recovery>();
  private readonly checks = new Map<number, Findings>();

  constructor(
    private readonly disk: BlockSource,
    private readonly volume: Volume,
    private readonly tearsWrites: boolean,
  ) {}

  /** Call just before the run makes a write. `remember` is false where no later cut can leave an earlier disk. */
  beforeWrite(write: PendingWrite, remember: boolean): void {
    if (remember) this.fingerprint = this.fingerprintWith([hashed(write)]);
    else if (this.recoveries.size > 0) {
      this.recoveries.clear();
      this.checks.clear();
    }
    this.hashes.delete(write.block);
  }

  /** The files of the run's disk as it is now. */
  files(): FileState {
    return filesOf(new DiskReader(this.disk, this.volume));
  }

  /** Cuts the power now, or halfway through `tornWrite`. Then again at each write of the recovery that follows. */
  cut(tornWrite?: PendingWrite): Verdict[] {
    const before = tornWrite ? [this.tear([], tornWrite)] : [];
    const first = this.recover(before);
    const verdicts: Verdict[] = [{ ...first.findings, torn: tornWrite !== undefined }];

    for (const [done, write] of first.writes.entries()) {
      const sofar = [...before, ...first.writes.slice(0, done)];
      for (const torn of this.tearsWrites ? [false, true] : [false]) {
        const { findings } = this.recover([...sofar, torn ? this.tear(sofar, write) : write]);
        if (findings !== first.findings)
          verdicts.push({ ...findings, recoveryWrite: done + 1, torn: torn || tornWrite !== undefined });
      }
    }
    return verdicts;
  }

  /** Boots the run's disk with these further writes on it. */
  private recover(earlier: readonly HashedWrite[]): Recovery {
    this.cuts++;
    const { files, log } = this.fingerprintWith(earlier);
    return remembering(this.recoveries, files + log, () => {
      const disk = this.withWrites(earlier);
      const writes: HashedWrite[] = [];
      const store: BlockStore = {
        blocks: disk.blocks,
        read: (block, into) => disk.read(block, into),
        write(block, data) {
          disk.write(block, data);
          writes.push(hashed({ block, data: data.slice() }));
        },
      };
      this.boots++;
      const { message } = runToEnd(new Simulator({ store, volume: this.volume }, { init: HALT_AT_ONCE }));
      const check = (): Findings => this.check(disk, message);
      const after = this.fingerprintWith([...earlier, ...writes]);
      return { writes, findings: message ? check() : remembering(this.checks, after.files, check) };
    });
  }

  private check(disk: MemoryStore, bootComplaint: string): Findings {
    const { faults: found, pendingLog, orphans } = checkDisk(disk, this.volume);
    const faults: CrashFault[] = found.map(({ repair: _, ...fault }) => fault);
    if (bootComplaint) faults.push({ kind: 'recovery', message: `boot stopped: ${bootComplaint}` });
    else if (pendingLog.length + orphans.length > 0) {
      const message = `boot left ${plural(pendingLog.length, 'block')} in the log and ${plural(orphans.length, 'orphan')}`;
      faults.push({ kind: 'recovery', message });
    }
    return { faults, files: filesOf(new DiskReader(disk, this.volume)) };
  }

  private fingerprintWith(writes: readonly HashedWrite[]): Fingerprint {
    const fingerprint = { ...this.fingerprint };
    const written = new Map<number, number>();
    for (const { block, hash } of writes) {
      const part = regionOf(this.volume.superblock, block) === 'log' ? 'log' : 'files';
      const replaced = written.get(block) ?? this.hashOf(block);
      fingerprint[part] = (fingerprint[part] + hash + HASH_RANGE - replaced) % HASH_RANGE;
      written.set(block, hash);
    }
    return fingerprint;
  }

  private hashOf(block: number): number {
    return remembering(this.hashes, block, () => {
      this.disk.read(block, this.buffer);
      return (hashBytes(this.buffer) + block) % HASH_RANGE;
    });
  }

  private withWrites(writes: readonly PendingWrite[]): MemoryStore {
    const disk = MemoryStore.over(this.disk);
    for (const { block, data } of writes) disk.write(block, data);
    return disk;
  }

  /** A block is two sectors, and only the first gets written. */
  private tear(earlier: readonly PendingWrite[], { block, data }: PendingWrite): HashedWrite {
    const mixed = readBlock(this.withWrites(earlier), block);
    mixed.set(data.subarray(0, BLOCK_SIZE / 2));
    return hashed({ block, data: mixed });
  }
}

function remembering<Key, Value>(memory: Map<Key, Value>, key: Key, compute: () => Value): Value {
  const known = memory.get(key);
  if (known !== undefined) return known;
  const value = compute();
  memory.set(key, value);
  return value;
}

function hashed({ block, data }: PendingWrite): HashedWrite {
  return { block, data, hash: (hashBytes(data) + block) % HASH_RANGE };
}
