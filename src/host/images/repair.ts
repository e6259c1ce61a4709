// A repair is made on a private copy first. If it would discard data, the disk as it was is kept beside the image.

import { existsSync, rmSync } from 'node:fs';
import { MemoryStore } from '../../devices/memory-store.js';
import { countDiscarded } from '../../disk-tools/fsck/discarded.js';
import { repairDisk } from '../../disk-tools/fsck/index.js';
import type { FsckReport } from '../../disk-tools/fsck/report.js';
import { type BlockSource, readBlock } from '../../format/block.js';
import type { Image } from '../../format/volume.js';
import { errorCode } from '../errors.js';
import { explaining } from './image-file.js';
import { copyBlocks, writeSparseFile } from './sparse-file.js';

/** Changes nothing. */
export function planRepair({ store, volume }: Image): { report: FsckReport; mended: MemoryStore } {
  const mended = MemoryStore.over(store);
  const report = repairDisk(mended, volume);
  if (report.clean) return { report, mended };
  const discardedBlocks = countDiscarded(store, mended, volume);
  return { report: { ...report, ...(discardedBlocks > 0 && { discardedBlocks }), dryRun: true }, mended };
}

/** `path` is the image's file, if it has one. */
export function repairImage(image: Image, path: string | undefined): FsckReport {
  const { report: planned, mended } = planRepair(image);
  const { dryRun: _, ...report } = planned;
  const undoFile = report.discardedBlocks && path !== undefined ? keepCopy(image.store, path) : undefined;
  for (const block of mended.written) image.store.write(block, readBlock(mended, block));
  return undoFile ? { ...report, undoFile } : report;
}

function keepCopy(disk: BlockSource, path: string): string {
  let name = `${path}.undo`;
  for (let number = 2; existsSync(name); number++) name = `${path}.undo${number}`;
  explaining(`cannot save a backup in ${name} before the repair discards data, so nothing is changed`, () => {
    try {
      writeSparseFile(name, disk.blocks, (copy) => copyBlocks(disk, copy));
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') rmSync(name, { force: true });
      throw error;
    }
  });
  return name;
}
