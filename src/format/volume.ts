// Recognising a disk: is it an xv6 file system, and in which layout?

import { BLOCK_SIZE, type BlockSource, readBlock } from './block.js';
import { LAYOUTS, type Layout, type LayoutName } from './layout.js';
import { filesFitLayout } from './layout-fit.js';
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

export interface Volume {
  readonly superblock: Superblock;
  readonly layout: Layout;
}

/** Checks the superblock and settles the layout. `wanted` is the user's word for a disk that does not tell. */
export function identifyVolume(source: BlockSource, wanted?: LayoutName): Volume {
  if (source.blocks <= SUPERBLOCK) throw new ImageError('it is too short to hold a superblock');
  const data = readBlock(source, SUPERBLOCK);
  const superblock = decodeSuperblock(data);
  if (superblock.magic !== MAGIC && superblock.magic !== TRIPLE_MAGIC) {
    throw new ImageError('it is not an xv6 file system: the superblock lacks the magic number');
  }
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
  const recovered = afterRecovery(source, superblock);
  const fits = (name: LayoutName): boolean => filesFitLayout(recovered, superblock, LAYOUTS[name]);
  if (wanted && fits(wanted)) return wanted;
  const inferred = (['large', 'classic'] as const).find(fits);
  // Obeying would take data for index blocks, and the first write would destroy files.
  if (wanted && inferred) throw new ImageError(`its files have the ${inferred} layout, not ${wanted}`);
  const layout = wanted ?? inferred;
  if (layout) return layout;
  throw new UnknownLayout(
    'it does not record its layout, and its big files fit neither large nor classic, so it may be damaged: ' +
      'name the layout with --layout, and check it with xv6 fsck',
  );
}
