// Opening and making image files.

import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  linkSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { BLOCK_SIZE } from '../../format/block.js';
import type { LayoutName } from '../../format/layout.js';
import { ImageError, identifyVolume, type Volume } from '../../format/volume.js';
import type { Image } from '../../machine/simulator.js';
import { type Geometry, mkfs, type NamedContent, planVolume, scratchImage, standardFiles } from '../../tools/mkfs.js';
import { describeError, errorCode } from '../errors.js';
import { FileStore } from './file-store.js';
import { foreignFormat, HEAD_SIZE } from './foreign-formats.js';
import { hasWriter, lockForWriting } from './image-lock.js';

export interface OpenImage extends Image {
  /** Makes the file hold every write so far. */
  flush(): void;
  close(): void;
}

export interface ImageFile extends OpenImage {
  /** For a reader: whether another process is writing it. */
  readonly inUse: boolean;
}

export type Access = 'read' | 'write';

/** The disk for a machine: the file, which is made if it is missing, or else a scratch disk. */
export function openDisk(path: string | undefined, geometry: Geometry): OpenImage {
  if (path === undefined) return { ...scratchImage(geometry), flush() {}, close() {} };
  if (!existsSync(path)) createImage(path, planVolume(geometry), standardFiles());
  return openImage(path, 'write', geometry.layout);
}

export function openImage(path: string, access: Access, layout?: LayoutName): ImageFile {
  return explaining(`cannot use ${path}`, () => {
    const fd = openChecked(path, access);
    try {
      const { size } = fstatSync(fd);
      const head = Buffer.alloc(HEAD_SIZE);
      readSync(fd, head, 0, HEAD_SIZE, 0);
      const verdict = foreignFormat(head, size);
      if (verdict) throw new ImageError(verdict);

      const store = new FileStore(fd, Math.floor(size / BLOCK_SIZE), path);
      const inUse = access === 'read' && hasWriter(fd);
      return {
        store,
        volume: identifyVolume(store, layout),
        inUse,
        flush: () => store.flush(),
        close: () => store.close(),
      };
    } catch (error) {
      closeSync(fd);
      throw error;
    }
  });
}

export function withImage<Result>(image: ImageFile, use: (image: ImageFile) => Result): Result {
  try {
    return use(image);
  } finally {
    image.close();
  }
}

/** The image is built beside its place and then moved in, so that a failure leaves what was there. */
export function createImage(path: string, volume: Volume, files: readonly NamedContent[], overwrite = false): void {
  explaining(`cannot make ${path}`, () => {
    if (!existsSync(dirname(path))) throw new ImageError(`the folder ${dirname(path)} does not exist`);
    const exists = existsSync(path);
    if (exists && !overwrite) throw new ImageError('it exists; overwrite it with --force');
    const target = exists ? realpathSync(path) : path;
    const draft = `${target}.${process.pid}.tmp`;
    const lock = exists ? openChecked(path, 'write') : undefined;
    try {
      writeNewImage(draft, volume, files);
      if (exists) renameSync(draft, target);
      else moveUnlessTaken(draft, target);
    } finally {
      rmSync(draft, { force: true });
      if (lock !== undefined) closeSync(lock);
    }
  });
}

function writeNewImage(file: string, volume: Volume, files: readonly NamedContent[]): void {
  const fd = openSync(file, 'wx+');
  const store = new FileStore(fd, volume.superblock.size, 'the new file');
  try {
    ftruncateSync(fd, volume.superblock.size * BLOCK_SIZE);
    mkfs({ store, volume }, files);
  } finally {
    store.close();
  }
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

function openChecked(path: string, access: Access): number {
  const stats = statSync(path);
  if (!stats.isFile()) throw new ImageError(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
  // Root could write it all the same, but whoever set the mode did not want that.
  if (access === 'write' && (stats.mode & 0o222) === 0) throw new ImageError('it is read-only');
  const fd = openSync(path, access === 'write' ? 'r+' : 'r');
  if (access === 'read' || lockForWriting(fd)) return fd;
  closeSync(fd);
  throw new ImageError('it is in use by another xv6');
}

function explaining<Result>(context: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ImageError) && errorCode(error) === undefined) throw error;
    const message = `${context}: ${describeError(error)}`;
    throw error instanceof ImageError ? Object.assign(error, { message }) : new ImageError(message);
  }
}
