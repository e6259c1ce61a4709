import { closeSync, ftruncateSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, win32 } from 'node:path';
import { BLOCK_SIZE, type BlockSource, type BlockStore } from '../../format/block.js';
import { load } from '../runtime.js';
import { FileStore } from './file-store.js';

/** Makes a new file of zero blocks for `fill` to write. Those that it leaves take no room on the host. */
export function writeSparseFile(path: string, blocks: number, fill: (store: BlockStore) => void): void {
  closeSync(openSync(path, 'wx'));
  if (process.platform === 'win32') markSparse(path);
  const fd = openSync(path, 'r+');
  const store = new FileStore(fd, blocks, 'the new file');
  try {
    ftruncateSync(fd, blocks * BLOCK_SIZE);
    fill(store);
  } finally {
    store.close();
  }
}

/** A file of zero blocks that has no name, so that nothing is left of it however we end. */
export function scratchStore(blocks: number, what: string): FileStore {
  const path = join(tmpdir(), `xv6-sim-${load('node:crypto').randomUUID()}`);
  const fd = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  ftruncateSync(fd, blocks * BLOCK_SIZE);
  return new FileStore(fd, blocks, what);
}

/** `to` must read as zeros. */
export function copyBlocks(from: BlockSource, to: BlockStore): void {
  const [data, zeros] = [Buffer.alloc(BLOCK_SIZE), Buffer.alloc(BLOCK_SIZE)];
  for (let block = 0; block < from.blocks; block++) {
    from.read(block, data);
    if (!data.equals(zeros)) to.write(block, data);
  }
}

/** NTFS has holes only in a file that asks for them, and Node cannot ask. If this fails, the file just takes its full size. */
function markSparse(path: string): void {
  const fsutil = win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'fsutil.exe');
  load('node:child_process').spawnSync(fsutil, ['sparse', 'setflag', path], { stdio: 'ignore', windowsHide: true });
}
