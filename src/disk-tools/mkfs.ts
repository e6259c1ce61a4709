// Building a file system on a blank disk. Like xv6's mkfs it works without the kernel, and hands
// out inodes and blocks in order.

import { README } from '../../images/readme.js';
import { BUILT_IN_PROGRAMS } from '../../programs/index.js';
import { MemoryStore } from '../devices/memory-store.js';
import { BITS_PER_BLOCK, setMark } from '../format/bitmap.js';
import { BLOCK_SIZE, type BlockStore, blocksFor, readBlock } from '../format/block.js';
import { DOT, DOT_DOT, encodeEntry, NAME_SIZE } from '../format/directory-entry.js';
import { encodeStub } from '../format/executable.js';
import {
  blankInode,
  type DiskInode,
  encodeInode,
  INODES_PER_BLOCK,
  ROOT_INODE,
  T_DIR,
  T_FILE,
} from '../format/inode.js';
import { LAYOUTS, type LayoutName } from '../format/layout.js';
import { MAX_LOG_ENTRIES } from '../format/log-header.js';
import { mapFileBlock } from '../format/map-block.js';
import { sizeProblem } from '../format/problems.js';
import {
  bitmapBlock,
  dataStart,
  encodeSuperblock,
  geometryProblem,
  inodeBlock,
  MAGIC,
  SUPERBLOCK,
  type Superblock,
  TRIPLE_MAGIC,
} from '../format/superblock.js';
import { encodeText } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { ImageError, type Volume } from '../format/volume.js';

export interface Geometry {
  readonly layout?: LayoutName;
  readonly blocks?: number;
  readonly inodes?: number;
  readonly logBlocks?: number;
}

/** The content of a file, read a piece at a time so that it may be larger than memory. */
export interface Content {
  readonly size: number;
  read(offset: number, into: Uint8Array): void;
}

export interface NamedContent extends Content {
  readonly name: string;
}

export function contentOf(bytes: Uint8Array): Content {
  return { size: bytes.length, read: (offset, into) => into.set(bytes.subarray(offset, offset + into.length)) };
}

export function programFiles(): NamedContent[] {
  return BUILT_IN_PROGRAMS.map(({ name }) => ({ name, ...contentOf(encodeStub(name)) }));
}

/** What a new disk holds. */
export function standardFiles(): NamedContent[] {
  return [{ name: 'README', ...contentOf(encodeText(README)) }, ...programFiles()];
}

/** Lays out the regions. The defaults are the lab's. */
export function planVolume({ layout = 'large', blocks = 200_000, inodes = 200, logBlocks = 30 }: Geometry): Volume {
  const logStart = SUPERBLOCK + 1;
  const inodeStart = logStart + logBlocks;
  const bitmapStart = inodeStart + Math.floor(inodes / INODES_PER_BLOCK) + 1;
  const dataBlocks = blocks - (bitmapStart + Math.floor(blocks / BITS_PER_BLOCK) + 1);
  const magic = layout === 'triple' ? TRIPLE_MAGIC : MAGIC;
  const superblock = { magic, size: blocks, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart };
  const problem =
    logBlocks - 1 > MAX_LOG_ENTRIES
      ? `a log of ${logBlocks} blocks is too big: its header can list ${MAX_LOG_ENTRIES} besides itself`
      : geometryProblem(superblock);
  if (problem) throw new ImageError(problem);
  return { superblock, layout: LAYOUTS[layout] };
}

/** The line that the lab's mkfs prints. */
export function describeGeometry(superblock: Superblock): string {
  const { size, dataBlocks, logBlocks, inodeStart, bitmapStart } = superblock;
  const meta = dataStart(superblock);
  const regions = `log blocks ${logBlocks} inode blocks ${bitmapStart - inodeStart}, bitmap blocks ${meta - bitmapStart}`;
  return `nmeta ${meta} (boot, super, ${regions}) blocks ${dataBlocks} total ${size}`;
}

