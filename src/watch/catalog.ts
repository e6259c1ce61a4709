// Whose each block is, and what each inode is called. The disk is read once, and from then on the
// catalog learns from what each transaction changes, so it needs no word from the kernel.

import { BITS_PER_BLOCK } from '../format/bitmap.js';
import { type BlockSource, readBlock } from '../format/block.js';
import { decodeEntries, ENTRY_SIZE, entryInode, entryName } from '../format/directory-entry.js';
import { DiskReader, isDots } from '../format/disk-reader.js';
import { INODE_SIZE, INODES_PER_BLOCK, inodeAddress, inodeType, T_DIR, T_FREE } from '../format/inode.js';
import { ADDRESSES_PER_INODE, blocksUnder, ENTRIES_PER_INDEX, getIndexEntry } from '../format/layout.js';
import { isDataBlock, regionOf } from '../format/superblock.js';
import type { Volume } from '../format/volume.js';
import { type BlockLabel, nameOfBlock } from './block-names.js';
import type { CatalogUndo } from './catalog-undo.js';
import { FileNames, type NamedFile } from './file-names.js';
import { type BlockPosition, OwnerTable } from './owner-table.js';
import { differingRecords, nextDifference, type Page, WORDS_PER_BLOCK, ZEROS } from './page.js';

/** A block's new bytes. `learn` fills in the rest. */
export interface BlockRevision extends BlockLabel {
  readonly home: number;
  readonly after: Page;
  /** Zeros for a block that has just come to its file: what it held before was nobody's. */
  before: Page | undefined;
  place: BlockPosition | undefined;
  file: NamedFile | undefined;
}

export function revisionOf(home: number, after: Page): BlockRevision {
  return { home, after, before: undefined, place: undefined, file: undefined };
}

/** A plain loop, as this is asked a million times a second. */
export function withHome<Item extends { readonly home: number | undefined }>(
  items: readonly Item[],
  home: number | undefined,
): Item | undefined {
  for (let i = 0; i < items.length; i++) if (items[i].home === home) return items[i];
  return undefined;
}

const NO_REVISIONS: readonly BlockRevision[] = [];

export class Catalog {
  private readonly owners: OwnerTable;
  /** For a freed block: its last owner. */
  private readonly formerOwners = new OwnerTable();
  private readonly names: FileNames;
  /** While learning: the blocks whose bytes are not yet the disk's, and the index blocks that have been entered. */
  private revisions = NO_REVISIONS;
  private readonly entered = new Set<number>();
  private undo: CatalogUndo | undefined = undefined;

  private constructor(
    private readonly disk: BlockSource,
    private readonly volume: Volume,
    base?: Catalog,
  ) {
    this.owners = new OwnerTable(base?.owners);
    this.names = new FileNames(base?.names);
  }

  /** `start` is the disk to begin from, where that is not `disk` as it is: the disk after recovery, say. */
  static of(disk: BlockSource, volume: Volume, start = disk): Catalog {
    const catalog = new Catalog(start, volume);
    for (const [inode, { type, addrs }] of new DiskReader(start, volume).inodes()) {
      catalog.names.setType(inode, type);
      for (const [slot, block] of addrs.entries()) catalog.attachToSlot(block, inode, slot);
    }
    return start === disk ? catalog : new Catalog(disk, volume, catalog);
  }

  /** A copy that can learn from a transaction which may never commit. */
  fork(): Catalog {
    return new Catalog(this.disk, this.volume, this);
  }

  /** From now on, it notes there what each change replaces. */
  keepUndo(undo: CatalogUndo): void {
    this.undo = undo;
    this.names.onReplace = (inode, record) => undo.saveName(inode, record);
  }

  /** A copy from before some of its latest changes: the rows of its undo from `first` up to `end`. */
  without(first: number, end: number): Catalog {
    const earlier = this.fork();
    this.undo?.takeBack(first, end, earlier.owners, earlier.names);
    return earlier;
  }

  file(inode: number): NamedFile {
    return this.names.file(inode);
  }

  label(block: number): BlockLabel {
    const place = this.owners.get(block);
    return { place, file: place && this.names.file(place.inode) };
  }

  nameOf(block: number): string {
    return nameOfBlock(this.volume.superblock, block, this.label(block));
  }

  /** Like `nameOf`, but also for a block that has been freed. Undefined if it has not been seen in a file. */
  lastOwnerOf(block: number): string | undefined {
    const place = this.owners.get(block) ?? this.formerOwners.get(block);
    return place && nameOfBlock(this.volume.superblock, block, { place, file: this.names.file(place.inode) });
  }

  /** Our kernel can tell whose a new block is before any inode points to it. */
  suggest(block: number, place: BlockPosition | undefined): void {
    if (place && !this.owners.get(block)) this.setOwner(block, place);
  }

