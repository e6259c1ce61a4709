// Follows the log from the writes alone. Whoever needs to know whether a transaction is committed asks this.

import type { BlockSource } from '../format/block.js';
import { decodeLogHeader, type LogHeader, readLogHeader } from '../format/log-header.js';
import { regionOf, type Superblock } from '../format/superblock.js';

/** The part that a write has in a commit. An `unlogged` one has none: it goes to a block that the header does not list. */
export type WriteRole = 'copy' | 'commit' | 'install' | 'clear' | 'unlogged';

export class LogTracker {
  /** As it is on the disk. */
  header: LogHeader;

  constructor(
    disk: BlockSource,
    private readonly superblock: Superblock,
  ) {
    this.header = readLogHeader(disk, superblock);
  }

  /** Whether recovery would replay the log after a power cut now. */
  get isCommitted(): boolean {
    return this.header.homes.length > 0;
  }

  write(block: number, data: Uint8Array): WriteRole {
    const region = regionOf(this.superblock, block);
    if (region === 'log') return 'copy';
    if (region !== 'log header') return this.header.homes.includes(block) ? 'install' : 'unlogged';
    this.header = decodeLogHeader(data, this.superblock);
    return this.isCommitted ? 'commit' : 'clear';
  }
}
