// Which file a block of the data region belongs to, and where in that file it is.

/** As the trace and `inspect` give it. A block outside the data region has none of these. */
export interface BlockOwner {
  readonly inode?: number;
  /** For data: which block of the file. */
  readonly fileBlock?: number;
  /** For an index block: 1 if its entries are data blocks, 2 if they are level 1 blocks, and so on. */
  readonly indexLevel?: number;
}

export interface OwnedBlock extends BlockOwner {
  readonly inode: number;
}

/** Level 0 is data. */
export function blockOwner(inode: number, level: number, fileBlock: number): OwnedBlock {
  return level === 0 ? { inode, fileBlock } : { inode, indexLevel: level };
}
