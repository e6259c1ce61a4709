// What each block means, in words: "inodes 16–31", "/big.file indirect", "directory /a".
//
// The kernel labels a data block with its inode. The inode's path comes from watching the kernel
// look names up, so naming a block never takes a simulated read.

import type { EventBus } from '../devices/event-bus.js';
import type { BlockOwner } from '../devices/events.js';
import { DiskReader, isDots } from '../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../format/inode.js';
import { LEVEL_NAMES } from '../format/layout.js';
import { describeBlock, regionOf } from '../format/superblock.js';
import { plural, printable } from '../format/text.js';
import type { Image } from '../machine/simulator.js';
import type { OwnedBlock } from '../machine/snapshot.js';
import type { Write } from './log-tracker.js';

/** A path longer than this many names is shown by its end. */
const MAX_DEPTH = 16;

interface Name {
  readonly directory: number;
  readonly name: string;
}

export function describeOwner({ fileBlock, indexLevel }: BlockOwner, path: string, isDirectory: boolean): string {
  if (indexLevel !== undefined) return `${path} ${LEVEL_NAMES[indexLevel]}`;
  if (isDirectory) return fileBlock ? `directory ${path} block ${fileBlock}` : `directory ${path}`;
  return `${path} block ${fileBlock}`;
}

export class BlockNames {
  private readonly names = new Map<number, Name>();
  private readonly directories = new Set([ROOT_INODE]);
  /** Recovery and `readblock` move blocks without knowing whose they are, so those owners are looked up on the disk. */
  private lookedUp = new Map<number, BlockOwner>();

  constructor(
    private readonly image: Image,
    events: EventBus,
  ) {
    events.on(['dir.lookup', 'dir.link'], ({ directory, name, inode }) => {
      this.directories.add(directory);
      if (!isDots(name)) this.names.set(inode, { directory, name });
    });
    events.on('inode.alloc', ({ inode, inodeType }) => {
      this.names.delete(inode);
      if (inodeType === T_DIR) this.directories.add(inode);
      else this.directories.delete(inode);
    });
    events.on('inode.resize', () => this.lookedUp.clear());
    events.on('log.recover', ({ blocks }) => this.surveyDisk(blocks));
  }

  describe(owned: OwnedBlock): string {
    const { superblock } = this.image.volume;
    if (regionOf(superblock, owned.block) !== 'data') return describeBlock(superblock, owned.block);
    const owner = owned.inode === undefined ? this.lookUp(owned.block) : owned;
    if (owner.inode === undefined) return 'data, in no file';
    return describeOwner(owner, this.pathOf(owner.inode), this.directories.has(owner.inode));
  }

  /** Like `describe`, but says what a write to the log is for. */
  describeWrite({ event, copyOf, headerCount }: Write): string {
    if (copyOf !== undefined) return `log copy of ${copyOf}`;
    if (headerCount === undefined) return this.describe(event);
    return `log header: ${headerCount === 0 ? 'cleared' : plural(headerCount, 'block')}`;
  }

  /** The last name that the inode went by, safe to print. */
  pathOf(inum: number): string {
    if (inum === ROOT_INODE) return '/';
    let path = '';
    let at = inum;
    for (let depth = 0; at !== ROOT_INODE; depth++) {
      const link = this.names.get(at);
      if (!link || depth === MAX_DEPTH) return path ? `…${printable(path)}` : `inode ${inum}`;
      path = `/${link.name}${path}`;
      at = link.directory;
    }
    return printable(path);
  }

  private lookUp(block: number): BlockOwner {
    if (!this.lookedUp.has(block)) {
      // `bmap` reads a file's index blocks one after the other, so one pass finds them all.
      const owners = this.reader().ownersOf((each, level) => each === block || level > 0);
      this.lookedUp = new Map([[block, {}], ...this.lookedUp, ...owners]);
    }
    return this.lookedUp.get(block) ?? {};
  }

  private surveyDisk(homes: readonly number[]): void {
    const reader = this.reader();
    for (const { inum, name, parent } of reader.places().values()) {
      if (parent) this.names.set(inum, { directory: parent.inum, name });
    }
    for (const [inum, { type }] of reader.inodes()) if (type === T_DIR) this.directories.add(inum);
    this.lookedUp = homes.length > 0 ? reader.ownersOf((block) => homes.includes(block)) : new Map();
  }

  private reader(): DiskReader {
    return DiskReader.afterRecovery(this.image.store, this.image.volume);
  }
}
