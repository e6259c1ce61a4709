// The directories must form one tree from the root, with every inode in it and the link counts to match.

import { cutName, type DirectoryEntry, ENTRY_SIZE, NAME_SIZE } from '../../format/directory-entry.js';
import { isDots, type ReachedName } from '../../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import type { RepairDraft } from './draft.js';
import type { FaultKind } from './report.js';

interface Link {
  readonly parent: ReachedName;
  readonly entry: DirectoryEntry;
}

export class TreeChecker {
  /** How many entries name each inode, counted as xv6 counts `nlink`. */
  private readonly links = new Map<number, number>([[ROOT_INODE, 1]]);

  constructor(private readonly draft: RepairDraft) {}

  /** Checks a directory that has just been reached, and all that is under it. */
  walk(top: ReachedName): void {
    const queue = [top];
    // A directory with two names keeps the one that its `..` agrees with, so the others wait.
    const doubtful: Link[] = [];
    while (queue.length > 0 || doubtful.length > 0) {
      for (const parent of queue.splice(0)) {
        for (const entry of this.checkEntries(parent)) {
          const link = { parent, entry };
          if (this.isDirectory(entry.inum) && this.parentOf(entry.inum) !== parent.inum) doubtful.push(link);
          else this.follow(link, queue);
        }
      }
      const next = queue.length === 0 && doubtful.shift();
      if (next) this.follow(next, queue);
    }
  }

  /** Notes a name for an inode. */
  count({ inum, name, parent }: Required<ReachedName>): ReachedName {
    const place = this.draft.places.get(inum) ?? { inum, name, parent };
    this.draft.places.set(inum, place);
    for (const counted of this.isDirectory(inum) ? [inum, parent.inum] : [inum]) {
      this.links.set(counted, (this.links.get(counted) ?? 0) + 1);
    }
    return place;
  }

  checkLinkCounts(): void {
    for (const [inum, inode] of this.draft.inodes) {
      const found = this.links.get(inum);
      if (found === undefined || found === inode.nlink) continue;
      const evidence =
        inode.type === T_DIR
          ? `its name and ${plural(found - 1, 'subdirectory', 'subdirectories')} make ${found}`
          : `it has ${plural(found, 'name')}`;
      const problem = `has a link count of ${inode.nlink}, but ${evidence}`;
      this.draft.report({ kind: 'link-count', inode: inum, problem, repair: `set it to ${found}` });
      inode.nlink = found;
      this.draft.saveInode(inum, inode);
    }
  }

  entriesOf(inum: number): DirectoryEntry[] {
    const inode = this.draft.inodes.get(inum);
    return inode?.type === T_DIR ? this.draft.reader.entries(inode) : [];
  }

  isDirectory(inum: number): boolean {
    return this.draft.inodes.get(inum)?.type === T_DIR;
  }

  /** Puts a name into the first free slot after `.` and `..`. Returns the name, made unique, if there is room. */
  addEntry(directory: number, inum: number, wanted: string): string | undefined {
    const entries = this.entriesOf(directory);
    const name = unusedName(wanted, new Set(entries.map((entry) => entry.name)));
    const taken = new Set(entries.map((entry) => entry.offset));
    let offset = 2 * ENTRY_SIZE;
    while (taken.has(offset)) offset += ENTRY_SIZE;
    const hasDots = (this.draft.inodes.get(directory)?.size ?? 0) >= 2 * ENTRY_SIZE;
    return hasDots && this.draft.setEntry(directory, offset, inum, name) ? name : undefined;
  }

  private parentOf(inum: number): number | undefined {
    return this.entriesOf(inum).find(({ name }) => name === '..')?.inum;
  }

  private follow({ parent, entry }: Link, queue: ReachedName[]): void {
    const { inum, name } = entry;
    if (!this.isDirectory(inum)) this.count({ inum, name, parent });
    else if (!this.draft.places.has(inum)) queue.push(this.count({ inum, name, parent }));
    else if (isWithin(parent, inum)) this.remove(parent, entry, 'directory-cycle', 'which makes a cycle back to', inum);
    else this.remove(parent, entry, 'directory-link', 'which is a second name for the directory', inum);
  }

