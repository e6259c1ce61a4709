// From what is wrong with a disk to the mistake that is likely to have made it so.

import type { DiskFault } from '../disk-tools/fsck/report.js';
import { isMarked } from '../format/bitmap.js';
import { readBlock } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { bitmapBlock, dataStart } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import type { Catalog } from '../watch/catalog.js';
import type { BlockPosition } from '../watch/owner-table.js';
import { CAUSES, type FailureCause } from './causes.js';

/** What the call that made the transaction does to a file. */
export type CallEffect = 'grows' | 'frees' | 'other';

export function diagnose(
  faults: readonly DiskFault[],
  doing: CallEffect,
  image: Image,
  catalog: Catalog,
): { actual: string; cause: FailureCause } {
  const has = (...kinds: DiskFault['kind'][]): DiskFault | undefined => faults.find(({ kind }) => kinds.includes(kind));
  const tell = ({ message }: DiskFault, cause: FailureCause): { actual: string; cause: FailureCause } => ({
    actual: `fsck finds that ${message}${faults.length > 1 ? `, and ${plural(faults.length - 1, 'more fault')}` : ''}`,
    cause,
  });
  const swapped = has('swapped-indexes');
  if (swapped) return tell(swapped, CAUSES.swapped);
  if (doing === 'grows')
    return tell(has('size') ?? faults[0], has('duplicate-block') ? CAUSES.mapping : CAUSES.unlogged);
  if (doing === 'other') return tell(faults[0], CAUSES.damage);

  // The catalog still knows whose a leaked block was, since nobody has freed it.
  const leaked = leakedPlaces(image, catalog);
  const kept = has('stale-address', 'size');
  if (kept && !has('bitmap-free') && has('size')) return tell(kept, CAUSES.treeSkipped);
  const first = image.volume.layout.slots.find(({ level }) => level === 2)?.firstBlock;
  if (leaked.length === 0) return tell(kept ?? faults[0], kept ? CAUSES.addressKept : CAUSES.freedTooMuch);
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
    actual: `the bitmap still marks ${counts.join(' and ')}${example}`,
    cause: data.length === 0 ? CAUSES.indexesLeaked : isWholeTree ? CAUSES.treeSkipped : CAUSES.entriesSkipped,
  };
}

function leakedPlaces({ store, volume }: Image, catalog: Catalog): BlockPosition[] {
  const { superblock } = volume;
  const owned = new DiskReader(store, volume).ownersOf(() => true);
  const bitmaps = new Map<number, Uint8Array>();
  const places: BlockPosition[] = [];
  for (let block = dataStart(superblock); block < superblock.size; block++) {
    const { place } = catalog.label(block);
    if (!place || owned.has(block)) continue;
    const at = bitmapBlock(superblock, block);
    const bitmap = bitmaps.get(at) ?? readBlock(store, at);
    bitmaps.set(at, bitmap);
    if (isMarked(bitmap, block)) places.push(place);
  }
  return places;
}

export function causeOfPanic(panic: string, otherwise: FailureCause): FailureCause {
  if (panic.includes('freeing free block')) return CAUSES.freedTooMuch;
  if (panic.includes('iget: no inodes')) return CAUSES.referenceKept;
  return otherwise;
}