  /** Takes in blocks that change together, before they reach their homes. Returns the inodes that changed. */
  learn(revisions: readonly BlockRevision[], oldBytes: (home: number) => Page): NamedFile[] {
    const { superblock } = this.volume;
    if (superblock.otherFormat) return [];
    const changed: number[] = [];
    this.revisions = revisions;
    if (this.entered.size > 0) this.entered.clear();

    // Each kind of block tells what the next kind is: freed blocks first, and then from the inodes down.
    for (const revision of revisions) {
      if (isDataBlock(superblock, revision.home)) continue;
      revision.before = oldBytes(revision.home);
      if (revision.home >= superblock.bitmapStart) this.learnFreed(revision, revision.before);
    }
    for (const revision of revisions) {
      if (revision.before && regionOf(superblock, revision.home) === 'inodes')
        this.learnInodes(revision, revision.before, changed);
    }
    for (let revision = this.highestUnread(); revision?.place; revision = this.highestUnread()) {
      const { place } = revision;
      revision.before = oldBytes(revision.home);
      if (place.level > 0) this.learnIndex(revision, revision.before, place);
      else if (this.names.file(place.inode).type === T_DIR) this.learnNames(revision, revision.before, place.inode);
    }

    for (const revision of revisions) {
      revision.before ??= oldBytes(revision.home);
      revision.place ??= this.owners.get(revision.home);
      revision.file = revision.place && this.names.file(revision.place.inode);
    }
    this.revisions = NO_REVISIONS;
    return changed.map((inode) => this.names.file(inode));
  }

  /** Of the files' blocks that have not been looked at, the one that is highest in its tree. */
  private highestUnread(): BlockRevision | undefined {
    let highest: BlockRevision | undefined;
    for (const revision of this.revisions) {
      if (revision.before) continue;
      revision.place = this.owners.get(revision.home);
      if (revision.place && revision.place.level > (highest?.place?.level ?? -1)) highest = revision;
    }
    return highest;
  }

  private learnFreed({ home, after }: BlockRevision, before: Page): void {
    const first = (home - this.volume.superblock.bitmapStart) * BITS_PER_BLOCK;
    for (
      let word = nextDifference(before, after, 0);
      word < WORDS_PER_BLOCK;
      word = nextDifference(before, after, word + 1)
    ) {
      const freed = before.words[word] & ~after.words[word];
      for (let bit = 0; freed !== 0 && bit < 32; bit++) if (freed & (1 << bit)) this.free(first + 32 * word + bit);
    }
  }

  private free(block: number): void {
    this.formerOwners.set(block, this.owners.get(block));
    this.setOwner(block, undefined);
  }

  private setOwner(block: number, place: BlockPosition | undefined): void {
    if (this.undo) this.owners.save(block, this.undo.tape);
    this.owners.set(block, place);
  }

  private learnInodes({ home, after }: BlockRevision, before: Page, changed: number[]): void {
    for (const record of differingRecords(before, after, INODE_SIZE)) {
      const inode = (home - this.volume.superblock.inodeStart) * INODES_PER_BLOCK + record;
      const type = inodeType(after.bytes, inode);
      const isRetyped = type !== inodeType(before.bytes, inode);
      changed.push(inode);
      if (isRetyped) this.names.setType(inode, type);
      // The addresses are the inode's last words.
      const first = ((record + 1) * INODE_SIZE) / 4 - ADDRESSES_PER_INODE;
      for (let slot = 0; slot < ADDRESSES_PER_INODE && type !== T_FREE; slot++) {
        if (isRetyped || after.words[first + slot] !== before.words[first + slot])
          this.attachToSlot(inodeAddress(after.bytes, inode, slot), inode, slot);
      }
    }
  }

  private learnIndex({ after }: BlockRevision, before: Page, index: BlockPosition): void {
    for (const entry of differingRecords(before, after, 4)) this.attachUnder(index, after.bytes, entry);
  }

  private learnNames({ after }: BlockRevision, before: Page, directory: number): void {
    const offsets = differingRecords(before, after, ENTRY_SIZE).map((record) => record * ENTRY_SIZE);
    for (const [{ bytes }, change] of [
      [before, 'unlink'],
      [after, 'link'],
    ] as const) {
      for (const offset of offsets) {
        const [inode, name] = [entryInode(bytes, offset), entryName(bytes, offset)];
        if (inode !== 0 && !isDots(name)) this.names[change](inode, directory, name);
      }
    }
  }

  private attachToSlot(block: number, inode: number, slot: number): void {
    const { level, firstBlock } = this.volume.layout.slots[slot];
    if (block !== 0) this.attach(block, { inode, level, fileBlock: firstBlock });
  }

  private attachUnder({ inode, level, fileBlock }: BlockPosition, index: Uint8Array, entry: number): void {
    const block = getIndexEntry(index, entry);
    if (block !== 0)
      this.attach(block, { inode, level: level - 1, fileBlock: fileBlock + entry * blocksUnder(level - 1) });
  }

  /** Notes that a block, and all that is under it, now has this place. */
  private attach(block: number, place: BlockPosition): void {
    if (!isDataBlock(this.volume.superblock, block)) return;
    this.setOwner(block, place);
    const revision = withHome(this.revisions, block);
    if (revision) {
      revision.before = ZEROS;
      revision.place = place;
    }
    const holdsNames = place.level === 0 && this.names.file(place.inode).type === T_DIR;
    // On a damaged disk, many addresses may lead to one block.
    if ((place.level === 0 && !holdsNames) || this.entered.has(block)) return;
    this.entered.add(block);

    const bytes = revision?.after.bytes ?? readBlock(this.disk, block);
    if (holdsNames) {
      for (const { inum, name } of decodeEntries(bytes)) if (!isDots(name)) this.names.link(inum, place.inode, name);
    } else for (let entry = 0; entry < ENTRIES_PER_INDEX; entry++) this.attachUnder(place, bytes, entry);
  }
}
