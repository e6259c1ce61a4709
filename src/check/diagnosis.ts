// From what is wrong with a disk to the mistake that is likely to have made it so.

import type { DiskFault } from '../disk-tools/fsck/report.js';
import { isMarked } from '../format/bitmap.js';
import { readBlock } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { bitmapBlock, dataStart } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import type { Catalog } from '../watch/catalog.js';
import { CAUSES, type FailureCause } from './causes.js';

/** What the call that made the transaction does to a file. */
export type CallEffect = 'grows' | 'frees' | 'other';

interface DiskDiagnosis {
  readonly actual: string;
  readonly cause: FailureCause;
  /** Those that are marked as used, and that no inode leads to. */
  readonly blocks: readonly number[];
}

export function diagnose(
  faults: readonly DiskFault[],
  effect: CallEffect,
  image: Image,
  catalog: Catalog,
): DiskDiagnosis {
  const blocks = unownedBlocks(image);
  const has = (...kinds: DiskFault['kind'][]): DiskFault | undefined => faults.find(({ kind }) => kinds.includes(kind));
  const report = ({ message }: DiskFault, cause: FailureCause): DiskDiagnosis => ({
    blocks,
    actual: `fsck finds that ${message}${faults.length > 1 ? `, and ${plural(faults.length - 1, 'more fault')}` : ''}`,
    cause,
  });
  const swapped = has('swapped-indexes');
  if (swapped) return report(swapped, CAUSES.swapped);
  if (effect === 'grows')
    return report(has('size') ?? faults[0], has('duplicate-block') ? CAUSES.mapping : CAUSES.unlogged);
  if (effect === 'other') {
    const miscounted = has('link-count', 'free-inode');
    return miscounted ? report(miscounted, CAUSES.linkCount) : report(faults[0], CAUSES.damage);
  }

  // The catalog still knows whose a leaked block was, since nobody has freed it.
  const leaked = blocks.flatMap((block) => catalog.label(block).place ?? []);
  const kept = has('stale-address', 'size');
  if (kept && !has('bitmap-free') && has('size')) return report(kept, CAUSES.treeSkipped);
  const first = image.volume.layout.slots.find(({ level }) => level === 2)?.firstBlock;
  if (leaked.length === 0) return report(kept ?? faults[0], kept ? CAUSES.addressKept : CAUSES.freedTooMuch);
  const data = leaked.filter(({ level }) => level === 0);
  const isWholeTree = leaked.some(({ level }) => level === 2) && data.some(({ fileBlock }) => fileBlock === first);
  const counts = Object.entries({ 'data block': data.length, 'index block': leaked.length - data.length }).flatMap(
    ([kind, count]) => (count > 0 ? plural(count, kind) : []),
  );
  const example =
    data.length > 0
      ? `, the first being block ${Math.min(...data.slice(0, 1000).map(({ fileBlock }) => fileBlock))} of the file`
      : '';
  return {
    blocks,
    actual: `the bitmap still marks ${counts.join(' and ')}${example}`,
    cause: data.length === 0 ? CAUSES.indexesLeaked : isWholeTree ? CAUSES.treeSkipped : CAUSES.entriesSkipped,
  };
}

function unownedBlocks({ store, volume }: Image): number[] {
  const { superblock } = volume;
  const owned = new DiskReader(store, volume).ownersOf(() => true);
  const bitmaps = new Map<number, Uint8Array>();
  const blocks: number[] = [];
  for (let block = dataStart(superblock); block < superblock.size; block++) {
    if (owned.has(block)) continue;
    const at = bitmapBlock(superblock, block);
    const bitmap = bitmaps.get(at) ?? readBlock(store, at);
    bitmaps.set(at, bitmap);
    if (isMarked(bitmap, block)) blocks.push(block);
  }
  return blocks;
}
