export type FaultKind =
  | 'log-header'
  | 'inode-type'
  | 'root'
  | 'bad-address'
  | 'duplicate-block'
  | 'size'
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

export interface Fault {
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
  readonly faults: readonly Fault[];
  /** Only after a repair: whether the disk is clean now. */
  readonly repaired?: boolean;
}
