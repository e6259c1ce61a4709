// What becomes of a disk after a power cut: boot it with our kernel's recovery, and look.
//
// Many cuts leave the same bytes: a second cut during recovery mostly leaves what a later first cut
// would. The machine is deterministic, so each distinct disk is booted once and checked once.

import { MemoryStore } from '../devices/memory-store.js';
import { type CachedWrite, WriteCache } from '../devices/write-cache.js';
import { type BlockHasher, type FileState, filesOf, hashBytes, wrapped } from '../disk-tools/file-state.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import { BLOCK_SIZE, type BlockSource } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { regionOf } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Volume } from '../format/volume.js';
import { runToEnd } from '../machine/run-script.js';
import { Simulator } from '../machine/simulator.js';
import { defineProgram } from '../user/program.js';
import { ContentHashes } from './content-hashes.js';
import { copyFrom, copyOf } from './copies.js';
import { runRecorded } from './recorder.js';
import type { CrashFault, LostWrite } from './report.js';
import type { PendingWrite } from './run.js';

/** By the time that the first process runs, the kernel has recovered. */
const HALT_AT_ONCE = defineProgram({ name: 'init', main: (sys) => sys.halt(0) });

export interface RecoveredDisk {
  readonly faults: readonly CrashFault[];
  readonly files: FileState;
  readonly orphans: readonly number[];
}

export interface CutResult extends RecoveredDisk {
  /** For a second cut: after which write of recovery it came. */
  readonly recoveryWrite?: number;
  readonly torn: boolean;
  readonly lost?: readonly LostWrite[];
}

/** Looks at a disk that a kernel, ours or another, has recovered. */
export function examineRecovered(
  disk: BlockSource,
  volume: Volume,
  { complaint = '', mayKeepOrphans = false },
  hashOf?: BlockHasher,
): RecoveredDisk {
  const { faults, orphans } = checkRecovered(disk, volume, complaint, mayKeepOrphans);
  return { faults, orphans, files: filesOf(new DiskReader(disk, volume), hashOf) };
}

/** Boots a copy of the disk as far as the end of recovery, and checks it. */
export function recoverOnce(base: BlockSource, volume: Volume): { disk: BlockSource; faults: readonly CrashFault[] } {
  const disk = MemoryStore.over(base);
  const { message } = runToEnd(new Simulator({ store: disk, volume }, { init: HALT_AT_ONCE }));
  return { disk, faults: checkRecovered(disk, volume, message, false).faults };
}

function checkRecovered(
  disk: BlockSource,
  volume: Volume,
  complaint: string,
  mayKeepOrphans: boolean,
): Omit<RecoveredDisk, 'files'> {
  const { faults: found, pendingLog, orphans } = checkDisk(disk, volume);
  const faults: CrashFault[] = found.map(({ repair: _, ...fault }) => fault);
  if (complaint) faults.push({ kind: 'recovery', message: `boot stopped: ${complaint}` });
  else if (pendingLog.length > 0 || (orphans.length > 0 && !mayKeepOrphans)) {
    const message = `boot left ${plural(pendingLog.length, 'block')} in the log and ${plural(orphans.length, 'orphan')}`;
    faults.push({ kind: 'recovery', message });
  }
  return { faults, orphans };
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
  readonly findings: RecoveredDisk;
}

export interface JudgeSettings {
  readonly torn?: boolean;
  /** A cut may lose any of this many of the latest writes, back to the last flush. */
  readonly reorder?: number;
  readonly barriers?: boolean;
}

/** A point has up to 2^N disks to boot. */
export const MAX_REORDER = 16;

export class CrashJudge {
  /** How many cuts have been judged, and how many different disks they left to boot. */
  cuts = 0;
  boots = 0;
  cache: WriteCache;
  private readonly blockHashes = new Map<number, number>();
  private readonly buffer = new Uint8Array(BLOCK_SIZE);
  /** How the run's disk differs from when we began to remember. */
  private fingerprint: Fingerprint = { files: 0, log: 0 };
  private readonly recoveries = new Map<number, Recovery>();
  /** A boot that read no slot of the log does the same whatever they hold. */
  private readonly recoveriesWithAnyLog = new Map<number, Recovery>();
  private readonly checks = new Map<number, RecoveredDisk>();

  constructor(
    private readonly disk: BlockSource,
    private readonly volume: Volume,
    private readonly settings: JudgeSettings,
    private readonly contents = ContentHashes.of(disk),
  ) {
    this.cache = new WriteCache(settings.reorder ?? 0);
  }

  /** Call just before the run makes a write. `remember` is false where no later cut can leave an earlier disk. */
  beforeWrite(write: PendingWrite, number: number, remember: boolean): void {
    if (this.settings.reorder) this.cache = cached(this.cache, write, number, copyFrom(this.disk, write.block));
    if (remember) this.fingerprint = this.fingerprintWith([hashed(write)]);
    else if (this.recoveries.size > 0)
      for (const memory of [this.recoveries, this.recoveriesWithAnyLog, this.checks]) memory.clear();
    this.blockHashes.delete(write.block);
    this.contents.forget(write.block);
  }

  /** The files of the run's disk as it is now, with those of a committed transaction. */
  files(): FileState {
    const reader = DiskReader.afterRecovery(this.disk, this.volume);
    return filesOf(reader, reader.source === this.disk ? this.contents.hashOf : undefined);
  }

