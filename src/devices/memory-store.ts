import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';

/** Blocks are found through a table of tables, each for this many. */
const TABLE_SIZE = 256;
/** Their bytes are cut from slabs that grow up to this many blocks: few allocations, and little waste on a tiny disk. */
const MAX_SLAB_BLOCKS = 1024;

/** Where each block's bytes are. An object for each block would keep the garbage collector busy. */
interface Table {
  readonly slabs: (Uint8Array | undefined)[];
  readonly offsets: number[];
}

/**
 * A sparse disk in memory: only written blocks take room. The others read as zeros, or come from
 * `base`, which makes this a private copy of another disk that leaves the original untouched.
 */
export class MemoryStore implements BlockStore {
  /** The blocks that have been written here, and do not just show through from the base. */
  readonly written: number[] = [];
  private readonly tables: (Table | undefined)[] = [];
  private slab = new Uint8Array(0);
  private slabUsed = 0;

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
    const table = this.tables[Math.floor(block / TABLE_SIZE)] ?? this.addTable(block);
    const entry = block % TABLE_SIZE;
    (table.slabs[entry] ?? this.allocate(block, table)).set(data, table.offsets[entry]);
  }

  /** The bytes of a written block. */
  own(block: number): Uint8Array | undefined {
    const table = this.tables[Math.floor(block / TABLE_SIZE)];
    const entry = block % TABLE_SIZE;
    return table?.slabs[entry]?.subarray(table.offsets[entry], table.offsets[entry] + BLOCK_SIZE);
  }

  private addTable(block: number): Table {
    const table = { slabs: new Array(TABLE_SIZE), offsets: new Array(TABLE_SIZE) };
    this.tables[Math.floor(block / TABLE_SIZE)] = table;
    return table;
  }

  private allocate(block: number, table: Table): Uint8Array {
    if (this.slabUsed === this.slab.length) {
      this.slab = new Uint8Array(Math.min(this.written.length + 8, MAX_SLAB_BLOCKS) * BLOCK_SIZE);
      this.slabUsed = 0;
    }
    table.slabs[block % TABLE_SIZE] = this.slab;
    table.offsets[block % TABLE_SIZE] = this.slabUsed;
    this.slabUsed += BLOCK_SIZE;
    this.written.push(block);
    return this.slab;
  }
}
