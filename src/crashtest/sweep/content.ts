// A file's bytes in the model, kept as how they came about, since a file may have 64 MB of them.

import { hashBytes, hashContent } from '../../disk-tools/file-state.js';
import { BLOCK_SIZE, blocksFor, setU32 } from '../../format/block.js';

const buffer = new Uint8Array(BLOCK_SIZE);
const hashesOfNumbered: number[] = [];

export class ModelContent {
  static readonly EMPTY = new ModelContent(0, 0, []);
  private knownHash: number | undefined = undefined;

  private constructor(
    readonly size: number,
    private readonly numberedBlocks: number,
    private readonly writes: readonly { offset: number; text: string }[],
  ) {}

  /** As `fill` makes them. */
  static numbered(blocks: number): ModelContent {
    return new ModelContent(blocks * BLOCK_SIZE, blocks, []);
  }

  /** Each character is a byte. */
  with(offset: number, text: string): ModelContent {
    const size = Math.max(this.size, offset + text.length);
    return new ModelContent(size, this.numberedBlocks, [...this.writes, { offset, text }]);
  }

  hash(): number {
    this.knownHash ??= hashContent(this.size, blocksFor(this.size), (block, length) => {
      const start = block * BLOCK_SIZE;
      if (this.writes.some(({ offset, text }) => offset < start + length && offset + text.length > start))
        return hashBytes(this.read(block), length);
      hashesOfNumbered[block] ??= hashBytes(this.read(block));
      return hashesOfNumbered[block];
    });
    return this.knownHash;
  }

  private read(block: number): Uint8Array {
    const start = block * BLOCK_SIZE;
    buffer.fill(0);
    if (block < this.numberedBlocks) setU32(buffer, 0, block);
    for (const { offset, text } of this.writes) {
      const end = Math.min(offset + text.length, start + BLOCK_SIZE);
      for (let at = Math.max(offset, start); at < end; at++) buffer[at - start] = text.charCodeAt(at - offset);
    }
    return buffer;
  }
}