  /** Returns the directory's sound entries, without `.` and `..`. */
  private checkEntries(directory: ReachedName): DirectoryEntry[] {
    const { draft } = this;
    let entries = this.entriesOf(directory.inum);
    if (this.mendDots(directory, entries)) entries = this.entriesOf(directory.inum);
    const names = new Set(entries.map(({ name }) => name));
    const seen = new Set<string>();
    const sound: DirectoryEntry[] = [];

    for (const entry of entries) {
      const { inum, name, offset } = entry;
      if (offset < 2 * ENTRY_SIZE) continue;
      if (isDots(name)) this.remove(directory, entry, 'duplicate-name', 'for the second time');
      else if (!draft.inodes.has(inum)) {
        this.remove(
          directory,
          entry,
          'free-inode',
          `for inode ${inum}, which ${inum < draft.superblock.inodes ? 'is free' : 'does not exist'}`,
        );
      } else if (seen.has(name) || name === '' || name.includes('/')) {
        const [kind, why] = seen.has(name)
          ? (['duplicate-name', 'twice'] as const)
          : (['bad-name', 'whose name is not valid'] as const);
        const renamed = unusedName(name.replaceAll('/', '_') || `#${inum}`, names);
        names.add(renamed);
        draft.setEntry(directory.inum, offset, inum, renamed);
        draft.report({
          kind,
          inode: directory.inum,
          offset,
          problem: `has an entry "${name}" ${why}`,
          repair: `renamed the one for inode ${inum} to ${renamed}`,
        });
        sound.push({ ...entry, name: renamed });
      } else {
        seen.add(name);
        sound.push(entry);
      }
    }
    return sound;
  }

  /** Returns whether anything changed. */
  private mendDots(directory: ReachedName, entries: readonly DirectoryEntry[]): boolean {
    const { draft } = this;
    const wanted = [
      { name: '.', inum: directory.inum, offset: 0 },
      { name: '..', inum: (directory.parent ?? directory).inum, offset: ENTRY_SIZE },
    ];
    const displaced: DirectoryEntry[] = [];
    let changed = false;
    for (const { name, inum, offset } of wanted) {
      const found = entries.find((entry) => entry.offset === offset);
      if (found?.name === name && found.inum === inum) continue;
      const problem =
        found?.name === name
          ? `has a "${name}" that names inode ${found.inum}, not ${inum}`
          : `lacks its "${name}" entry`;
      const repair = `pointed "${name}" at inode ${inum}`;
      draft.report({ kind: 'dot-entry', inode: directory.inum, offset, problem, repair });
      if (found && !isDots(found.name) && found.inum !== inum) displaced.push(found);
      if (!draft.setEntry(directory.inum, offset, inum, name)) return this.giveUpForRoom(directory.inum);
      changed = true;
    }
    for (const { inum, name } of displaced) this.addEntry(directory.inum, inum, name);
    return changed;
  }

  /** A directory has no block, and the disk has none to give. What this frees, the next round puts right. */
  private giveUpForRoom(directory: number): false {
    const { draft } = this;
    const others = [...draft.inodes].filter(([, { size }]) => size > 0).sort(([, a], [, b]) => a.size - b.size);
    const victim = directory === ROOT_INODE ? others[0]?.[0] : directory;
    const problem = 'has no block for its entries, and the disk is full';
    draft.report({ kind: 'size', inode: directory, problem, repair: `freed inode ${victim}` });
    if (victim !== undefined) draft.freeInode(victim);
    return false;
  }

  private remove(directory: ReachedName, entry: DirectoryEntry, kind: FaultKind, why: string, other?: number): void {
    const problem = `has an entry "${entry.name}" ${why}`;
    this.draft.report({
      kind,
      inode: directory.inum,
      offset: entry.offset,
      problem,
      other,
      repair: 'removed the entry',
    });
    this.draft.setEntry(directory.inum, entry.offset, 0, '');
  }
}

function isWithin(place: ReachedName | undefined, inum: number): boolean {
  let at = place;
  while (at && at.inum !== inum) at = at.parent;
  return at !== undefined;
}

function unusedName(wanted: string, taken: ReadonlySet<string>): string {
  let name = wanted;
  for (let attempt = 1; taken.has(name); attempt++) {
    const suffix = `~${attempt}`;
    name = cutName(wanted, NAME_SIZE - suffix.length) + suffix;
  }
  return name;
}
