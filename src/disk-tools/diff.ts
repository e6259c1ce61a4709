// What differs between two disks, as recovery would leave them, in the words used for a transaction.
// The log and the free blocks are no part of a file system, so what they hold does not count.

import { sameBytes } from '../format/bytes.js';
import { DiskReader } from '../format/disk-reader.js';
import { INODES_PER_BLOCK, T_DIR, T_FILE } from '../format/inode.js';
import { formatRange, ranges } from '../format/ranges.js';
import { isDataBlock, type Superblock } from '../format/superblock.js';
import { plural, printable } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { nameOfFile } from '../watch/block-names.js';
import { Catalog } from '../watch/catalog.js';
import { describeChanges } from '../watch/changes.js';
import { Page, ZEROS } from '../watch/page.js';
import { changeLines } from '../watch/transaction.js';
import { type FileState, filesOf } from './file-state.js';

/** A file with more changed data blocks than this has them told in one line. */
const MAX_BLOCKS_TOLD = 8;

export interface DiskDiff {
  readonly same: boolean;
  /** If there is any, blocks mean different things on the two disks, and only the files are compared. */
  readonly geometry: readonly string[];
  readonly files: readonly { readonly path: string; readonly change: 'added' | 'removed' | 'changed' }[];
  readonly changes: readonly { readonly block: number; readonly text: string }[];
}

export function diffDisks(oldImage: Image, newImage: Image): DiskDiff {
  const [old, now] = [oldImage, newImage].map(({ store, volume }) => DiskReader.afterRecovery(store, volume));
  const geometry = geometryChanges(old, now);
  const files = fileChanges(filesOf(old), filesOf(now));
  const changes = geometry.length > 0 ? [] : blockChanges(old, now);
  return { same: geometry.length + files.length + changes.length === 0, geometry, files, changes };
}

export function describeDiff({ geometry, files, changes }: DiskDiff): string[] {
  return [
    ...geometry,
    ...files.map(({ path, change }) => `${change.padEnd(7)} ${printable(path)}`),
    ...changeLines({ changes }),
  ];
}

function geometryChanges(old: DiskReader, now: DiskReader): string[] {
  const fields = Object.keys(old.superblock) as (keyof Superblock)[];
  const changed = fields
    .filter((field) => old.superblock[field] !== now.superblock[field])
    .map((field) => `superblock: ${field} ${old.superblock[field]} → ${now.superblock[field]}`);
  // A disk with no mark and no big file is only taken for large, and reads the same in any layout.
  const isTelling = (reader: DiskReader, other: DiskReader): boolean =>
    [...reader.inodes().values()].some(({ addrs }) => addrs[Math.min(reader.layout.direct, other.layout.direct)] !== 0);
  const differs = old.layout !== now.layout && (isTelling(old, now) || isTelling(now, old));
  return differs ? [`layout: ${old.layout.name} → ${now.layout.name}`, ...changed] : changed;
}

function fileChanges(old: FileState, now: FileState): DiskDiff['files'] {
  return [...new Set([...old.keys(), ...now.keys()])].sort().flatMap((path): DiskDiff['files'] => {
    const [before, after] = [old.get(path), now.get(path)];
    if (!before || !after) return [{ path, change: after ? 'added' : 'removed' }];
    // A directory changes with the names in it, which have lines of their own.
    const isSame =
      before.type === after.type &&
      (before.type === T_DIR || (before.size === after.size && before.contentHash === after.contentHash));
    return isSame ? [] : [{ path, change: 'changed' }];
  });
}

function blockChanges(old: DiskReader, now: DiskReader): DiskDiff['changes'] {
  const { superblock } = now;
  const [oldCatalog, catalog] = [old, now].map(({ source, volume }) => Catalog.of(source, volume));
  const [before, after] = [new Page(), new Page()];
  const changes: { block: number; text: string }[] = [];
  const dataOf = new Map<number, { block: number; fileBlock: number; text?: string }[]>();

  for (let home = superblock.inodeStart; home < superblock.size; home++) {
    const { place, file } = catalog.label(home);
    if (isDataBlock(superblock, home) && !place) continue;
    old.source.read(home, before.bytes);
    now.source.read(home, after.bytes);
    if (sameBytes(before.bytes, after.bytes)) continue;

    const { place: was, file: former } = oldCatalog.label(home);
    const isNew =
      place &&
      (former?.type !== file?.type ||
        was?.inode !== place.inode ||
        was.level !== place.level ||
        was.fileBlock !== place.fileBlock);
    const first = (home - superblock.inodeStart) * INODES_PER_BLOCK;
    const inodes = home < superblock.bitmapStart ? Array.from({ length: INODES_PER_BLOCK }, (_, i) => first + i) : [];
    const files = inodes.map((inode) => (catalog.file(inode).path ? catalog : oldCatalog).file(inode));
    const tell = (): string[] =>
      describeChanges(
        { home, before: isNew ? ZEROS : before, after, place, file },
        { superblock, files, unchanged: '' },
      );

    if (place?.level === 0 && file?.type === T_FILE) {
      const blocks = dataOf.get(file.inode) ?? [];
      dataOf.set(file.inode, blocks);
      blocks.push({
        block: home,
        fileBlock: place.fileBlock,
        text: blocks.length < MAX_BLOCKS_TOLD ? tell()[0] : undefined,
      });
    } else changes.push(...tell().map((text) => ({ block: home, text })));
  }

  for (const [inode, blocks] of dataOf) {
    const which = (): string =>
      ranges(blocks.map(({ fileBlock }) => fileBlock).sort((a, b) => a - b))
        .map(formatRange)
        .join(', ');
    if (blocks.length <= MAX_BLOCKS_TOLD) changes.push(...blocks.map(({ block, text = '' }) => ({ block, text })));
    else
      changes.push({
        block: blocks[0].block,
        text: `${nameOfFile(catalog.file(inode))}: new bytes in ${plural(blocks.length, 'block')}: ${which()}`,
      });
  }
  return changes.sort((a, b) => a.block - b.block);
}
