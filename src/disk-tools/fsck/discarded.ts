// What a repair costs, found by comparing the disks, so that no kind of repair can forget to own up.

import { isMarked } from '../../format/bitmap.js';
import { type BlockSource, readBlock } from '../../format/block.js';
import { isZero, sameBytes } from '../../format/bytes.js';
import { DiskReader } from '../../format/disk-reader.js';
import { T_DIR } from '../../format/inode.js';
import { bitmapBlock, dataStart } from '../../format/superblock.js';
import type { Volume } from '../../format/volume.js';

/** How many blocks held something that may be a file's data, and are no longer within that file. */
export function countDiscarded(before: BlockSource, after: BlockSource, volume: Volume): number {
  const { superblock } = volume;
  const [old, mended] = [before, after].map((disk) => DiskReader.afterRecovery(disk, volume));
  const owners = old.ownersOf(() => true);
  const newOwners = mended.ownersOf((_, level) => level === 0);
  // The repair may have taken a block that it dropped for something else. That changes its bytes.
  const isKept = (block: number, inum: number): boolean =>
    newOwners.has(block) &&
    (mended.inode(inum)?.type === T_DIR || sameBytes(readBlock(old.source, block), readBlock(mended.source, block)));

  let count = 0;
  let bitmap: Uint8Array = new Uint8Array(0);
  for (let block = dataStart(superblock), held = -1; block < superblock.size; block++) {
    if (held !== bitmapBlock(superblock, block)) {
      held = bitmapBlock(superblock, block);
      bitmap = readBlock(old.source, held);
    }
    const owner = owners.get(block);
    // A leaked block may be what a wrong address used to name. An index block is only rebuilt.
    const isAtRisk = owner ? owner.fileBlock !== undefined && !isKept(block, owner.inode) : isMarked(bitmap, block);
    if (isAtRisk && !isZero(readBlock(old.source, block))) count++;
  }
  return count;
}
