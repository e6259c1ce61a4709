import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';

/** Blocks are cut from slabs of this many. More means fewer allocations, and more waste on a tiny disk. */
const BLOCKS_PER_SLAB = 32;

/**
 * A sparse disk in memory: only written blocks take room. The others read as zeros, or come from
 * `base`, which makes this a private copy of another disk that leaves the original untouched.
 */
export class MemoryStore implements BlockStore {
  private readonly written = new Map<number, Uint8Array>();
  private slab = new ArrayBuffer(0);
  private slabUsed = 0;

  constructor(
    readonly blocks: number,
    private readonly base?: BlockSource,
  ) {}

  static over(base: BlockSource): MemoryStore {
    return new MemoryStore(base.blocks, base);
  }

  read(block: number, into: Uint8Array): void {
    const data = this.written.get(block);
    if (data) into.set(data);
    else if (this.base) this.base.read(block, into);
    else into.fill(0);
  }

  write(block: number, data: Uint8Array): void {
    (this.written.get(block) ?? this.allocate(block)).set(data);
  }

  /** Whether the block has been written here, and does not just show through from the base. */
  holds(block: number): boolean {
    return this.written.has(block);
  }

  writtenBlocks(): Iterable<number> {
    return this.written.keys();
  }

  private allocate(block: number): Uint8Array {
    if (this.slabUsed === this.slab.byteLength) {
      this.slab = new ArrayBuffer(BLOCKS_PER_SLAB * BLOCK_SIZE);
      this.slabUsed = 0;
    }
    const data = new Uint8Array(this.slab, this.slabUsed, BLOCK_SIZE);
    this.slabUsed += BLOCK_SIZE;
    this.written.set(block, data);
    return data;
  }
}
