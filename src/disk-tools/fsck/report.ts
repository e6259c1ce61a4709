export type FaultKind =
  | 'log-header'
  | 'inode-type'
  | 'root'
  | 'bad-address'
  | 'duplicate-block'
  | 'size'
  | 'swapped-indexes'
  | 'stale-address'
  | 'bitmap-free'
  | 'bitmap-leak'
  | 'symlink'
  | 'dot-entry'
  | 'free-inode'
  | 'bad-name'
  | 'duplicate-name'
  | 'directory-cycle'
  | 'directory-link'
  | 'unreachable'
  | 'link-count';

export interface DiskFault {
  readonly kind: FaultKind;
  readonly message: string;
  /** What `--repair` does about it. */
  readonly repair: string;
  readonly inode?: number;
  readonly block?: number;
  readonly path?: string;
}

export interface FsckReport {
  /** Whether no fault was found. */
  readonly clean: boolean;
  /** The homes of a committed transaction that boot will install. */
  readonly pendingLog: readonly number[];
  /** Inodes with no link and no name, which boot will free. */
  readonly orphans: readonly number[];
  readonly faults: readonly DiskFault[];
  /** Only after a repair: whether the disk is clean now. */
  readonly repaired?: boolean;
  /** Set if that repair was only tried on a copy. */
  readonly dryRun?: true;
  /** The blocks with data in them that the repair leaves in no file, if there are any. */
  readonly discardedBlocks?: number;
  /** Where the disk as it was is kept, if any were discarded from an image file. */
  readonly undoFile?: string;
}
