// From each fault to the fields that are wrong. Only the disk view asks, so a plain check pays nothing for this.

import { BLOCK_SIZE, type BlockSource, blocksFor, getU32, readBlock } from '../../format/block.js';
import { ENTRY_SIZE } from '../../format/directory-entry.js';
import { DiskReader } from '../../format/disk-reader.js';
import { type Extent, extentOfInodeField, extentsOfBits, findAddresses } from '../../format/extent.js';
import { isLoggable, logCapacity, offsetOfHome } from '../../format/log-header.js';
import { isDataBlock, type Superblock } from '../../format/superblock.js';
import type { Volume } from '../../format/volume.js';
import type { FaultDetails } from './draft.js';
import { examineDisk } from './index.js';
import type { DiskFault, FsckReport } from './report.js';

export interface LocatedFault extends DiskFault {
  /** At least one. The first is the best place to look. */
  readonly extents: readonly Extent[];
}

export interface LocatedReport extends FsckReport {
  readonly faults: readonly LocatedFault[];
}

/** By inode. A large file that is taken for a directory has a fault in every block, so each is read only once. */
type DirectoryBlocks = Map<number, number[]>;

export function locateFaults(disk: BlockSource, volume: Volume): LocatedReport {
  const { findings, report } = examineDisk(disk, volume);
  const reader = DiskReader.afterRecovery(disk, volume);
  const directories: DirectoryBlocks = new Map();
  const faults = report.faults.map((fault, i) => {
    const extents = extentsOf(reader, findings[i], directories);
    // The fault may be in something that fsck itself had mended by then, which is not on the disk.
    if (extents.length === 0) extents.push(extentOfInodeField(volume.superblock, fault.inode ?? 0, 'size'));
    return { ...fault, extents };
  });
  return { ...report, faults };
}

function extentsOf(reader: DiskReader, finding: FaultDetails, directories: DirectoryBlocks): Extent[] {
  const { superblock } = reader;
  const { kind, block = 0, lastBlock = block, inode: inum = finding.subject ?? 0, other, offset = 0 } = finding;
  const addresses = (owner: number, isWanted: (named: number, fileBlock: number) => boolean): Extent[] => {
    const inode = reader.inode(owner);
    return inode ? findAddresses(reader, owner, inode, isWanted) : [];
  };

  switch (kind) {
    case 'log-header':
      return wrongLogFields(readBlock(reader.source, block), superblock);
    case 'bitmap-free':
    case 'bitmap-leak':
      return extentsOfBits(superblock, block, lastBlock);
    case 'root':
    case 'inode-type':
    case 'symlink':
      return [extentOfInodeField(superblock, inum, 'type')];
    case 'unreachable':
    case 'link-count':
      return [extentOfInodeField(superblock, inum, 'nlink')];
    case 'size': {
      const end = blocksFor(reader.inode(inum)?.size ?? 0);
      return [extentOfInodeField(superblock, inum, 'size'), ...addresses(inum, (_, fileBlock) => fileBlock >= end)];
    }
    case 'stale-address':
      // The blocks that it names are not its own any more, so what they hold is no fault.
      return addresses(inum, () => true).filter((address) => !isDataBlock(superblock, address.block));
    case 'swapped-indexes':
      return addresses(inum, (named) => named === block);
    case 'bad-address':
      return addresses(inum, (named) => !isDataBlock(superblock, named));
    case 'duplicate-block': {
      const shared = new Set(finding.shared);
      return (other ? [inum, other] : [inum]).flatMap((owner) => addresses(owner, (named) => shared.has(named)));
    }
    case 'dot-entry':
    case 'free-inode':
    case 'bad-name':
    case 'duplicate-name':
    case 'directory-cycle':
    case 'directory-link': {
      const directory = reader.inode(inum);
      if (directory && !directories.has(inum)) directories.set(inum, reader.dataBlocks(directory));
      const holder = directories.get(inum)?.at(Math.floor(offset / BLOCK_SIZE));
      const start = offset % BLOCK_SIZE;
      return holder ? [{ block: holder, start, end: start + ENTRY_SIZE }] : [];
    }
  }
}

function wrongLogFields(header: Uint8Array, superblock: Superblock): Extent[] {
  const count = getU32(header, 0);
  const starts =
    count > logCapacity(superblock)
      ? [0]
      : Array.from({ length: count }, (_, i) => offsetOfHome(i)).filter(
          (start) => !isLoggable(superblock, getU32(header, start)),
        );
  return starts.map((start) => ({ block: superblock.logStart, start, end: start + 4 }));
}
