import type { BlockOwner } from '../format/block-owner.js';
import type { Tape } from './tape.js';

/** A block's place in a file: data at level 0, or else an index block with the first file block under it. */
export interface BlockPosition {
  readonly inode: number;
  readonly level: number;
  readonly fileBlock: number;
}

export function positionOf({ inode, fileBlock = 0, indexLevel = 0 }: BlockOwner): BlockPosition | undefined {
  return inode === undefined ? undefined : { inode, level: indexLevel, fileBlock };
}

const CHUNK_BLOCKS = 1024;
/** In a cell for an inode. */
const [NOT_SET, NOBODY] = [0, -1];

/** Whose each block is, in two numbers a block. An object for each would take a hundred megabytes on a big disk. */
export class OwnerTable {
  private readonly chunks: (Int32Array | undefined)[] = [];

  /** What is not set here shows through from `base`. */
  constructor(private readonly base?: OwnerTable) {}

  get(block: number): BlockPosition | undefined {
    const chunk = this.chunks[Math.floor(block / CHUNK_BLOCKS)];
    const at = 2 * (block % CHUNK_BLOCKS);
    if (!chunk || chunk[at] === NOT_SET) return this.base?.get(block);
    return chunk[at] === NOBODY
      ? undefined
      : { inode: chunk[at], level: chunk[at + 1] & 3, fileBlock: chunk[at + 1] >>> 2 };
  }

  /** Adds a row of three numbers, from which `restore` gives the block its present owner again. */
  save(block: number, tape: Tape): void {
    const place = this.get(block);
    const at = tape.add();
    tape.cells[at] = block;
    tape.cells[at + 1] = place ? place.inode : NOBODY;
    tape.cells[at + 2] = place ? cellOf(place) : 0;
  }

  restore({ cells }: Tape, at: number): void {
    this.setCells(cells[at], cells[at + 1], cells[at + 2]);
  }

  set(block: number, place: BlockPosition | undefined): void {
    this.setCells(block, place ? place.inode : NOBODY, place ? cellOf(place) : 0);
  }

  private setCells(block: number, inode: number, position: number): void {
    const number = Math.floor(block / CHUNK_BLOCKS);
    const chunk = this.chunks[number] ?? new Int32Array(2 * CHUNK_BLOCKS);
    this.chunks[number] = chunk;
    const at = 2 * (block % CHUNK_BLOCKS);
    chunk[at] = inode;
    chunk[at + 1] = position;
  }
}

function cellOf({ fileBlock, level }: BlockPosition): number {
  return (fileBlock << 2) | level;
}
