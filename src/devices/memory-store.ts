import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';

/** Blocks are found through a table of tables, each for this many. */
const TABLE_SIZE = 256;
/** Their bytes are cut from slabs that grow up to this many blocks: few allocations, and little waste on a tiny disk. */
const MAX_SLAB_BLOCKS = 1024;

/**
 * A sparse disk in memory: only written blocks take room. The others read as zeros, or come from
 * `base`, which makes this a private copy of another disk that leaves the original untouched.
 */
export class MemoryStore implements BlockStore {
  /** The blocks that have been written here, and do not just show through from the base. */
  readonly written: number[] = [];
  private readonly tables: ((Uint8Array | undefined)[] | undefined)[] = [];
  private slab: ArrayBuffer | undefined = undefined;
  private slabLeft = 0;

  constructor(
    readonly blocks: number,
    private readonly base?: BlockSource,
  ) {}

  static over(base: BlockSource): MemoryStore {
    return new MemoryStore(base.blocks, base);
  }

  read(block: number, into: Uint8Array): void {
    const data = this.own(block);
    if (data) into.set(data);
    else if (this.base) this.base.read(block, into);
    else into.fill(0);
  }

  write(block: number, data: Uint8Array): void {
    (this.own(block) ?? this.allocate(block)).set(data);
  }

  /** The bytes of a written block. */
  own(block: number): Uint8Array | undefined {
    return this.tables[Math.floor(block / TABLE_SIZE)]?.[block % TABLE_SIZE];
  }

  private allocate(block: number): Uint8Array {
    if (!this.slab || this.slabLeft === 0) {
      this.slabLeft = Math.min(this.written.length + 8, MAX_SLAB_BLOCKS);
      this.slab = new ArrayBuffer(this.slabLeft * BLOCK_SIZE);
    }
    const data = new Uint8Array(this.slab, --this.slabLeft * BLOCK_SIZE, BLOCK_SIZE);
    const table = this.tables[Math.floor(block / TABLE_SIZE)] ?? new Array(TABLE_SIZE);
    this.tables[Math.floor(block / TABLE_SIZE)] = table;
    table[block % TABLE_SIZE] = data;
    this.written.push(block);
    return data;
  }
}
