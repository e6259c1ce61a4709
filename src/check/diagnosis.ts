// From the faults that fsck finds to the one thing that is wrong: this address, or this block.

import type { DiskFault } from '../disk-tools/fsck/report.js';
import { isMarked } from '../format/bitmap.js';
import { type BlockSource, readBlock } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { decodeIndex } from '../format/layout.js';
import { bitmapBlock, dataStart, isDataBlock } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import type { Catalog } from '../watch/catalog.js';
import { CAUSES, type FailureCause } from './causes.js';

/** What the call that made the transaction does to a file. */
export type CallEffect = 'grows' | 'frees' | 'other';

export type WrongOnDisk =
  | { readonly kind: 'not freed'; readonly block: number; readonly level: number; readonly fileBlock: number }
  | { readonly kind: 'not cleared'; readonly block: number; readonly slot: number }
  | { readonly kind: 'not marked'; readonly block: number }
  | { readonly kind: 'not zeroed'; readonly block: number }
  | { readonly kind: 'miscounted'; readonly inode?: number };

interface DiskDiagnosis {
  readonly problem: string;
  readonly wrong?: WrongOnDisk;
  readonly cause?: FailureCause;
}

/** `before` is the disk before the transaction that has left the faults. */
export function diagnose(
  faults: readonly DiskFault[],
  effect: CallEffect,
  image: Image,
  catalog: Catalog,
  before: BlockSource,
): DiskDiagnosis {
  const has = (...kinds: DiskFault['kind'][]): DiskFault | undefined => faults.find(({ kind }) => kinds.includes(kind));
  const report = ({ message }: DiskFault, cause?: FailureCause): DiskDiagnosis => ({
    problem: `fsck finds that ${message}`,
    cause,
  });
  const reader = new DiskReader(image.store, image.volume);
  const { unowned, unmarked } = compareWithBitmap(reader);

  const freeing = effect === 'frees' && (keptAddress(reader, unmarked) ?? leakedBlock(unowned, catalog));
  if (freeing) return freeing;
  const growing = effect === 'grows' && unzeroedIndexBlock(reader, new DiskReader(before, image.volume));
  if (growing) return growing;
  const [block] = unmarked;
  if (block !== undefined && !has('swapped-indexes', 'bad-address'))
    return {
      problem: `a file has block ${block}, but the bitmap says that it is free`,
      wrong: { kind: 'not marked', block },
    };
  const swapped = has('swapped-indexes');
  if (swapped) return report(swapped, CAUSES.swapped);
  if (effect === 'grows') return report(has('size') ?? faults[0], CAUSES.inBmap);
  const miscounted = has('link-count', 'free-inode');
  if (!miscounted) return report(faults[0], effect === 'frees' ? CAUSES.inItrunc : undefined);
  // An entry that names a free inode is reported for its directory.
  const inode = miscounted.kind === 'link-count' ? miscounted.inode : undefined;
  return { ...report(miscounted, CAUSES.linkCount), wrong: { kind: 'miscounted', inode } };
}

function keptAddress(reader: DiskReader, unmarked: readonly number[]): DiskDiagnosis | undefined {
  const emptied = [...reader.inodes()].filter(([, { size, addrs }]) => size === 0 && addrs.some(Boolean));
  const [[inum, inode] = []] = [...reader.staleInodes(), ...emptied];
  if (!inode) return undefined;
  const slot = inode.addrs.findIndex(Boolean);
  const block = inode.addrs[slot];
  const isFree = unmarked.includes(block) || reader.countMarked(block, block + 1) === 0;
  return {
    problem: `addrs[${slot}] of inode ${inum} still points to block ${block}, which is ${isFree ? 'now free' : 'not freed'}`,
    wrong: { kind: 'not cleared', block, slot },
    cause: CAUSES.inItrunc,
  };
}

/** The catalog still knows whose a leaked block was, since nobody has freed it. The first in the file is named, the topmost first. */
function leakedBlock(blocks: readonly number[], catalog: Catalog): DiskDiagnosis | undefined {
  const leaked = blocks.flatMap((block) => {
    const { place } = catalog.label(block);
    return place ? { block, level: place.level, fileBlock: place.fileBlock } : [];
  });
  const [first] = leaked.sort((a, b) => a.fileBlock - b.fileBlock || b.level - a.level);
  if (!first) return undefined;
  const data = leaked.filter(({ level }) => level === 0);
  const counts = Object.entries({ 'data block': data.length, 'index block': leaked.length - data.length }).flatMap(
    ([kind, count]) => (count > 0 ? plural(count, kind) : []),
  );
  return {
    problem: `block ${first.block} (${catalog.nameOf(first.block)}) is not freed${leaked.length > 1 ? `: the bitmap still marks ${counts.join(' and ')}` : ''}`,
    wrong: { kind: 'not freed', ...first },
    cause: CAUSES.inItrunc,
  };
}

/** An index block that the transaction has taken, with an entry that is left over from the block's earlier use. */
function unzeroedIndexBlock(reader: DiskReader, before: DiskReader): DiskDiagnosis | undefined {
  const isNew = (block: number): boolean =>
    isDataBlock(reader.superblock, block) &&
    reader.countMarked(block, block + 1) > before.countMarked(block, block + 1);
  for (const block of reader.ownersOf((_, level) => level > 0).keys()) {
    if (!isNew(block)) continue;
    const [entries, old] = [reader, before].map(({ source }) => decodeIndex(readBlock(source, block)));
    // A file that grows again may well get the blocks that it had before.
    const entry = entries.findIndex((address, i) => address !== 0 && address === old[i] && !isNew(address));
    if (entry >= 0)
      return {
        problem: `entry ${entry} of the new index block ${block} still holds its old value, ${entries[entry]}`,
        wrong: { kind: 'not zeroed', block },
        cause: CAUSES.notZeroed,
      };
  }
  return undefined;
}

function compareWithBitmap(reader: DiskReader): { unowned: number[]; unmarked: number[] } {
  const { superblock } = reader;
  const owned = reader.ownersOf(() => true);
  const bitmaps = new Map<number, Uint8Array>();
  const [unowned, unmarked]: number[][] = [[], []];
  for (let block = dataStart(superblock); block < superblock.size; block++) {
    const at = bitmapBlock(superblock, block);
    const bitmap = bitmaps.get(at) ?? readBlock(reader.source, at);
    bitmaps.set(at, bitmap);
    if (isMarked(bitmap, block) !== owned.has(block)) (owned.has(block) ? unmarked : unowned).push(block);
  }
  return { unowned, unmarked };
}
