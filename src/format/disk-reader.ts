// Reading a file system without the kernel. The disk may be damaged in any way, so nothing here
// throws on what it finds, follows an address out of range, or loops.

import { BITS_PER_BLOCK, isMarked } from './bitmap.js';
import { BLOCK_SIZE, type BlockSource, blocksFor, readBlock } from './block.js';
import { blockOwner, type OwnedBlock } from './block-owner.js';
import { cutName, type DirectoryEntry, decodeEntries } from './directory-entry.js';
import {
  type DiskInode,
  decodeInode,
  hasAddress,
  INODES_PER_BLOCK,
  inodeType,
  ROOT_INODE,
  T_DIR,
  T_FREE,
  T_SYMLINK,
} from './inode.js';
import { blocksUnder, ENTRIES_PER_INDEX, getIndexEntry, type Layout } from './layout.js';
import { afterRecovery } from './log-header.js';
import { bitmapBlock, inodeBlock, isDataBlock, type Superblock } from './superblock.js';
import { readSwappedTree } from './swapped-tree.js';
import { decodeTarget, LONGEST_SYMLINK } from './symlink.js';
import { decodeText } from './text.js';
import type { Volume } from './volume.js';

const MAX_SYMLINKS = 10;

/** Gets each address in an inode's tree, top down and in file order. Returns false to skip what is under it. */
export type BlockVisitor = (block: number, level: number, fileBlock: number) => boolean;

/** A name that was reached from the root. */
export interface ReachedName {
  readonly inum: number;
  readonly name: string;
  readonly parent?: ReachedName;
}

export const ROOT_NAME: ReachedName = { inum: ROOT_INODE, name: '' };

export function pathOf(place: ReachedName): string {
  const names: string[] = [];
  for (let at: ReachedName = place; at.parent; at = at.parent) names.push(at.name);
  return `/${names.reverse().join('/')}`;
}

export function isDots(name: string): boolean {
  return name === '.' || name === '..';
}

export class DiskReader {
  readonly superblock: Superblock;
  readonly layout: Layout;
  /** One buffer for each level of a tree, and one for a block of inodes or of a directory. */
  private readonly buffers = Array.from({ length: 4 }, () => new Uint8Array(BLOCK_SIZE));

  constructor(
    readonly source: BlockSource,
    readonly volume: Volume,
  ) {
    this.superblock = volume.superblock;
    this.layout = volume.layout;
  }

  /** Reads the disk as recovery would leave it. */
  static afterRecovery(disk: BlockSource, volume: Volume): DiskReader {
    return new DiskReader(afterRecovery(disk, volume.superblock), volume);
  }

  /** Undefined for a number that no inode has. */
  inode(inum: number): DiskInode | undefined {
    if (inum < 1 || inum >= this.superblock.inodes || this.superblock.otherFormat) return undefined;
    return decodeInode(this.read(inodeBlock(this.superblock, inum), 0), inum);
  }

  /** Every inode that is not free. */
  inodes(): Map<number, DiskInode> {
    return this.findInodes((data, inum) => inodeType(data, inum) !== T_FREE);
  }

  /** The free inodes that still have an address. */
  staleInodes(): Map<number, DiskInode> {
    return this.findInodes((data, inum) => inodeType(data, inum) === T_FREE && hasAddress(data, inum));
  }

  /** An index block is entered once at most, so a tree that points back into itself still ends. */
  visitBlocks(inode: DiskInode, visit: BlockVisitor): void {
    let entered: Set<number> | undefined;
    const descend = (block: number, level: number, fileBlock: number): void => {
      if (block === 0 || !visit(block, level, fileBlock) || level === 0) return;
      if (!isDataBlock(this.superblock, block) || entered?.has(block)) return;
      entered = (entered ?? new Set()).add(block);
      const index = this.read(block, level);
      for (let entry = 0; entry < ENTRIES_PER_INDEX; entry++) {
        descend(getIndexEntry(index, entry), level - 1, fileBlock + entry * blocksUnder(level - 1));
      }
    };
    const { slots } = this.layout;
    for (let slot = 0; slot < slots.length; slot++)
      descend(inode.addrs[slot], slots[slot].level, slots[slot].firstBlock);
  }

  /** The disk block of each block of the file, up to its size. It is shorter than that if one is missing. */
  dataBlocks(inode: DiskInode): number[] {
    const blocks: number[] = [];
    const count = Math.min(blocksFor(inode.size), this.superblock.dataBlocks);
    const swapped = readSwappedTree(this.source, this.volume, inode);
    this.visitBlocks(inode, (block, level, fileBlock) => {
      const isNext = fileBlock === blocks.length && fileBlock < count;
      if (isNext && level === 0 && isDataBlock(this.superblock, block)) blocks.push(block);
      return isNext && !(swapped && level === 2);
    });
    return swapped && blocks.length + swapped.length === count ? blocks.concat(swapped) : blocks;
  }

