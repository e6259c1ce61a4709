// The checker's working copy of the disk.
//
// Each pass mends what it finds, here, so that the next pass can rely on it and one fault is not
// reported as ten. A check throws the draft away; a repair writes it to the disk. So what `fsck`
// reports is exactly what `--repair` changes.

import { BLOCK_SIZE, type BlockSource, readBlock } from '../../format/block.js';
import { ENTRY_SIZE, encodeEntry } from '../../format/directory-entry.js';
import { DiskReader, pathOf, type ReachedName, ROOT_NAME } from '../../format/disk-reader.js';
import { blankInode, type DiskInode, encodeInode, ROOT_INODE, T_FREE } from '../../format/inode.js';
import { mapFileBlock } from '../../format/map-block.js';
import { dataStart, inodeBlock, type Superblock } from '../../format/superblock.js';
import { encodeText, printable } from '../../format/text.js';
import type { Volume } from '../../format/volume.js';
import type { DiskFault, FaultKind } from './report.js';

/** A fault before the paths are known. `problem` continues a sentence that starts with the inode, if there is one. */
export interface FaultDetails {
  readonly kind: FaultKind;
  readonly inode?: number;
  /** An inode that the problem names itself. */
  readonly subject?: number;
  readonly block?: number;
  /** These say more exactly where the fault is: the end of a run of blocks, all shared blocks, a directory entry. */
  readonly lastBlock?: number;
  readonly shared?: readonly number[];
  readonly offset?: number;
  readonly problem: string;
  /** Another inode, which ends the sentence. */
  readonly other?: number;
  readonly repair: string;
}

export class RepairDraft implements BlockSource {
  readonly blocks: number;
  readonly superblock: Superblock;
  readonly reader: DiskReader;
  readonly changed = new Map<number, Uint8Array>();
  /** The inodes in use. Call `saveInode` after changing one. */
  readonly inodes: Map<number, DiskInode>;
  /** The names that have been reached from the root. */
  readonly places = new Map<number, ReachedName>([[ROOT_INODE, ROOT_NAME]]);
  /** Inodes that had no such name. The one that the repair makes up must not pass for their path. */
  unreached: ReadonlySet<number> = new Set();
  readonly findings: FaultDetails[] = [];
  /** No block from here on is claimed. */
  claimsEnd: number;
  private searchFrom: number;

  constructor(
    private readonly disk: BlockSource,
    readonly volume: Volume,
    /** For each block, the first inode that claimed it. */
    readonly owners: Uint16Array = new Uint16Array(volume.superblock.size),
  ) {
    this.blocks = disk.blocks;
    this.superblock = volume.superblock;
    this.reader = new DiskReader(this, volume);
    this.inodes = this.reader.inodes();
    this.searchFrom = this.claimsEnd = dataStart(volume.superblock);
  }

  read(block: number, into: Uint8Array): void {
    const data = this.changed.get(block);
    if (data) into.set(data);
    else this.disk.read(block, into);
  }

  /** The block's bytes, to change in place. */
  edit(block: number): Uint8Array {
    const data = this.changed.get(block) ?? readBlock(this.disk, block);
    this.changed.set(block, data);
    return data;
  }

  saveInode(inum: number, inode: DiskInode): void {
    encodeInode(this.edit(inodeBlock(this.superblock, inum)), inum, inode);
    if (inode.type === T_FREE) this.inodes.delete(inum);
    else this.inodes.set(inum, inode);
  }

  freeInode(inum: number): void {
    this.saveInode(inum, blankInode(T_FREE));
  }

  claim(block: number, inum: number): void {
    this.owners[block] = inum;
    if (block >= this.claimsEnd) this.claimsEnd = block + 1;
  }

  release(block: number): void {
    this.owners[block] = 0;
    this.searchFrom = Math.min(this.searchFrom, block);
  }

  hasFree(count: number): boolean {
    let block = this.searchFrom - 1;
    for (let found = 0; found < count && block >= 0; found++) block = this.owners.indexOf(0, block + 1);
    return block >= 0;
  }

  /** A zeroed block that no inode claims, or 0 if the disk is full. */
  allocate(inum: number): number {
    const block = this.owners.indexOf(0, this.searchFrom);
    this.searchFrom = block < 0 ? this.superblock.size : block;
    if (block < 0) return 0;
    this.claim(block, inum);
    this.changed.set(block, new Uint8Array(BLOCK_SIZE));
    return block;
  }

  /** The disk block for a block of a file. A missing one becomes `data()`. 0 if the disk is full. */
  map(inum: number, inode: DiskInode, fileBlock: number, data = () => this.allocate(inum)): number {
    return mapFileBlock(this.volume.layout, inode, fileBlock, {
      index: (block) => this.edit(block),
      allocate: (level) => (level === 0 ? data() : this.allocate(inum)),
    });
  }

  /** Writes an entry over an old one, or just after the last. Returns false if there is no room for that. */
  setEntry(directory: number, offset: number, inum: number, name: string): boolean {
    const inode = this.inodes.get(directory);
    if (!inode || offset + ENTRY_SIZE > this.volume.layout.maxFileSize) return false;
    const block = this.map(directory, inode, Math.floor(offset / BLOCK_SIZE));
    if (block !== 0) {
      this.edit(block).set(encodeEntry(inum, encodeText(name)), offset % BLOCK_SIZE);
      inode.size = Math.max(inode.size, offset + ENTRY_SIZE);
    }
    this.saveInode(directory, inode);
    return block !== 0;
  }

  report(finding: FaultDetails): void {
    this.findings.push(finding);
  }

  faults(): DiskFault[] {
    return this.findings.map(({ kind, inode, subject = inode, block, problem, other, repair }) => {
      const words = [inode && this.nameOf(inode), problem, other && this.nameOf(other)];
      return {
        kind,
        message: printable(words.filter(Boolean).join(' ')),
        repair: printable(repair),
        inode: subject,
        block,
        path: inode === undefined ? undefined : this.pathOf(inode),
      };
    });
  }

  private nameOf(inum: number): string {
    const path = this.pathOf(inum);
    return path ? `inode ${inum} (${path})` : `inode ${inum}`;
  }

  private pathOf(inum: number): string | undefined {
    const place = this.places.get(inum);
    return place && !this.unreached.has(inum) ? pathOf(place) : undefined;
  }
}
