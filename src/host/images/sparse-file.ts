import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { win32 } from 'node:path';
import { BLOCK_SIZE, type BlockStore } from '../../format/block.js';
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

/** NTFS has holes only in a file that asks for them, and Node cannot ask. If this fails, the file just takes its full size. */
function markSparse(path: string): void {
  const fsutil = win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'fsutil.exe');
  load('node:child_process').spawnSync(fsutil, ['sparse', 'setflag', path], { stdio: 'ignore', windowsHide: true });
}
