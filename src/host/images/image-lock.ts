// One writer per image. The lock is the operating system's and belongs to the descriptor, so it
// holds under any name of the file, and goes with the process however that dies.

import { createRequire } from 'node:module';

interface FileLocks {
  tryLock(fd: number, offset: number, length: number, options: { shared: boolean }): boolean;
  unlock(fd: number, offset: number, length: number): void;
}

/** Windows keeps readers out of a locked range, so we lock a byte that no disk reaches. */
const LOCKED_BYTE = 2 ** 40;

/** A native module: loaded on first use, so that a run on a scratch disk does not wait for it. */
function fileLocks(): FileLocks {
  return createRequire(import.meta.url)('fs-native-extensions');
}

export function lockForWriting(fd: number): boolean {
  return fileLocks().tryLock(fd, LOCKED_BYTE, 1, { shared: false });
}

export function hasWriter(fd: number): boolean {
  const isFree = fileLocks().tryLock(fd, LOCKED_BYTE, 1, { shared: true });
  if (isFree) fileLocks().unlock(fd, LOCKED_BYTE, 1);
  return !isFree;
}