  /** The entries in use, as far as the directory's blocks can be found. */
  entries(directory: DiskInode): DirectoryEntry[] {
    const seen = new Set<number>();
    return this.dataBlocks(directory).flatMap((block, fileBlock) => {
      if (seen.has(block)) return [];
      seen.add(block);
      const start = fileBlock * BLOCK_SIZE;
      const entries = decodeEntries(this.read(block, 0).subarray(0, directory.size - start));
      return start === 0 ? entries : entries.map((entry) => ({ ...entry, offset: start + entry.offset }));
    });
  }

  /** The bytes of a symbolic link's target. */
  target(link: DiskInode): Uint8Array {
    if (!isDataBlock(this.superblock, link.addrs[0])) return new Uint8Array(0);
    return decodeTarget(readBlock(this.source, link.addrs[0]).subarray(0, Math.min(link.size, LONGEST_SYMLINK)));
  }

  /** One name for each inode that can be reached from the root: the nearest. */
  places(): Map<number, ReachedName> {
    const places = new Map<number, ReachedName>([[ROOT_INODE, ROOT_NAME]]);
    for (const parent of places.values()) {
      const inode = this.inode(parent.inum);
      for (const { inum, name } of inode?.type === T_DIR ? this.entries(inode) : []) {
        if (!isDots(name) && !places.has(inum)) places.set(inum, { inum, name, parent });
      }
    }
    return places;
  }

  /** The first inode that has each of the wanted blocks. */
  ownersOf(isWanted: (block: number, level: number) => boolean): Map<number, OwnedBlock> {
    const owners = new Map<number, OwnedBlock>();
    const entered = new Set<number>();
    for (const [inum, inode] of this.inodes()) {
      this.visitBlocks(inode, (block, level, fileBlock) => {
        if (isWanted(block, level) && isDataBlock(this.superblock, block) && !owners.has(block)) {
          owners.set(block, blockOwner(inum, level, fileBlock));
        }
        // An index block that several files share has nothing new the second time.
        if (level === 0 || entered.has(block)) return false;
        entered.add(block);
        return true;
      });
    }
    return owners;
  }

  /** How many blocks from `first` up to `end` the bitmap marks in use. */
  countMarked(first: number, end: number): number {
    let count = 0;
    for (let block = first; block < end; block++) {
      if (block === first || block % BITS_PER_BLOCK === 0) this.read(bitmapBlock(this.superblock, block), 0);
      const byte = this.buffers[0][(block % BITS_PER_BLOCK) >> 3];
      // Most bytes are all free or all in use.
      if (block % 8 === 0 && block + 8 <= end && (byte === 0 || byte === 0xff)) {
        if (byte !== 0) count += 8;
        block += 7;
      } else if (isMarked(this.buffers[0], block)) count++;
    }
    return count;
  }

  inodeAt(path: string, followLast: boolean, cwd = ROOT_INODE): DiskInode | undefined {
    const inum = this.resolve(path, followLast, cwd);
    return typeof inum === 'number' ? this.inode(inum) : undefined;
  }

  /** The number of the inode that a path names, or else the reason that there is none. */
  resolve(path: string, followLast: boolean, cwd = ROOT_INODE): number | string {
    const names = path.split('/').filter(Boolean);
    const follows = followLast || path.endsWith('/');
    let at = path.startsWith('/') ? ROOT_INODE : cwd;
    let links = 0;
    for (let name = names.shift(); name !== undefined; name = names.shift()) {
      const directory = this.inode(at);
      if (directory?.type !== T_DIR) return 'not a directory';
      const stored = cutName(name);
      const entry = this.entries(directory).find((candidate) => candidate.name === stored);
      if (!entry) return 'no such file or directory';
      const inode = this.inode(entry.inum);
      if (inode?.type !== T_SYMLINK || (names.length === 0 && !follows)) {
        at = entry.inum;
        continue;
      }
      if (++links > MAX_SYMLINKS) return 'too many symbolic links';
      const target = decodeText(this.target(inode));
      if (target === '') return 'a symbolic link has no target';
      if (target.startsWith('/')) at = ROOT_INODE;
      names.unshift(...target.split('/').filter(Boolean));
    }
    return at;
  }

  private findInodes(isWanted: (block: Uint8Array, inum: number) => boolean): Map<number, DiskInode> {
    const found = new Map<number, DiskInode>();
    if (this.superblock.otherFormat) return found;
    const data = this.buffers[0];
    for (let inum = 1; inum < this.superblock.inodes; inum++) {
      if (inum === 1 || inum % INODES_PER_BLOCK === 0) this.read(inodeBlock(this.superblock, inum), 0);
      if (isWanted(data, inum)) found.set(inum, decodeInode(data, inum));
    }
    return found;
  }

  private read(block: number, buffer: number): Uint8Array {
    this.source.read(block, this.buffers[buffer]);
    return this.buffers[buffer];
  }
}
