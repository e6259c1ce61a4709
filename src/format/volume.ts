// Recognising a disk: is it an xv6 file system, and in which layout?

import { BLOCK_SIZE, type BlockSource, type BlockStore, getI16, readBlock } from './block.js';
import { concatBytes } from './bytes.js';
import { INODE_SIZE, T_DIR } from './inode.js';
import { LAYOUTS, type Layout, type LayoutName } from './layout.js';
import { weighLayouts } from './layout-evidence.js';
import { afterRecovery } from './log-header.js';
import {
  decodeSuperblock,
  geometryProblem,
  MAGIC,
  markedLayout,
  SUPERBLOCK,
  type Superblock,
  TRIPLE_MAGIC,
} from './superblock.js';

/** A disk that cannot be made, opened, read or written. The message is meant for the user. */
export class ImageError extends Error {}

/** A disk whose layout has to be named by the user. */
export class UnknownLayout extends ImageError {}

export class ChangedInodeSize extends ImageError {
  constructor(readonly size: number) {
    super(
      `its inodes are ${size} bytes each, not ${INODE_SIZE}: the size of struct dinode was changed in the kernel that made it`,
    );
  }
}

export interface Volume {
  readonly superblock: Superblock;
  readonly layout: Layout;
}

/** A disk's blocks, and what kind of file system they hold. */
export interface Image {
  readonly store: BlockStore;
  readonly volume: Volume;
}

/** Checks the superblock and settles the layout. `wanted` is the user's word for a disk that does not tell. */
export function identifyVolume(source: BlockSource, wanted?: LayoutName): Volume {
  if (source.blocks <= SUPERBLOCK) throw new ImageError('it is too short to hold a superblock');
  const data = readBlock(source, SUPERBLOCK);
  const superblock = decodeSuperblock(data);
  if (superblock.magic !== MAGIC && superblock.magic !== TRIPLE_MAGIC) {
    throw new ImageError('it is not an xv6 file system: the superblock lacks the magic number');
  }
  refuseOtherInodeSize(source, superblock);
  const problem = geometryProblem(superblock);
  if (problem) throw new ImageError(`its superblock cannot be right: ${problem}`);
  if (source.blocks < superblock.size) {
    throw new ImageError(
      `it is truncated: the superblock says ${superblock.size} blocks of ${BLOCK_SIZE} bytes, and it holds ${source.blocks}`,
    );
  }
  const marked = markedLayout(data);
  if (marked && wanted && marked !== wanted) throw new ImageError(`it has the ${marked} layout, not ${wanted}`);
  return { superblock, layout: LAYOUTS[marked ?? inferLayout(source, superblock, wanted)] };
}

function inferLayout(source: BlockSource, superblock: Superblock, wanted?: LayoutName): LayoutName {
  const { likely, isCertain } = weighLayouts(afterRecovery(source, superblock), superblock);
  // Obeying would take data for index blocks, and the first write would destroy files.
  if (wanted && isCertain && !likely.includes(wanted))
    throw new ImageError(`its files have the ${likely[0]} layout, not ${wanted}`);
  const layout = wanted ?? likely.at(0);
  if (layout) return layout;
  throw new UnknownLayout(
    'it does not record its layout, and its big files agree on none, so it may be damaged: ' +
      'name the layout with --layout, and check it with xv6 fsck',
  );
}

/** mkfs insists that inodes fill a block evenly. The number of their blocks tells the size, and the root confirms it. */
function refuseOtherInodeSize(source: BlockSource, { inodes, inodeStart, bitmapStart }: Superblock): void {
  if (inodeStart + 1 >= source.blocks) return;
  const table = concatBytes([readBlock(source, inodeStart), readBlock(source, inodeStart + 1)]);
  const isRootAt = (offset: number): boolean => getI16(table, offset) === T_DIR && getI16(table, offset + 6) > 0;
  const size = [32, 128, 256, 512, 1024].find(
    (bytes) => Math.floor((inodes * bytes) / BLOCK_SIZE) + 1 === bitmapStart - inodeStart && isRootAt(bytes),
  );
  if (size !== undefined && !isRootAt(INODE_SIZE)) throw new ChangedInodeSize(size);
}
