// Between the disk and the files on the reader's computer.

import type { TreeFile } from '../disk-tools/file-tree.js';
import { contentOf } from '../disk-tools/mkfs.js';
import { BLOCK_SIZE } from '../format/block.js';
import { isZero } from '../format/bytes.js';
import { isElf } from '../format/executable.js';
import { foreignFormat, HEAD_SIZE, hasMagic } from '../format/foreign-formats.js';
import { sizeProblem } from '../format/problems.js';
import { type Image, ImageError, identifyVolume } from '../format/volume.js';
import { BLOCKS_PER_PART, type BrowserDisk, BrowserStore } from './browser-store.js';
import { downloadWarning } from './frame.js';

const PART_SIZE = BLOCKS_PER_PART * BLOCK_SIZE;
const BLOCKS_READ_AT_ONCE = 8192;
/** The whole disk is in memory. */
const MAX_DATA_BLOCKS = 2 ** 19;
/** Milliseconds. The browser reads a download from its address only after the click. */
const DOWNLOAD_TIME = 60_000;

/** Returns a warning if the download may have been blocked. */
export function downloadImage(store: BrowserStore): string | undefined {
  // Most of a disk is zeros. A blob can be part of another any number of times, and is not copied.
  const zeros = new Blob([new Uint8Array(PART_SIZE)]);
  const parts: BlobPart[] = new Array(Math.ceil(store.blocks / BLOCKS_PER_PART)).fill(zeros);
  for (const part of store.partsChangedSince(0)) {
    const bytes = new Uint8Array(PART_SIZE);
    for (let i = 0; i < BLOCKS_PER_PART; i++)
      store.read(part * BLOCKS_PER_PART + i, bytes.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE));
    parts[part] = bytes;
  }
  const href = URL.createObjectURL(new Blob(parts).slice(0, store.blocks * BLOCK_SIZE, 'application/octet-stream'));
  Object.assign(document.createElement('a'), { href, download: 'fs.img' }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_TIME);
  return downloadWarning();
}

export async function readImageFile(file: File): Promise<BrowserDisk> {
  const verdict = foreignFormat(await headOf(file), file.size);
  if (verdict) throw new ImageError(verdict);
  const store = new BrowserStore(Math.floor(file.size / BLOCK_SIZE));
  for (let first = 0; first < store.blocks; first += BLOCKS_READ_AT_ONCE) {
    const count = Math.min(BLOCKS_READ_AT_ONCE, store.blocks - first);
    const bytes = await bytesOf(file.slice(first * BLOCK_SIZE, (first + count) * BLOCK_SIZE));
    for (let i = 0; i < count; i++) {
      const data = bytes.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE);
      if (!isZero(data)) store.write(first + i, data);
    }
    // This is not worth reading to its end. `identifyVolume` will say why.
    if (first === 0 && !hasMagic(bytes)) break;
    if (store.writes > MAX_DATA_BLOCKS)
      throw new ImageError(`it holds more than ${MAX_DATA_BLOCKS / 1024} MiB of data, which is too much for a browser`);
  }
  return { store, volume: identifyVolume(store) };
}

/** A RISC-V program loses a `_` at the start of its name, as it does in mkfs. */
export async function readTreeFile(file: File, { volume }: Image): Promise<TreeFile> {
  const problem = sizeProblem(volume.layout, file.name, file.size);
  const advice = problem && hasMagic(await headOf(file)) ? '. To use it as the disk, choose Open image' : '';
  if (problem) throw new ImageError(problem + advice);
  const bytes = await bytesOf(file);
  const name = isElf(bytes) ? file.name.replace(/^_(?=.)/, '') : file.name;
  return { kind: 'file', name, origin: file.name, identity: file.name, content: contentOf(bytes) };
}

async function headOf(file: File): Promise<Uint8Array> {
  const head = new Uint8Array(HEAD_SIZE);
  head.set(await bytesOf(file.slice(0, HEAD_SIZE)));
  return head;
}

async function bytesOf(blob: Blob): Promise<Uint8Array> {
  try {
    return new Uint8Array(await blob.arrayBuffer());
  } catch {
    throw new ImageError('it is a folder, or it cannot be read');
  }
}
