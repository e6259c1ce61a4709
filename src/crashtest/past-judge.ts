// What a power cut does at each moment of a timeline. It asks what crashtest asks, of the disk as it was then.

import { differences, filesOf } from '../disk-tools/file-state.js';
import { DiskReader } from '../format/disk-reader.js';
import { regionOf } from '../format/superblock.js';
import { type Boot, type Moment, writeNumberOf } from '../watch/moment.js';
import { diskAt } from '../watch/past.js';
import type { Watcher } from '../watch/watcher.js';
import { recoverOnce } from './judge.js';
import type { CrashFault, CrashOutcome } from './report.js';

/** Our log never lets a cut damage the disk, which crashtest shows. In the other two cases, we have to look. */
export type JudgedKernel = 'ours' | 'ours, without the log' | 'another';

export class PastJudge {
  /** A cut is not to blame for the faults that the disk had when the power came on. */
  private readonly oldFaults = new WeakMap<Boot, ReadonlySet<string>>();
  /** By the serial of the moment. */
  private readonly damages = new Map<number, boolean>();
  private readonly looksAtDisk: boolean;

  constructor(
    private readonly watcher: Watcher,
    private readonly kernel: JudgedKernel,
  ) {
    this.looksAtDisk = kernel !== 'ours' && !watcher.volume.superblock.otherFormat;
  }

  /** Call when the power has just come on. */
  noteBoot(boot: Boot): void {
    const { disk, volume } = this.watcher;
    if (this.looksAtDisk) this.oldFaults.set(boot, new Set(recoverOnce(disk, volume).faults.map(identityOf)));
  }

  /** Undefined until `judge` has looked at that disk. */
  outcomeAt(moment: Moment): CrashOutcome | undefined {
    const isDamaged = moment.isBreach || (this.looksAtDisk && this.damages.get(this.firstAlike(moment).serial));
    if (isDamaged !== false) return isDamaged && 'damages';
    if (moment.listed > 0) return 'rolls forward';
    return this.kernel !== 'ours, without the log' && !isAtRest(moment) ? 'rolls back' : 'clean';
  }

  /** This takes as long as fsck does. */
  judge(shown: Moment): void {
    const moment = this.firstAlike(shown);
    const { disk, volume } = this.watcher;
    const recovered = recoverOnce(diskAt(moment, disk), volume);
    const known = this.oldFaults.get(moment.boot);
    let isDamaged = recovered.faults.some((fault) => !known?.has(identityOf(fault)));
    const settled = this.kernel === 'another' && !isDamaged ? settledAfterBreach(moment) : undefined;
    if (settled) {
      const expected = filesOf(DiskReader.afterRecovery(diskAt(settled, disk), volume));
      isDamaged = differences(filesOf(new DiskReader(recovered.disk, volume)), expected).length > 0;
    }
    this.damages.set(moment.serial, isDamaged);
  }

  /** In a transaction that keeps the rules, only the commit point changes what recovery leaves. */
  private firstAlike(moment: Moment): Moment {
    const isAlike = ({ kind, lastWrite, previous, isHeaderIgnored }: Moment): boolean => {
      if (kind !== 'write' || !lastWrite) return kind === 'pause';
      const { transaction, listed, block } = lastWrite;
      if (transaction.kind === 'unlogged' || transaction.breaches.length > 0 || listed || isHeaderIgnored) return false;
      return regionOf(this.watcher.volume.superblock, block) !== 'log' || previous?.listed === 0;
    };
    let first = moment;
    while (first.previous && isAlike(first)) first = first.previous;
    return first;
  }
}

/** A message has numbers in it that other writes change. */
function identityOf({ kind, inode, block }: CrashFault): string {
  return `${kind} ${inode} ${block}`;
}

/** Whether all that has been written is installed. */
function isAtRest(moment: Moment): boolean {
  if (moment.listed > 0) return false;
  if (!moment.lastWrite || moment.lastWrite.listed === 0) return true;
  return writeNumberOf(moment) === 0;
}

/** The moment whose files a cut at this one must leave, if the kernel has broken the log's protocol between the two. */
function settledAfterBreach(moment: Moment): Moment | undefined {
  const isCommitted = moment.listed > 0;
  let [at, hasBreach] = [moment, false];
  while (!isAtRest(at)) {
    hasBreach ||= at.isBreach || (at.lastWrite?.transaction.breaches.length ?? 0) > 0;
    const further = isCommitted ? at.next : at.previous;
    if (further?.boot !== at.boot || (isCommitted && further.transaction !== at.transaction)) break;
    at = further;
  }
  return hasBreach && at !== moment ? at : undefined;
}
