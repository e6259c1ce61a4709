import type { MemoryStore } from '../devices/memory-store.js';
import { type BlockHasher, hashBytes } from '../disk-tools/file-state.js';
import { BLOCK_SIZE, type BlockSource } from '../format/block.js';

const buffer = new Uint8Array(BLOCK_SIZE);

/** The hashes of a disk's blocks, kept so that a big file is not read again at each crash point. */
export class ContentHashes {
  private readonly known = new Map<number, { length: number; hash: number }>();

  private constructor(
    private readonly disk: BlockSource,
    private readonly under?: { readonly overlay: MemoryStore; readonly hashes: ContentHashes },
  ) {}

  static of(disk: BlockSource): ContentHashes {
    return new ContentHashes(disk);
  }

  /** For a private copy of this disk. */
  over(overlay: MemoryStore): ContentHashes {
    return new ContentHashes(overlay, { overlay, hashes: this });
  }

  readonly hashOf: BlockHasher = (block, length) => {
    if (this.under && !this.under.overlay.has(block)) return this.under.hashes.hashOf(block, length);
    const known = this.known.get(block);
    if (known?.length === length) return known.hash;
    this.disk.read(block, buffer);
    const hash = hashBytes(buffer, length);
    this.known.set(block, { length, hash });
    return hash;
  };

  /** Call when a block is written. */
  forget(block: number): void {
    this.known.delete(block);
  }
}
