import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../format/block.js';

/** Blocks are found through a table of tables, each for this many. */
const TABLE_SIZE = 256;
/** Their bytes are cut from slabs that grow up to this many blocks: few allocations, and little waste on a tiny disk. */
const MAX_SLAB_BLOCKS = 1024;
/**
 * Most blocks hold a few bytes and then zeros, and get only this much room until they are written again. Looking
 * for the zeros is cheaper than the host's page faults on fresh memory.
 */
const SHORT_SIZE = 64;

/** Where each block's bytes are. An object for each block would keep the garbage collector busy. */
interface Table {
  readonly slabs: (Uint8Array | undefined)[];
  readonly offsets: number[];
  readonly sizes: number[];
}

const scratch = new Uint8Array(BLOCK_SIZE);
const scratchWords = new Int32Array(scratch.buffer);
const scratchStart = scratch.subarray(0, SHORT_SIZE);

/** If so, `scratchStart` has its bytes. */
function isShort(data: Uint8Array): boolean {
  scratch.set(data);
  for (let i = SHORT_SIZE / 4; i < BLOCK_SIZE / 4; i += 4)
    if ((scratchWords[i] | scratchWords[i + 1] | scratchWords[i + 2] | scratchWords[i + 3]) !== 0) return false;
  return true;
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

  has(block: number): boolean {
    return this.tables[Math.floor(block / TABLE_SIZE)]?.slabs[block % TABLE_SIZE] !== undefined;
  }

  isBlank(block: number): boolean {
    return !this.base && !this.has(block);
  }

  read(block: number, into: Uint8Array): void {
    const table = this.tables[Math.floor(block / TABLE_SIZE)];
    const entry = block % TABLE_SIZE;
    const slab = table?.slabs[entry];
    if (table && slab) {
      const [offset, size] = [table.offsets[entry], table.sizes[entry]];
      if (size < BLOCK_SIZE) into.fill(0);
      into.set(slab.subarray(offset, offset + size));
    } else if (this.base) this.base.read(block, into);
    else into.fill(0);
  }

  write(block: number, data: Uint8Array): void {
    const table = this.tables[Math.floor(block / TABLE_SIZE)] ?? this.addTable(block);
    const entry = block % TABLE_SIZE;
    let slab = table.slabs[entry];
    const bytes = !slab && isShort(data) ? scratchStart : data;
    if (!slab) this.written.push(block);
    if (!slab || table.sizes[entry] < bytes.length) slab = this.allocate(table, entry, bytes.length);
    slab.set(bytes, table.offsets[entry]);
  }

  private addTable(block: number): Table {
    const table = { slabs: new Array(TABLE_SIZE), offsets: new Array(TABLE_SIZE), sizes: new Array(TABLE_SIZE) };
    this.tables[Math.floor(block / TABLE_SIZE)] = table;
    return table;
  }

  private allocate(table: Table, entry: number, size: number): Uint8Array {
    if (this.slabUsed + size > this.slab.length) {
      this.slab = new Uint8Array(Math.min(this.written.length + 7, MAX_SLAB_BLOCKS) * BLOCK_SIZE);
      this.slabUsed = 0;
    }
    table.slabs[entry] = this.slab;
    table.offsets[entry] = this.slabUsed;
    table.sizes[entry] = size;
    this.slabUsed += size;
    return this.slab;
  }
}
