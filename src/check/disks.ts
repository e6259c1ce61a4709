// The disks that scenarios start on. Our own tools make them, so they are consistent whatever state the student's fs.img is in.

import { type NamedContent, scratchImage } from '../disk-tools/mkfs.js';
import { BLOCK_SIZE } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { blocksTaken, LAYOUTS } from '../format/layout.js';
import { encodeSuperblock, SUPERBLOCK } from '../format/superblock.js';
import type { Image } from '../format/volume.js';
import { CONSOLE_MAJOR } from '../kernel/abi.js';
import { runToEnd } from '../machine/run-script.js';
import { Simulator } from '../machine/simulator.js';
import { defineProgram } from '../user/program.js';
import { type KernelUnderTest, markedBlock, markOf } from './kernel-under-test.js';
import type { DiskPlan } from './scenario.js';

/** Room to grow in. A small disk is quick to check after each commit. */
const SPARE_BLOCKS = 1200;

export function makeDisk(kernel: KernelUnderTest, { files = {}, isFull }: DiskPlan): Image {
  const { layout, logBlocks, files: programs } = kernel;
  const contents = [...programs, ...Object.entries(files).map(([path, blocks]) => markedFile(path, blocks))];
  const taken = contents.reduce((sum, { size }) => sum + blocksTaken(LAYOUTS[layout], Math.ceil(size / BLOCK_SIZE)), 0);
  const roomy = scratchImage({ layout, logBlocks, blocks: logBlocks + taken + SPARE_BLOCKS }, contents);
  const image = isFull ? scratchImage({ layout, logBlocks, blocks: usedBlocks(roomy) }, contents) : roomy;

  const init = defineProgram({
    name: 'init',
    *main(sys) {
      yield* sys.mknod('/console', CONSOLE_MAJOR, 0);
      yield* sys.halt(0);
    },
  });
  runToEnd(new Simulator(image, { init }));
  return withMagicOf(kernel, image);
}

/** Our mkfs gives a `triple` disk a magic number that the lab's kernel refuses. A kernel with that layout must accept it. */
export function withMagicOf({ magic, layout }: KernelUnderTest, { store, volume }: Image): Image {
  const superblock = { ...volume.superblock, magic };
  store.write(SUPERBLOCK, encodeSuperblock(superblock, layout));
  return { store, volume: { ...volume, superblock } };
}

function usedBlocks({ store, volume }: Image): number {
  return new DiskReader(store, volume).countMarked(0, volume.superblock.size);
}

function markedFile(path: string, blocks: number): NamedContent {
  const mark = markOf(path);
  return {
    name: path.slice(1),
    size: blocks * BLOCK_SIZE,
    read: (offset, into) => into.set(markedBlock(mark, offset / BLOCK_SIZE)),
  };
}
