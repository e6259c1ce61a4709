// The files as the programs know them. It starts from the disk before boot, and from then on hears only of
// what the calls store, never of buffers, blocks or the log. So it shows up a write that the disk never gets.

import type { EventBus } from '../devices/event-bus.js';
import { MemoryStore } from '../devices/memory-store.js';
import { type ExpectedFiles, type FileFacts, hashBytes, hashContent } from '../disk-tools/file-state.js';
import { BLOCK_SIZE, type BlockSource, blocksFor } from '../format/block.js';
import { type DirectoryEntry, decodeEntries } from '../format/directory-entry.js';
import { DiskReader, isDots } from '../format/disk-reader.js';
import { ROOT_INODE, T_DEVICE, T_DIR } from '../format/inode.js';
import type { Image } from '../format/volume.js';

const buffer = new Uint8Array(BLOCK_SIZE);

class Account {
  private content: MemoryStore;
  private readonly blockHashes: (number | undefined)[] = [];
  private hash: number | undefined = undefined;
  private names: DirectoryEntry[] | undefined = undefined;

  constructor(
    readonly type: number,
    public size = 0,
    original?: BlockSource,
  ) {
    this.content = new MemoryStore(0, original);
  }

  store(offset: number, bytes: Uint8Array): void {
    const block = Math.floor(offset / BLOCK_SIZE);
    this.content.read(block, buffer);
    buffer.set(bytes, offset % BLOCK_SIZE);
    this.content.write(block, buffer);
    this.size = Math.max(this.size, offset + bytes.length);
    this.blockHashes[block] = this.hash = this.names = undefined;
  }

  /** A file is only ever cut at the end of a block. */
  truncate(size: number): void {
    if (size === 0) this.content = new MemoryStore(0);
    this.size = Math.min(this.size, size);
    this.hash = this.names = undefined;
  }

  contentHash(): number {
    this.hash ??= hashContent(this.size, blocksFor(this.size), (block, length) => {
      this.blockHashes[block] ??= hashBytes(this.read(block), length);
      return this.blockHashes[block];
    });
    return this.hash;
  }

  entries(): DirectoryEntry[] {
    this.names ??= Array.from({ length: blocksFor(this.size) }, (_, block) =>
      decodeEntries(this.read(block).subarray(0, this.size - block * BLOCK_SIZE)),
    )
      .flat()
      .filter(({ name }) => !isDots(name));
    return this.names;
  }

  private read(block: number): Uint8Array {
    this.content.read(block, buffer);
    return buffer;
  }
}

export class CallLedger {
  private readonly accounts = new Map<number, Account>();
  private readonly start: DiskReader;

  /** The image must stay as it is. */
  constructor({ store, volume }: Image, events: EventBus) {
    this.start = DiskReader.afterRecovery(store, volume);
    events.on('inode.alloc', ({ inode, inodeType }) => this.accounts.set(inode, new Account(inodeType)));
    events.on('inode.resize', ({ inode, size }) => this.account(inode).truncate(size));
    events.tapContent((inode, offset, bytes) => this.account(inode).store(offset, bytes));
  }

  files(): ExpectedFiles {
    const inums = new Map([['/', ROOT_INODE]]);
    const links = new Map([[ROOT_INODE, 1]]);
    const addLink = (inum: number): unknown => links.set(inum, (links.get(inum) ?? 0) + 1);
    for (const [path, directory] of inums) {
      if (this.account(directory).type !== T_DIR) continue;
      for (const { name, inum } of this.account(directory).entries()) {
        if (this.account(inum).type === T_DIR) {
          if (links.has(inum)) continue;
          addLink(directory);
        }
        addLink(inum);
        inums.set(`${path === '/' ? '' : path}/${name}`, inum);
      }
    }
    const files = new Map<string, Partial<FileFacts>>();
    for (const [path, inum] of inums) {
      const account = this.account(inum);
      const { type, size } = account;
      const contentHash = type === T_DEVICE ? undefined : account.contentHash();
      files.set(path, { inum, type, nlink: links.get(inum), size, contentHash });
    }
    return files;
  }

  private account(inum: number): Account {
    const account = this.accounts.get(inum) ?? this.open(inum);
    this.accounts.set(inum, account);
    return account;
  }

  private open(inum: number): Account {
    const inode = this.start.inode(inum);
    const blocks = inode ? this.start.dataBlocks(inode) : [];
    const read = (block: number, into: Uint8Array): void => {
      if (block < blocks.length) this.start.source.read(blocks[block], into);
      else into.fill(0);
    };
    return new Account(inode?.type ?? 0, inode?.size, { blocks: blocks.length, read });
  }
}
