export interface CrashFault {
  /** One of fsck's kinds; `recovery` if boot failed; `files` if they are not what the committed calls made; `protocol` for a violation of the log's; `open-transaction` if a call left one open. */
  readonly kind: string;
  readonly message: string;
  readonly inode?: number;
  readonly block?: number;
  readonly path?: string;
}

export interface LostWrite {
  readonly write: number;
  readonly block: number;
}

export interface CrashFailure {
  /** 0 is a cut before the first write. */
  readonly afterWrite: number;
  /** Where that write went. */
  readonly block?: number;
  /** Set if a write was left half done: that one, or the one of recovery. */
  readonly torn?: true;
  /** Set if it took a second cut, after this write of recovery. */
  readonly recoveryWrite?: number;
  /** The acknowledged writes that the disk's cache lost. With `recoveryWrite`, they are recovery's. */
  readonly lost?: readonly LostWrite[];
  readonly faults: readonly CrashFault[];
  /** Set if it was the user's own kernel that recovered the disk. */
  readonly ownRecovery?: true;
  /** The transaction that the cut fell in, as `--explain` prints it. */
  readonly changes?: readonly string[];
}

/** `clean` means that no transaction was under way, or without the log that fsck found nothing. */
export type CrashOutcome = 'rolls back' | 'rolls forward' | 'clean' | 'damages';

export interface CrashPoint {
  readonly afterWrite: number;
  readonly block?: number;
  readonly meaning: string;
  readonly outcome: CrashOutcome;
}

export interface CrashReport {
  /** The writes of the uncut run, from the end of boot. */
  readonly writes: number;
  /** How many places were cut at: `writes + 1`, unless `sampled`. */
  readonly points: number;
  /** All the cuts, counting torn writes and second cuts, and how many different disks they left to boot. */
  readonly cuts: number;
  readonly boots: number;
  readonly sampled: boolean;
  /** Only on a disk that reorders: how often the uncut run flushed its cache. */
  readonly flushes?: number;
  /** The line's exit status in the uncut run. Missing if it did not end. */
  readonly status?: number;
  /** Only with a kernel of the user's own: how many of the disks it recovered itself, and what is no fault but worth knowing. */
  readonly ownBoots?: number;
  readonly notes?: readonly string[];
  readonly failures: readonly CrashFailure[];
  readonly timeline: readonly CrashPoint[];
}
