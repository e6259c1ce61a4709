// A disk in memory that knows which of its parts have changed. It is saved and downloaded a part at a time.

import { MemoryStore } from '../devices/memory-store.js';
import type { BlockStore } from '../format/block.js';
import type { LayoutName } from '../format/layout.js';
import { packBlocks, unpackBlocks } from '../format/packed-blocks.js';
import type { Image } from '../format/volume.js';

export const BLOCKS_PER_PART = 256;

export interface BrowserDisk extends Image {
  readonly store: BrowserStore;
}

/** What a browser's storage gives back. It may be too damaged to boot, and can still be downloaded. */
export interface StoredBlocks {
  readonly store: BrowserStore;
  readonly layout: LayoutName;
}

export class BrowserStore implements BlockStore {
  /** How many writes it has had. */
  writes = 0;
  /** For each part, that count after its latest write. 0 for a part that is still all zeros. */
  private readonly writtenAt: Float64Array;
  private readonly memory: MemoryStore;

  constructor(readonly blocks: number) {
    this.memory = new MemoryStore(blocks);
    this.writtenAt = new Float64Array(Math.ceil(blocks / BLOCKS_PER_PART));
  }

  static unpack(blocks: number, packedParts: Iterable<Uint8Array>): BrowserStore {
    const store = new BrowserStore(blocks);
    for (const packed of packedParts) unpackBlocks(packed, store);
    return store;
  }

  read(block: number, into: Uint8Array): void {
    this.memory.read(block, into);
  }

  isBlank(block: number): boolean {
    return this.memory.isBlank(block);
  }

  write(block: number, data: Uint8Array): void {
    this.memory.write(block, data);
    this.writtenAt[Math.floor(block / BLOCKS_PER_PART)] = ++this.writes;
  }

  /** The parts that have been written since the store had so many writes. */
  partsChangedSince(writes: number): number[] {
    return [...this.writtenAt.keys()].filter((part) => this.writtenAt[part] > writes);
  }

  /** The packed blocks of those parts, by the number of the part. */
  packChangesSince(writes: number): Map<number, Uint8Array> {
    const pack = (part: number): Uint8Array => packBlocks(this, part * BLOCKS_PER_PART, BLOCKS_PER_PART);
    return new Map(this.partsChangedSince(writes).map((part) => [part, pack(part)]));
  }

  copy(): BrowserStore {
    return BrowserStore.unpack(this.blocks, this.packChangesSince(0).values());
  }
}
