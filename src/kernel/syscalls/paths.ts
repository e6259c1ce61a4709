// System calls that take a path. Each is one operation of the log.

import { T_DEVICE, T_DIR, T_FILE, T_SYMLINK } from '../../format/inode.js';
import { decodeText } from '../../format/text.js';
import { O_APPEND, O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY, type UserString } from '../abi.js';
import { type Failure, fail, failed } from '../failure.js';
import type { FileSystem } from '../fs/file-system.js';
import type { Inode } from '../fs/inode.js';
import * as names from '../fs/names.js';
import { namei, readTarget } from '../fs/path.js';
import { itrunc } from '../fs/truncate.js';
import type { Kernel } from '../kernel.js';
import { MAX_DEVICES, MAX_PATH } from '../limits.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';
import { fetchString, withPath } from './arguments.js';
import { close, openDescriptor } from './descriptors.js';

type Outcome<Result = undefined> = Task<Result | Failure> | Failure;

export function* open(kernel: Kernel, process: Process, userPath: UserString, flags: number): Task<number | Failure> {
  const path = fetchString(process, userPath, MAX_PATH);
  if (failed(path)) return path;
  if (!Number.isInteger(flags)) return fail('EINVAL');
  // The descriptor comes first, so that an open that fails for want of one has created or emptied nothing.
  const opened = openDescriptor(kernel, process);
  if (failed(opened)) return opened;

  const { fd, file } = opened;
  const inode = yield* kernel.fs.operation(openInode(kernel.fs, path, flags));
  if (failed(inode)) {
    yield* close(kernel, process, fd);
    return inode;
  }
  file.inode = inode;
  file.readable = (flags & O_WRONLY) === 0;
  file.writable = (flags & (O_WRONLY | O_RDWR)) !== 0;
  file.appends = (flags & O_APPEND) !== 0;
  return fd;
}

function* openInode(fs: FileSystem, path: Uint8Array, flags: number): Task<Inode | Failure> {
  const lastLink = flags & O_NOFOLLOW ? 'nofollow' : 'follow';
  const inode = yield* (flags & O_CREATE ? names.findOrCreate : namei)(fs, path, lastLink);
  if (failed(inode)) return inode;
  yield* fs.inodes.ilock(inode);
  const refusal = refuseToOpen(inode, flags);
  if (!refusal && flags & O_TRUNC && inode.type === T_FILE) yield* itrunc(fs, inode);
  fs.inodes.iunlock(inode);
  if (refusal) fs.inodes.iput(inode);
  return refusal ?? inode;
}

function refuseToOpen({ type, major }: Inode, flags: number): Failure | undefined {
  const changes = flags & (O_WRONLY | O_RDWR | O_TRUNC);
  if (type === T_DIR && (changes || flags & O_CREATE)) return fail('EISDIR');
  if (type === T_SYMLINK && changes) return fail('ELOOP');
  if (type === T_DEVICE && (major < 0 || major >= MAX_DEVICES)) return fail('ENODEV');
  return undefined;
}

export function mkdir({ fs }: Kernel, process: Process, userPath: UserString): Outcome {
  return withPath(process, userPath, (path) => fs.operation(names.create(fs, path, { type: T_DIR })));
}

export function mknod({ fs }: Kernel, process: Process, userPath: UserString, major: number, minor: number): Outcome {
  const isInt16 = (value: number): boolean => Number.isInteger(value) && value === (value << 16) >> 16;
  if (!isInt16(major) || !isInt16(minor)) return fail('EINVAL');
  return withPath(process, userPath, (path) => fs.operation(names.create(fs, path, { type: T_DEVICE, major, minor })));
}

export function symlink({ fs }: Kernel, process: Process, userTarget: UserString, userPath: UserString): Outcome {
  return withPath(process, userTarget, (target) => {
    if (target.length === 0) return fail('ENOENT');
    return withPath(process, userPath, (path) => fs.operation(names.create(fs, path, { type: T_SYMLINK, target })));
  });
}

export function link({ fs }: Kernel, process: Process, userOld: UserString, userNew: UserString): Outcome {
  return withPath(process, userOld, (oldPath) =>
    withPath(process, userNew, (newPath) => fs.operation(names.addName(fs, oldPath, newPath))),
  );
}

export function unlink({ fs }: Kernel, process: Process, userPath: UserString): Outcome {
  return withPath(process, userPath, (path) => fs.operation(names.removeName(fs, path)));
}

export function readlink({ fs }: Kernel, process: Process, userPath: UserString): Outcome<string> {
  function* read(path: Uint8Array): Task<string | Failure> {
    const inode = yield* namei(fs, path, 'nofollow');
    if (failed(inode)) return inode;
    yield* fs.inodes.ilock(inode);
    const target = inode.type === T_SYMLINK ? decodeText(yield* readTarget(fs, inode)) : fail('EINVAL');
    fs.inodes.iunlockput(inode);
    return target;
  }
  return withPath(process, userPath, (path) => fs.operation(read(path)));
}

export function chdir({ fs }: Kernel, process: Process, userPath: UserString): Outcome {
  function* enter(path: Uint8Array): Task<undefined | Failure> {
    const inode = yield* namei(fs, path, 'follow');
    if (failed(inode)) return inode;
    yield* fs.inodes.ilock(inode);
    if (inode.type !== T_DIR) {
      fs.inodes.iunlockput(inode);
      return fail('ENOTDIR');
    }
    fs.inodes.iunlock(inode);
    if (process.cwd) fs.inodes.iput(process.cwd);
    process.cwd = inode;
    return undefined;
  }
  return withPath(process, userPath, (path) => fs.operation(enter(path)));
}
