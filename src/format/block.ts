// A disk is an array of blocks. Every number on it is little-endian.

export const BLOCK_SIZE = 1024;

/** Something that blocks can be read from. */
export interface BlockSource {
  /** How many blocks it holds. */
  readonly blocks: number;
  read(block: number, into: Uint8Array): void;
  /** True only if the block is all zeros, and that is known without reading it. */
  isBlank?(block: number): boolean;
}

/** Where a disk keeps its blocks: in memory, or in a file of the host. */
export interface BlockStore extends BlockSource {
  write(block: number, data: Uint8Array): void;
}

export function readBlock(source: BlockSource, block: number): Uint8Array {
  const data = new Uint8Array(BLOCK_SIZE);
  source.read(block, data);
  return data;
}

/** How many blocks hold this many bytes. */
export function blocksFor(bytes: number): number {
  return Math.ceil(bytes / BLOCK_SIZE);
}

export function getU16(data: Uint8Array, at: number): number {
  return data[at] | (data[at + 1] << 8);
}

export function getI16(data: Uint8Array, at: number): number {
  return (getU16(data, at) << 16) >> 16;
}

export function getU32(data: Uint8Array, at: number): number {
  return (data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24)) >>> 0;
}

export function setU16(data: Uint8Array, at: number, value: number): void {
  data[at] = value;
  data[at + 1] = value >>> 8;
}

export function setU32(data: Uint8Array, at: number, value: number): void {
  data[at] = value;
  data[at + 1] = value >>> 8;
  data[at + 2] = value >>> 16;
  data[at + 3] = value >>> 24;
}
