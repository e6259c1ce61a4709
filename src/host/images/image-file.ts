// Opening and making image files.

import {
  closeSync,
  existsSync,
  fstatSync,
  linkSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import {
  type Geometry,
  mkfs,
  type NamedContent,
  planVolume,
  scratchImage,
  standardFiles,
} from '../../disk-tools/mkfs.js';
import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../../format/block.js';
import { foreignFormat, HEAD_SIZE, hasMagic } from '../../format/foreign-formats.js';
import type { LayoutName } from '../../format/layout.js';
import type { Image } from '../../format/volume.js';
import { ImageError, identifyVolume, type Volume } from '../../format/volume.js';
import { describeError, errorCode } from '../errors.js';
import { FileStore } from './file-store.js';
import { hasWriter, lockForWriting, type Unlock } from './image-lock.js';
import { copyBlocks, scratchStore, writeSparseFile } from './sparse-file.js';

export interface OpenImage extends Image {
  /** Makes the file hold every write so far. */
  flush(): void;
  close(): void;
}

export interface ImageFile extends OpenImage {
  /** For a reader: whether another process is writing it. */
  readonly inUse: boolean;
}

export type ImageAccess = 'read' | 'write';

/** The disk for a machine: the file, which is made if it is missing, or else a scratch disk. */
export function openDisk(path: string | undefined, geometry: Geometry): OpenImage {
  if (path === undefined) return { ...scratchImage(geometry), flush() {}, close() {} };
  if (!existsSync(path)) createImage(path, planVolume(geometry), standardFiles());
  return openImage(path, 'write', geometry.layout);
}

export function openImage(path: string, access: ImageAccess, layout?: LayoutName): ImageFile {
  return openImageAs(path, access, (store) => identifyVolume(store, layout));
}

export function openImageAs(path: string, access: ImageAccess, identify: (disk: BlockSource) => Volume): ImageFile {
  return explaining(`cannot use ${path}`, () => {
    const unlock = claim(path, access);
    let fd: number | undefined;
    try {
      fd = openSync(path, access === 'write' ? 'r+' : 'r');
      const store = storeOf(fd, path);
      return {
        store,
        volume: identify(store),
        inUse: access === 'read' && hasWriter(path),
        flush: () => store.flush(),
        close() {
          try {
            store.close();
          } finally {
            unlock();
          }
        },
      };
    } catch (error) {
      if (fd !== undefined) closeSync(fd);
      unlock();
      throw error;
    }
  });
}

function storeOf(fd: number, path: string): FileStore {
  const verdict = foreignFormat(readHead(fd), fstatSync(fd).size);
  if (verdict) throw new ImageError(verdict);
  return new FileStore(fd, Math.floor(fstatSync(fd).size / BLOCK_SIZE), path);
}

function readHead(fd: number): Buffer {
  const head = Buffer.alloc(HEAD_SIZE);
  readSync(fd, head, 0, HEAD_SIZE, 0);
  return head;
}

/** Whether the path names a file with xv6's magic number, however damaged it is otherwise. */
export function holdsFileSystem(path: string): boolean {
  let fd: number | undefined;
  try {
    if (!statSync(path).isFile()) return false;
    fd = openSync(path, 'r');
    return hasMagic(readHead(fd));
  } catch {
    return false;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function withImage<Result>(image: ImageFile, use: (image: ImageFile) => Result): Result {
  try {
    return use(image);
  } finally {
    image.close();
  }
}

export function createImage(
  path: string,
  volume: Volume,
  files: readonly NamedContent[],
  { overwrite = false, isBare = false } = {},
): void {
  placeImage(path, volume.superblock.size, overwrite, (store) => mkfs({ store, volume }, files, isBare));
}

export function saveImage(path: string, disk: BlockSource, overwrite = false): void {
  placeImage(path, disk.blocks, overwrite, (copy) => copyBlocks(disk, copy));
}

/** In a file, so that memory does not grow with what is written. */
export function scratchCopy(from: string, identify: (disk: BlockSource) => Volume): OpenImage {
  return withImage(openImageAs(from, 'read', identify), ({ store: original, volume }) =>
    explaining(`cannot make a scratch copy of ${from}`, () => {
      const store = scratchStore(original.blocks, 'the scratch disk');
      copyBlocks(original, store);
      return { store, volume, flush: () => store.flush(), close: () => store.close() };
    }),
  );
}

/** The image is built beside its place and then moved in, so that a failure leaves what was there. */
function placeImage(path: string, blocks: number, overwrite: boolean, fill: (store: BlockStore) => void): void {
  explaining(`cannot make ${path}`, () => {
    if (!existsSync(dirname(path))) throw new ImageError(`the folder ${dirname(path)} does not exist`);
    const exists = existsSync(path);
    if (exists && !overwrite) throw new ImageError('it exists; overwrite it with --force');
    const target = exists ? realpathSync(path) : path;
    const draft = `${target}.${process.pid}.tmp`;
    // Windows cannot rename over a file that is open, and there the lock does not open it.
    const unlock = exists ? claim(path, 'write') : undefined;
    try {
      writeSparseFile(draft, blocks, fill);
      if (exists) renameSync(draft, target);
      else moveUnlessTaken(draft, target);
    } finally {
      rmSync(draft, { force: true });
      unlock?.();
    }
  });
}

/** Unlike a rename, a link cannot replace an image that another xv6 has just made and is running on. */
function moveUnlessTaken(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw error;
    // Some file systems have no hard links.
    renameSync(from, to);
  }
}

/** Checks that the file can be used so, and for a writer takes its lock. */
function claim(path: string, access: ImageAccess): Unlock {
  const stats = statSync(path);
  if (!stats.isFile()) throw new ImageError(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
  if (access === 'read') return () => {};
  // Root could write it all the same, but whoever set the mode did not want that.
  if ((stats.mode & 0o222) === 0) throw new ImageError('it is read-only');
  const unlock = lockForWriting(path);
  if (!unlock) throw new ImageError('it is in use by another xv6');
  return unlock;
}

export function explaining<Result>(context: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ImageError) && errorCode(error) === undefined) throw error;
    const message = `${context}: ${describeError(error)}`;
    throw error instanceof ImageError ? Object.assign(error, { message }) : new ImageError(message);
  }
}
