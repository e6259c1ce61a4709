// The names in a disk's root directory, as the next boot will find them.

import { standardFiles } from '../disk-tools/mkfs.js';
import { DiskReader, isDots } from '../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../format/inode.js';
import type { Image } from '../format/volume.js';

const NAMES_SHOWN = 6;
const ON_EVERY_DISK = new Set(['console', ...standardFiles().map(({ name }) => name)]);

/** Those of the names that a new file would take from an old one. A directory is never replaced. */
export function takenNames(image: Image, names: readonly string[]): string[] {
  const reader = DiskReader.afterRecovery(image.store, image.volume);
  const replaceable = rootEntries(reader).filter(({ inum }) => reader.inode(inum)?.type !== T_DIR);
  return names.filter((name) => replaceable.some((entry) => entry.name === name));
}

/** The names by which a reader can tell this disk from another. Later entries are usually newer, so they come first. */
export function describeFiles(image: Image): string {
  const names = rootEntries(DiskReader.afterRecovery(image.store, image.volume)).map(({ name }) => name);
  return someOf(names.filter((name) => !isDots(name) && !ON_EVERY_DISK.has(name)).reverse());
}

export function someOf(names: readonly string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  return names.slice(0, NAMES_SHOWN).join(', ') + more;
}

function rootEntries(reader: DiskReader): ReturnType<DiskReader['entries']> {
  const root = reader.inode(ROOT_INODE);
  return root?.type === T_DIR ? reader.entries(root) : [];
}