  /** Cuts the power now, or halfway through `tornWrite`. Then again at each write of the recovery that follows. */
  cut(tornWrite?: PendingWrite): CutResult[] {
    const before = tornWrite ? [this.tear([], tornWrite)] : [];
    const first = this.recover(before);
    const verdicts: CutResult[] = [{ ...first.findings, torn: tornWrite !== undefined }];
    for (const [done, write] of first.writes.entries()) {
      const sofar = [...before, ...first.writes.slice(0, done)];
      for (const torn of this.settings.torn ? [false, true] : [false]) {
        const { findings } = this.recover([...sofar, torn ? this.tear(sofar, write) : write]);
        if (findings !== first.findings)
          verdicts.push({ ...findings, recoveryWrite: done + 1, torn: torn || tornWrite !== undefined });
      }
    }
    return tornWrite || !this.settings.reorder ? verdicts : [...verdicts, ...this.cutsThatLose(first)];
  }

  /** Each way for the cache to lose writes: now, or at a second cut in the recovery from a first that lost none. */
  private *cutsThatLose(first: Recovery): Generator<CutResult> {
    yield* this.tryLosses(this.cache, [], first.findings);
    let cache = this.cache.flushed();
    for (const [done, write] of first.writes.entries()) {
      cache = cached(cache, write, done + 1, this.readAfter(first.writes.slice(0, done), write.block));
      for (const verdict of this.tryLosses(cache, first.writes.slice(0, done + 1), first.findings))
        yield { ...verdict, recoveryWrite: done + 1 };
    }
  }

  /** Once some lost writes have damaged the disk, losing more besides them can tell nothing new. */
  private *tryLosses(
    cache: WriteCache,
    earlier: readonly HashedWrite[],
    ifNoneIsLost: RecoveredDisk,
  ): Generator<CutResult> {
    const damaging: CachedWrite[][] = [];
    for (const lost of cache.losses()) {
      if (damaging.some((fewer) => fewer.every((write) => lost.includes(write)))) continue;
      const { findings } = this.recover([...earlier, ...cache.undo(lost).map(hashed)]);
      if (findings.faults.length > 0) damaging.push(lost);
      if (findings !== ifNoneIsLost)
        yield { ...findings, torn: false, lost: lost.map(({ number, block }) => ({ write: number, block })) };
    }
  }

  /** The run's disk with these further writes on it, after a boot. */
  private recover(earlier: readonly HashedWrite[]): Recovery {
    this.cuts++;
    const { files, log } = this.fingerprintWith(earlier);
    return (
      this.recoveriesWithAnyLog.get(files) ?? remembering(this.recoveries, files + log, () => this.boot(earlier, files))
    );
  }

  private boot(earlier: readonly HashedWrite[], filesFingerprint: number): Recovery {
    const { volume } = this;
    const disk = this.withWrites(earlier);
    const writes: HashedWrite[] = [];
    let usesLog = false;
    this.boots++;
    const complaint = runRecorded(
      { store: disk, volume },
      { init: HALT_AT_ONCE, barriers: this.settings.barriers },
      {
        onRead(block) {
          usesLog ||= regionOf(volume.superblock, block) === 'log';
        },
        onWrite: (write) => writes.push(hashed(write)),
      },
    );
    const check = (): RecoveredDisk => examineRecovered(disk, volume, { complaint }, this.contents.over(disk).hashOf);
    const after = this.fingerprintWith([...earlier, ...writes]);
    const recovery = { writes, findings: complaint ? check() : remembering(this.checks, after.files, check) };
    if (!usesLog) this.recoveriesWithAnyLog.set(filesFingerprint, recovery);
    return recovery;
  }

  private fingerprintWith(writes: readonly HashedWrite[]): Fingerprint {
    const fingerprint = { ...this.fingerprint };
    for (let i = 0; i < writes.length; i++) {
      const { block, hash } = writes[i];
      let earlier = i - 1;
      while (earlier >= 0 && writes[earlier].block !== block) earlier--;
      const change = hash - (earlier >= 0 ? writes[earlier].hash : this.hashOf(block));
      if (regionOf(this.volume.superblock, block) === 'log') fingerprint.log = wrapped(fingerprint.log + change);
      else fingerprint.files = wrapped(fingerprint.files + change);
    }
    return fingerprint;
  }

  private hashOf(block: number): number {
    return remembering(this.blockHashes, block, () => {
      this.disk.read(block, this.buffer);
      return hashed({ block, data: this.buffer }).hash;
    });
  }

  private withWrites(writes: readonly PendingWrite[]): MemoryStore {
    const disk = MemoryStore.over(this.disk);
    for (const { block, data } of writes) disk.write(block, data);
    return disk;
  }

  private readAfter(writes: readonly PendingWrite[], block: number): Uint8Array {
    const written = writes.findLast((write) => write.block === block);
    return written ? copyOf(written.data) : copyFrom(this.disk, block);
  }

  /** A block is two sectors, and only the first gets written. */
  private tear(earlier: readonly PendingWrite[], { block, data }: PendingWrite): HashedWrite {
    const mixed = this.readAfter(earlier, block);
    mixed.set(data.subarray(0, BLOCK_SIZE / 2));
    return hashed({ block, data: mixed });
  }
}

function cached(
  cache: WriteCache,
  { block, data, followsFlush }: PendingWrite,
  number: number,
  before: Uint8Array,
): WriteCache {
  return (followsFlush ? cache.flushed() : cache).with({ number, block, data: copyOf(data), before });
}

function remembering<Key, Value>(memory: Map<Key, Value>, key: Key, compute: () => Value): Value {
  const known = memory.get(key);
  if (known !== undefined) return known;
  const value = compute();
  memory.set(key, value);
  return value;
}

/** The block's number goes in too, or two blocks that traded their bytes would leave the sum as it was. */
function hashed({ block, data, followsFlush }: PendingWrite): HashedWrite {
  return { block, data, followsFlush, hash: hashBytes(data, BLOCK_SIZE, block) };
}
