// The guest's physical memory.
//
// Where it can, QEMU keeps that memory in a file that we share, and a read takes microseconds. The file has no
// name, so nothing is left of it however we end. Otherwise each range has to be requested from QEMU's monitor.

import { randomUUID } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, readSync, statfsSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const [MEMORY_START, MEMORY_BYTES] = [0x8000_0000, 128 * 2 ** 20];
/** QEMU is killed if the file cannot grow, and several may run at once. */
const FREE_SPACE_NEEDED = 16 * MEMORY_BYTES;
/** A walk needs one round for each pointer that it follows. */
const MAX_ROUNDS = 24;
const NEARBY_BYTES = 2 ** 18;

type FetchRange = (address: number, size: number) => Promise<Uint8Array | undefined>;

/** Undefined if no folder has room for it. */
export function openMemoryFile(): number | undefined {
  for (const folder of ['/dev/shm', tmpdir()]) {
    try {
      const { bavail, bsize } = statfsSync(folder);
      if (bavail * bsize < FREE_SPACE_NEEDED) continue;
      const path = join(folder, `xv6-sim-${randomUUID()}`);
      const fd = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
      ftruncateSync(fd, MEMORY_BYTES);
      return fd;
    } catch {
      // The next folder may do.
    }
  }
  return undefined;
}

export class GuestMemory {
  /** Only without the file: the ranges that have been fetched for this look, and those that it still needs. */
  private readonly fetched = new Map<string, Uint8Array>();
  private readonly wanted = new Map<string, [address: number, size: number]>();
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private fd: number | undefined,
    private readonly fetch: FetchRange,
  ) {}

  /** Whether `read` works outside `inspect`. */
  get isShared(): boolean {
    return this.fd !== undefined;
  }

  /** Whatever lies outside the memory reads as zeros, so a wild pointer does no harm. */
  read(address: number, size: number): Uint8Array {
    const isInside = address >= MEMORY_START && address + size <= MEMORY_START + MEMORY_BYTES;
    if (isInside && this.fd !== undefined) {
      const bytes = Buffer.allocUnsafe(size);
      return bytes.fill(0, readSync(this.fd, bytes, 0, size, address - MEMORY_START));
    }
    const key = `${address} ${size}`;
    if (isInside && !this.fetched.has(key)) this.wanted.set(key, [address, size]);
    return this.fetched.get(key) ?? new Uint8Array(size);
  }

  /** Returns false if the memory is not shared. */
  write(address: number, bytes: Uint8Array): boolean {
    const { length } = bytes;
    const isInside = address >= MEMORY_START && address + length <= MEMORY_START + MEMORY_BYTES;
    return isInside && this.fd !== undefined && writeSync(this.fd, bytes, 0, length, address - MEMORY_START) === length;
  }

  /** `look` may run several times, until all that it reads has been fetched. Undefined if QEMU does not answer. */
  inspect<Result>(look: () => Result): Promise<Result | undefined> {
    if (this.isShared) return Promise.resolve(look());
    const result = this.turn.then(() => this.inspectThroughMonitor(look));
    this.turn = result.catch(() => {});
    return result;
  }

  stopSharing(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private async inspectThroughMonitor<Result>(look: () => Result): Promise<Result | undefined> {
    this.fetched.clear();
    for (let round = 0; round < MAX_ROUNDS; round++) {
      this.wanted.clear();
      const result = look();
      if (this.wanted.size === 0) return result;
      // The kernel's tables lie close together, and one large request is much faster than several small ones.
      const ranges = [...this.wanted].sort(([, [a]], [, [b]]) => a - b);
      while (ranges.length > 0) {
        const [, [start]] = ranges[0];
        const near = ranges.splice(0, ranges.filter(([, [address]]) => address < start + NEARBY_BYTES).length);
        const bytes = await this.fetch(start, Math.max(...near.map(([, [address, size]]) => address + size)) - start);
        if (!bytes) return undefined;
        for (const [key, [address, size]] of near)
          this.fetched.set(key, bytes.subarray(address - start).subarray(0, size));
      }
    }
    return undefined;
  }
}
