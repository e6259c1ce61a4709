// Open files (book 8.13).
//
// A descriptor refers to one of these, and `fork` and `dup` share it, offset included. Behind it
// is an inode's content, a device or a pipe.

import { BLOCK_SIZE } from '../../format/block.js';
import { T_DEVICE } from '../../format/inode.js';
import type { Stat } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import { MAX_OPEN_FILES } from '../limits.js';
import type { Task } from '../proc/task.js';
import type { FileSystem } from './file-system.js';
import type { Inode } from './inode.js';
import { part, readi, writei } from './inode-data.js';
import type { Pipe } from './pipe.js';

/**
 * A long write is split into operations of this size, so that each fits its reservation: up to four
 * data blocks, their bitmap blocks, an index block and the inode. Only each part is all or nothing.
 */
const BYTES_PER_OPERATION = 3 * BLOCK_SIZE;

/** Bytes with no offset: a pipe or a device. */
export interface Stream {
  read(into: Uint8Array): Task<number | Failure>;
  write(data: Uint8Array): Task<number | Failure>;
}

export class OpenFile {
  refs = 1;
  readable = false;
  writable = false;
  appends = false;
  offset = 0;
  inode: Inode | undefined = undefined;
  pipe: Pipe | undefined = undefined;
}

export class FileTable {
  count = 0;
  /** The drivers, by major number. */
  readonly devices = new Map<number, Stream>();

  constructor(private readonly fs: FileSystem) {}

  filealloc(): OpenFile | Failure {
    if (this.count === MAX_OPEN_FILES) return fail('ENFILE');
    this.count++;
    return new OpenFile();
  }

  filedup(file: OpenFile): OpenFile {
    file.refs++;
    return file;
  }

  *fileclose(file: OpenFile): Task {
    if (--file.refs > 0) return;
    this.count--;
    file.pipe?.close(file.writable ? 'write' : 'read');
    if (file.inode) yield* this.fs.release(file.inode);
  }

  *filestat({ inode }: OpenFile): Task<Stat | Failure> {
    if (!inode) return fail('EINVAL');
    yield* this.fs.inodes.ilock(inode);
    const { inum, type, nlink, size, major, minor, addrs } = inode;
    this.fs.inodes.iunlock(inode);
    return { inode: inum, type, nlink, size, major, minor, addrs: [...addrs] };
  }

  *fileread(file: OpenFile, into: Uint8Array): Task<number | Failure> {
    const { fs } = this;
    const { inode } = file;
    if (!file.readable) return fail('EBADF');
    if (!inode || inode.type === T_DEVICE) {
      const stream = this.streamOf(file);
      return stream ? yield* stream.read(into) : fail('ENODEV');
    }
    yield* fs.inodes.ilock(inode);
    const count = yield* readi(fs, inode, into, file.offset);
    file.offset += count;
    fs.inodes.iunlock(inode);
    return count;
  }

  /** Writes all of the data, or fails. What was written before a failure stays, as in xv6. */
  *filewrite(file: OpenFile, data: Uint8Array): Task<number | Failure> {
    const { fs } = this;
    const { inode } = file;
    if (!file.writable) return fail('EBADF');
    if (!inode || inode.type === T_DEVICE) {
      const stream = this.streamOf(file);
      return stream ? yield* stream.write(data) : fail('ENODEV');
    }
    for (let done = 0; done < data.length; ) {
      yield* fs.log.beginOp();
      yield* fs.inodes.ilock(inode);
      const offset = file.appends ? inode.size : file.offset;
      const length = yield* writei(fs, inode, part(data, done, BYTES_PER_OPERATION), offset);
      if (!failed(length)) {
        file.offset = offset + length;
        fs.announce.wrote(inode, offset, length);
      }
      fs.inodes.iunlock(inode);
      yield* fs.log.endOp();
      if (failed(length)) return length;
      done += length;
    }
    return data.length;
  }

  /**
   * A write whose buffer turns bad after these bytes. As in xv6, they are stored, and the call fails. xv6 copies
   * up to a block at a time, and the copy that fails moves neither the offset nor the end of the file.
   */
  *writeUpToFault(file: OpenFile, readable: Uint8Array): Task<Failure> {
    const { inode } = file;
    if (!inode || inode.type === T_DEVICE) return fail('EFAULT');
    const start = file.appends ? inode.size : file.offset;
    const inLastCopy = Math.min((start + readable.length) % BLOCK_SIZE, readable.length % BYTES_PER_OPERATION);
    const completed = readable.length - inLastCopy;
    const written = yield* this.filewrite(file, readable.subarray(0, Math.max(completed, inode.size - start)));
    if (failed(written)) return written;
    file.offset -= written - completed;
    return fail('EFAULT');
  }

  private streamOf({ inode, pipe }: OpenFile): Stream | undefined {
    return inode ? this.devices.get(inode.major) : pipe;
  }
}
