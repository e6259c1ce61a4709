// What each inode is and what it is called, as the directories on the disk have it.

import { ROOT_INODE, T_FREE } from '../format/inode.js';
import { printable } from '../format/text.js';

/** A path longer than this many names is shown by its end. */
const MAX_DEPTH = 16;

/** An inode at one moment. It never changes, so a transaction can keep it. */
export interface NamedFile {
  readonly inode: number;
  readonly type: number;
  /** Safe to print. An inode that has lost its last name keeps that one. */
  readonly path?: string;
}

interface Name {
  readonly directory: number;
  readonly name: string;
}

export interface KnownFile {
  readonly type: number;
  readonly names: readonly Name[];
  readonly former?: Name;
}

const UNKNOWN: KnownFile = { type: T_FREE, names: [] };

export class FileNames {
  /** Gets what each change replaces. */
  onReplace: ((inode: number, replaced: KnownFile) => void) | undefined = undefined;
  private readonly records = new Map<number, KnownFile>();
  private readonly described = new Map<number, NamedFile>();

  /** What is not set here shows through from `base`. */
  constructor(private readonly base?: FileNames) {}

  file(inode: number): NamedFile {
    let file = this.described.get(inode);
    if (!file) {
      file = { inode, type: this.record(inode).type, path: this.pathOf(inode) };
      this.described.set(inode, file);
    }
    return file;
  }

  setType(inode: number, type: number): void {
    const { names, former } = this.record(inode);
    this.update(inode, { type, names, former: type === T_FREE ? former : undefined });
  }

  link(inode: number, directory: number, name: string): void {
    const { type, names } = this.record(inode);
    if (!names.some((each) => each.directory === directory && each.name === name))
      this.update(inode, { type, names: [...names, { directory, name }] });
  }

  unlink(inode: number, directory: number, name: string): void {
    const { type, names } = this.record(inode);
    const others = names.filter((each) => each.directory !== directory || each.name !== name);
    this.update(inode, { type, names: others, former: { directory, name } });
  }

  private record(inode: number): KnownFile {
    return this.records.get(inode) ?? this.base?.record(inode) ?? UNKNOWN;
  }

  update(inode: number, record: KnownFile): void {
    this.onReplace?.(inode, this.record(inode));
    this.records.set(inode, record);
    if (this.described.size > 0) this.described.clear();
  }

  private pathOf(inode: number): string | undefined {
    let path = '';
    for (let at = inode, depth = 0; at !== ROOT_INODE; depth++) {
      const { names, former } = this.record(at);
      const link = names.at(0) ?? former;
      if (!link || depth === MAX_DEPTH) return path ? `…${printable(path)}` : undefined;
      path = `/${link.name}${path}`;
      at = link.directory;
    }
    return printable(path) || '/';
  }
}
