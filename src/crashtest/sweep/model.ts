// What the files should be after some operations, worked out from their meaning alone. It has no inodes, blocks or log.
//
// A model never changes. An operation gives a new one, or the same one if it is refused or makes no difference.

import type { FileFacts } from '../../disk-tools/file-state.js';
import { T_DIR, T_FILE, T_SYMLINK } from '../../format/inode.js';
import { SYMLINK_SIZE } from '../../format/symlink.js';
import { ModelContent } from './content.js';

const MAX_LINKS_FOLLOWED = 10;

interface Node {
  readonly type: number;
  readonly content: ModelContent;
  readonly target?: string;
}

export class FileModel {
  /** Hard links are paths that have the same node. No path here goes through a symbolic link. */
  constructor(
    private readonly maxFileSize: number,
    private readonly nodes: ReadonlyMap<string, Node> = new Map([['', { type: T_DIR, content: ModelContent.EMPTY }]]),
  ) {}

  /** Like `>`: makes a file, or empties one. */
  create(path: string, content = ModelContent.EMPTY): FileModel {
    const place = this.resolve(path, true);
    if (!this.at(place)) return this.add(place, { type: T_FILE, content });
    return this.change(place, (old) => (old.size > 0 ? content : old));
  }

  write(path: string, where: 'start' | 'end', text: string): FileModel {
    return this.change(this.resolve(path, true), (old) => {
      const offset = where === 'end' ? old.size : 0;
      return offset + text.length > this.maxFileSize ? old : old.with(offset, text);
    });
  }

  mkdir(path: string): FileModel {
    return this.add(this.resolve(path, false), { type: T_DIR, content: ModelContent.EMPTY });
  }

  symlink(target: string, path: string): FileModel {
    const content = ModelContent.EMPTY.with(0, target.padEnd(SYMLINK_SIZE, '\0'));
    return this.add(this.resolve(path, false), { type: T_SYMLINK, content, target });
  }

  link(oldPath: string, newPath: string): FileModel {
    const node = this.at(this.resolve(oldPath, false));
    return node && node.type !== T_DIR ? this.add(this.resolve(newPath, false), node) : this;
  }

  unlink(path: string): FileModel {
    const place = this.resolve(path, false);
    if (!this.at(place) || [...this.nodes.keys()].some((other) => other.startsWith(`${place}/`))) return this;
    return this.with([...this.nodes].filter(([other]) => other !== place));
  }

  canOpen(path: string): boolean {
    return this.at(this.resolve(path, true)) !== undefined;
  }

  files(): [string, Partial<FileFacts>][] {
    const all = [...this.nodes];
    return all.map(([path, node]) => {
      const { type, content } = node;
      const isSubdirectory = ([other, child]: [string, Node]): boolean =>
        child.type === T_DIR && other !== '' && other.slice(0, other.lastIndexOf('/')) === path;
      if (type === T_DIR) return [path || '/', { type, nlink: 1 + all.filter(isSubdirectory).length }];
      const nlink = all.filter(([, other]) => other === node).length;
      return [path, { type, nlink, size: content.size, contentHash: content.hash() }];
    });
  }

  /** Where a path leads, whether or not anything is there. Undefined if no directory holds that place. */
  private resolve(path: string, followsLast: boolean): string | undefined {
    const namesOf = (text: string): string[] => text.split('/').filter(Boolean);
    const names = namesOf(path);
    let place = '';
    for (let followed = 0; names.length > 0; ) {
      if (this.at(place)?.type !== T_DIR) return undefined;
      place = `${place}/${names.shift()}`;
      const target = this.at(place)?.target;
      if (target === undefined || (names.length === 0 && !followsLast)) continue;
      if (++followed > MAX_LINKS_FOLLOWED) return undefined;
      // Every target here is absolute.
      names.unshift(...namesOf(target));
      place = '';
    }
    return place;
  }

  private at(place: string | undefined): Node | undefined {
    return place === undefined ? undefined : this.nodes.get(place);
  }

  private add(place: string | undefined, node: Node): FileModel {
    return place === undefined || this.at(place) ? this : this.with([...this.nodes, [place, node]]);
  }

  private change(place: string | undefined, edit: (content: ModelContent) => ModelContent): FileModel {
    const old = this.at(place);
    if (old?.type !== T_FILE) return this;
    const changed = { ...old, content: edit(old.content) };
    if (changed.content === old.content) return this;
    return this.with([...this.nodes].map(([path, node]) => [path, node === old ? changed : node]));
  }

  private with(nodes: (readonly [string, Node])[]): FileModel {
    return new FileModel(this.maxFileSize, new Map(nodes));
  }
}
