import { setMark } from '../../src/format/bitmap.js';
import { readBlock } from '../../src/format/block.js';
import { encodeEntry } from '../../src/format/directory-entry.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { decodeInode, encodeInode } from '../../src/format/inode.js';
import { decodeIndex } from '../../src/format/layout.js';
import { bitmapBlock, inodeBlock } from '../../src/format/superblock.js';
import { encodeText } from '../../src/format/text.js';

/** Changes a disk behind the kernel's back. */
export function tamper({ store, volume }) {
  const reader = new DiskReader(store, volume);
  const inum = (path) => (typeof path === 'number' ? path : reader.resolve(path, false));
  function block(number, change) {
    const data = readBlock(store, number);
    change(data);
    store.write(number, data);
  }
  function inode(path, change) {
    const number = inum(path);
    block(inodeBlock(volume.superblock, number), (data) => {
      const fields = decodeInode(data, number);
      encodeInode(data, number, { ...fields, ...change, addrs: Object.assign(fields.addrs, change.addrs) });
    });
  }
  const read = (path) => reader.inode(inum(path));
  /** Rewrites the entry that has this name, or adds one at the end. */
  function entry(directory, oldName, target, name = oldName) {
    const fields = read(directory);
    const offset = reader.entries(fields).find((each) => each.name === oldName)?.offset ?? fields.size;
    const bytes = encodeEntry(inum(target), encodeText(name));
    block(fields.addrs[0], (data) => data.set(bytes, offset));
    inode(directory, { size: Math.max(fields.size, offset + 16) });
  }
  const mark = (number, inUse) => block(bitmapBlock(volume.superblock, number), (data) => setMark(data, number, inUse));
  return { inum, read, block, inode, entry, mark };
}

/** Rearranges a file's doubly indirect tree as a kernel that swaps the two indexes would have written it. */
export function swapIndexes(image, path) {
  const disk = tamper(image);
  const file = disk.read(path);
  const blocks = new DiskReader(image.store, image.volume).dataBlocks(file).slice(267);
  const indexes = decodeIndex(readBlock(image.store, file.addrs[12])).filter(Boolean);
  for (let spare = image.volume.superblock.size - 1; indexes.length < Math.min(256, blocks.length); spare--) {
    disk.mark(spare, true);
    indexes.push(spare);
  }
  const table = (entries) => (data) => data.fill(0).set(new Uint8Array(Uint32Array.from(entries).buffer));
  disk.block(file.addrs[12], table(indexes));
  for (const [i, index] of indexes.entries()) disk.block(index, table(blocks.filter((_, n) => n % 256 === i)));
}
