import { defineProgram, emit } from '../src/user/index.js';

export default defineProgram({
  name: 'df',
  usage: 'df',
  summary: 'count the used and free blocks and inodes',
  *main(sys) {
    const { superblock, layout, freeBlocks, freeInodes } = yield* sys.statfs();
    const row = (label: string, cells: unknown[]): string =>
      `${label.padEnd(7)}${cells.map((cell) => String(cell).padStart(9)).join('')}\n`;
    const counts = (total: number, free: number): number[] => [total, total - free, free];
    const table = [
      row(layout, ['total', 'used', 'free']),
      row('blocks', counts(superblock.dataBlocks, freeBlocks)),
      // Inode 0 is never used.
      row('inodes', counts(superblock.inodes - 1, freeInodes)),
    ];
    yield* emit(sys, 'df', table.join(''));
  },
});