/** A new disk in memory. */
export function scratchImage(geometry: Geometry = {}, files: readonly NamedContent[] = standardFiles()): Image {
  const volume = planVolume(geometry);
  const image = { store: new MemoryStore(volume.superblock.size), volume };
  mkfs(image, files);
  return image;
}

/** The store must read as zeros. A bare `large` disk has no mark, so that it is what the lab's mkfs makes. */
export function mkfs({ store, volume }: Image, files: readonly NamedContent[], isBare = false): void {
  checkFiles(volume, files);
  const builder = new Builder(store, volume);
  const root = { ...blankInode(T_DIR), nlink: 1 };
  for (const name of [DOT, DOT_DOT]) builder.append(root, encodeEntry(ROOT_INODE, name));

  const piece = new Uint8Array(BLOCK_SIZE);
  for (const [i, file] of files.entries()) {
    const inum = ROOT_INODE + 1 + i;
    const inode = { ...blankInode(T_FILE), nlink: 1 };
    builder.append(root, encodeEntry(inum, encodeText(file.name)));
    while (inode.size < file.size) {
      const data = piece.subarray(0, file.size - inode.size);
      file.read(inode.size, data);
      builder.append(inode, data);
    }
    builder.writeInode(inum, inode);
  }

  root.size = blocksFor(root.size) * BLOCK_SIZE;
  builder.writeInode(ROOT_INODE, root);
  builder.finish();
  const { superblock, layout } = volume;
  store.write(SUPERBLOCK, encodeSuperblock(superblock, isBare && layout.name === 'large' ? undefined : layout.name));
}

function checkFiles({ superblock, layout }: Volume, files: readonly NamedContent[]): void {
  const needed = ROOT_INODE + 1 + files.length;
  if (needed > superblock.inodes)
    throw new ImageError(`${superblock.inodes} inodes is too few: these files need ${needed}`);
  const names = new Set(['.', '..']);
  for (const { name, size } of files) {
    if (name === '') throw new ImageError('a file has no name left once its leading _ is dropped');
    if (encodeText(name).length > NAME_SIZE) throw new ImageError(`the name ${name} is over ${NAME_SIZE} bytes`);
    if (names.has(name)) throw new ImageError(`two files are called ${name}`);
    const problem = sizeProblem(layout, name, size);
    if (problem) throw new ImageError(problem);
    names.add(name);
  }
}

class Builder {
  private nextBlock: number;
  /** Inode, bitmap and index blocks are changed many times, so they are written last. */
  private readonly tables = new Map<number, Uint8Array>();

  constructor(
    private readonly store: BlockStore,
    private readonly volume: Volume,
  ) {
    this.nextBlock = dataStart(volume.superblock);
  }

  /** The data must not cross the end of a block. */
  append(inode: DiskInode, data: Uint8Array): void {
    if (inode.size + data.length > this.volume.layout.maxFileSize)
      throw new ImageError('the root directory cannot hold so many files');
    const editor = { index: (block: number) => this.table(block), allocate: () => this.allocate() };
    const block = mapFileBlock(this.volume.layout, inode, Math.floor(inode.size / BLOCK_SIZE), editor);
    const content = data.length === BLOCK_SIZE ? data : readBlock(this.store, block);
    content.set(data, inode.size % BLOCK_SIZE);
    this.store.write(block, content);
    inode.size += data.length;
  }

  writeInode(inum: number, inode: DiskInode): void {
    encodeInode(this.table(inodeBlock(this.volume.superblock, inum)), inum, inode);
  }

  finish(): void {
    const { superblock } = this.volume;
    for (let block = 0; block < this.nextBlock; block++)
      setMark(this.table(bitmapBlock(superblock, block)), block, true);
    for (const [block, data] of this.tables) this.store.write(block, data);
  }

  private allocate(): number {
    const { size, dataBlocks } = this.volume.superblock;
    if (this.nextBlock === size) throw new ImageError(`the files do not fit in the disk's ${dataBlocks} data blocks`);
    return this.nextBlock++;
  }

  private table(block: number): Uint8Array {
    const data = this.tables.get(block) ?? new Uint8Array(BLOCK_SIZE);
    this.tables.set(block, data);
    return data;
  }
}
