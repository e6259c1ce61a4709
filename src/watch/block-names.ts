// What each block means, in words: "inodes 16–31", "/big.file indirect", "directory /a".

import { T_DIR } from '../format/inode.js';
import { LEVEL_NAMES } from '../format/layout.js';
import { describeBlock, isDataBlock, type Superblock } from '../format/superblock.js';
import type { NamedFile } from './file-names.js';
import type { BlockPosition } from './owner-table.js';

/** Whose a block is at one moment. Both are missing if it is in no file. */
export interface BlockLabel {
  readonly place?: BlockPosition;
  readonly file?: NamedFile;
}

export function nameOfFile({ inode, path }: NamedFile): string {
  return path ?? `inode ${inode}`;
}

export function nameOfBlock(superblock: Superblock, block: number, { place, file }: BlockLabel): string {
  if (!isDataBlock(superblock, block) || superblock.otherFormat) return describeBlock(superblock, block);
  if (!place || !file) return 'data, in no file';
  const path = nameOfFile(file);
  if (place.level > 0) return `${path} ${LEVEL_NAMES[place.level]}`;
  if (file.type !== T_DIR) return `${path} block ${place.fileBlock}`;
  return place.fileBlock > 0 ? `directory ${path} block ${place.fileBlock}` : `directory ${path}`;
}
