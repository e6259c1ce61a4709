// Recognising a disk: is it an xv6 file system, and in which layout?

import { BLOCK_SIZE, type BlockSource, type BlockStore, readBlock } from './block.js';
import { LAYOUTS, type Layout, type LayoutName } from './layout.js';
import { weighLayouts } from './layout-evidence.js';
import { afterRecovery } from './log-header.js';
import { DIFFERENCES, findSuperblock, OTHER_FORMAT_HINT, otherInodeSize, otherRecords } from './other-format.js';
import {
  decodeSuperblock,
  geometryProblem,
  MAGIC,
  markedLayout,
  type OtherFormat,
  SUPERBLOCK,
  type Superblock,
  TRIPLE_MAGIC,
} from './superblock.js';

/** A disk that cannot be made, opened, read or written. The message is meant for the user. */
export class ImageError extends Error {}

/** A disk whose layout has to be named by the user. */
export class UnknownLayout extends ImageError {}

export interface Volume {
  readonly superblock: Superblock;
  readonly layout: Layout;
}

/** A disk's blocks, and what kind of file system they hold. */
export interface Image {
  readonly store: BlockStore;
  readonly volume: Volume;
}

/** A disk in a format that some course has changed. It is no damage, but only that kernel can use it. */
export class OtherFormatError extends ImageError {
  constructor(readonly format: OtherFormat) {
    super(format.difference);
  }
}

/** Checks the superblock and settles the layout. `wanted` is the user's choice, for a disk whose layout cannot be detected. */
export function identifyVolume(source: BlockSource, wanted?: LayoutName): Volume {
  if (source.blocks <= SUPERBLOCK) throw new ImageError('it is too short to hold a superblock');
  const data = readBlock(source, SUPERBLOCK);
  const superblock = decodeSuperblock(data);
  if (superblock.magic !== MAGIC && superblock.magic !== TRIPLE_MAGIC) {
    const found = findSuperblock(source);
    if (!found) throw new ImageError('it is not an xv6 file system: the superblock lacks the magic number');
    const { blockSize } = found;
    const difference =
      blockSize === BLOCK_SIZE ? DIFFERENCES.magic(superblock.magic) : DIFFERENCES.blockSize(blockSize);
    throw new OtherFormatError({ blockSize, difference });
  }
  refuseIfDifferent(otherInodeSize(source, superblock));
  const problem = geometryProblem(superblock);
  if (problem) throw new ImageError(`its superblock is invalid: ${problem}`);
  if (source.blocks < superblock.size) {
    throw new ImageError(
      `it is truncated: the superblock says ${superblock.size} blocks of ${BLOCK_SIZE} bytes, and it holds ${source.blocks}`,
    );
  }
  const marked = markedLayout(data);
  if (marked && wanted && marked !== wanted) throw new ImageError(`it has the ${marked} layout, not ${wanted}`);
  // Only our own mkfs marks a disk, so the format of a marked one is known.
  if (!marked) refuseIfDifferent(otherRecords(source, superblock));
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
    'its layout cannot be detected from its big files, so it may be damaged: ' +
      `choose the layout with --layout, and check it with xv6 fsck. ${OTHER_FORMAT_HINT}`,
  );
}

function refuseIfDifferent(difference: string | undefined): void {
  if (difference) throw new OtherFormatError({ difference, blockSize: BLOCK_SIZE });
}
