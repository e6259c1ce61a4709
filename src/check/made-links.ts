// The links that a scenario has made. If one was not stored as it should be, a later failure may be due to its `symlink`.

import type { CallDescription, CallPosition } from './failure.js';
import type { ObservedDisk } from './observed-disk.js';

/** A `symlink` that returned 0 and did not store its link. That only counts if something goes wrong later. */
export interface UnsavedLink {
  readonly call: CallPosition;
  readonly problem: string;
}

export interface MadeLink {
  readonly call: CallPosition;
  readonly target: string;
  /** Of its inode, just after it was made. */
  readonly size?: number;
  readonly unsaved?: UnsavedLink;
}

export class MadeLinks {
  isEmpty = true;
  /** The first call that left no link at all under its name. */
  missing: UnsavedLink | undefined = undefined;
  private readonly byInode = new Map<number, MadeLink>();

  constructor(
    private readonly disk: ObservedDisk,
    private readonly symlinkType: number,
  ) {}

  add({ position, text }: CallDescription, target: string, path: string): void {
    const { reader } = this.disk;
    this.isEmpty = false;
    const problem = this.disk.problemOfLink(path, target);
    const unsaved = problem === undefined ? undefined : { call: position, problem: `after ${text}, ${problem}` };
    const inum = reader.resolve(path, false);
    if (typeof inum === 'number' && reader.inode(inum)?.type === this.symlinkType)
      this.byInode.set(inum, { call: position, target, size: reader.inode(inum)?.size, unsaved });
    else this.missing ??= unsaved;
  }

  /** Undefined if the link has been changed since it was made. */
  at(inode: number): MadeLink | undefined {
    const [link, { type, size } = { type: 0, size: 0 }] = [this.byInode.get(inode), this.disk.reader.inode(inode)];
    return type === this.symlinkType && size === link?.size ? link : undefined;
  }

  /** Whether the path names a link that nothing has emptied or replaced since it was made. */
  isUnchanged(path: string): boolean {
    const inum = this.disk.reader.resolve(path, false);
    return typeof inum === 'number' && this.at(inum) !== undefined;
  }

  /** The first link with a wrong target, among those that opening this path should follow. */
  unsavedOnTheWayTo(path: string): UnsavedLink | undefined {
    let next = path;
    // A walk that is longer than this has gone round a cycle.
    for (let followed = 0; followed < this.byInode.size; followed++) {
      const inum = this.disk.reader.resolve(next, false);
      const link = typeof inum === 'number' ? this.byInode.get(inum) : undefined;
      if (!link || link.unsaved) return link?.unsaved;
      next = link.target;
    }
    return undefined;
  }
}
