import type { DiskInode } from './inode.js';
import { entryOf, getIndexEntry, type Layout, setIndexEntry, slotOf } from './layout.js';

export interface TreeEditor {
  /** An index block's bytes, to change in place. */
  index(block: number): Uint8Array;
  /** A zeroed block for this level, or 0 if there is none. */
  allocate(level: number): number;
}

/** `bmap` for the tools that write a disk without the kernel. Returns 0 if a block was needed and not to be had. */
export function mapFileBlock(layout: Layout, inode: DiskInode, fileBlock: number, editor: TreeEditor): number {
  const slotNumber = slotOf(layout, fileBlock);
  const slot = layout.slots[slotNumber];
  inode.addrs[slotNumber] ||= editor.allocate(slot.level);
  let block = inode.addrs[slotNumber];
  for (let level = slot.level; level > 0 && block !== 0; level--) {
    const index = editor.index(block);
    const entry = entryOf(slot, level, fileBlock);
    block = getIndexEntry(index, entry) || editor.allocate(level - 1);
    setIndexEntry(index, entry, block);
  }
  return block;
}
