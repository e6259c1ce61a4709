// The disks that scenarios start on. Our own tools make them, so they are consistent whatever state the student's fs.img is in.

import { type NamedContent, scratchImage } from '../disk-tools/mkfs.js';
import { BLOCK_SIZE, readBlock } from '../format/block.js';
import { ENTRY_SIZE } from '../format/directory-entry.js';
import { DiskReader } from '../format/disk-reader.js';
import { decodeInode, encodeInode, ROOT_INODE } from '../format/inode.js';
import { blocksTaken, LAYOUTS } from '../format/layout.js';
import { encodeSuperblock, inodeBlock, SUPERBLOCK } from '../format/superblock.js';
import type { Image } from '../format/volume.js';
import { CONSOLE_MAJOR } from '../kernel/abi.js';
import { runToEnd } from '../machine/run-script.js';
import { Simulator } from '../machine/simulator.js';
import { defineProgram } from '../user/program.js';
import { type KernelUnderTest, markedBlock, markOf } from './kernel-under-test.js';
import type { DiskPlan } from './scenario.js';

/** Room to grow in. A small disk is quick to boot, and to check after each commit. */
const [SPARE_BLOCKS, SPARE_INODES] = [1200, 55];
const NAMES_IN_ANY_ROOT = ['.', '..', 'console'];

export function makeDisk(kernel: KernelUnderTest, plan: DiskPlan): Image {
  const { layout, logBlocks, files: programs } = kernel;
  const contents = [...Object.entries(plan.files ?? {}).map(([path, blocks]) => markedFile(path, blocks)), ...programs];
  while (plan.isRootFull && (contents.length + NAMES_IN_ANY_ROOT.length) % (BLOCK_SIZE / ENTRY_SIZE) !== 0)
    contents.push(markedFile(`/empty${contents.length}`, 0));
  // Inode 0 is never used, and the root and the console have one each.
  const inodes = contents.length + 3 + (plan.hasNoFreeInode ? 0 : SPARE_INODES);
  const withBlocks = (blocks: number): Image => scratchImage({ layout, logBlocks, inodes, blocks }, contents);
  const taken = contents.reduce((sum, { size }) => sum + blocksTaken(LAYOUTS[layout], Math.ceil(size / BLOCK_SIZE)), 0);
  const roomy = withBlocks(logBlocks + taken + SPARE_BLOCKS);
  const image = plan.isFull ? withBlocks(usedBlocks(roomy)) : roomy;
  trimRoot(image, contents.length + NAMES_IN_ANY_ROOT.length);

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

/** mkfs rounds the root's size up to a block. xv6 reads one entry at a time, so those empty ones slow most calls down. */
function trimRoot({ store, volume }: Image, entries: number): void {
  const block = inodeBlock(volume.superblock, ROOT_INODE);
  const data = readBlock(store, block);
  encodeInode(data, ROOT_INODE, { ...decodeInode(data, ROOT_INODE), size: entries * ENTRY_SIZE });
  store.write(block, data);
}

function usedBlocks({ store, volume }: Image): number {
  return new DiskReader(store, volume).countMarked(0, volume.superblock.size);
}

function markedFile(path: string, blocks: number): NamedContent {
  const mark = markOf(path);
  return {
    name: path.slice(1),
    size: blocks * BLOCK_SIZE,
    read: (offset, into) => void markedBlock(mark, offset / BLOCK_SIZE, into),
  };
}
