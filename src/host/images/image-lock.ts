// One writer per image. Node has no file locks, so each platform lends something else that only one
// process can hold, and that the system takes back however that process dies:
//
//   Linux     a socket in the abstract namespace, named after the file's device and inode
//   Windows   a named pipe, likewise
//   macOS     the `flock` that `open` takes when it is given O_EXLOCK, as on the BSDs
//
// Where there is none to be had, the image is used without one.

import { closeSync, constants, openSync, realpathSync, statSync } from 'node:fs';
import { errorCode } from '../errors.js';
import { printError } from '../output.js';
import { load, pause } from '../runtime.js';

export type Unlock = () => void;

/** From <sys/fcntl.h>. Node passes it on, but has no name for it. */
const O_EXLOCK = 0x20;
const HAS_EXLOCK = ['darwin', 'freebsd', 'openbsd', 'netbsd'];
/** Versions of Node differ in how they pad a shorter abstract name, and would not see each other's. */
const SOCKET_NAME_SIZE = 107;
/** A reader holds the lock for an instant to see whether it is free, and a writer or another reader must outwait that. */
const [TRIES, MILLISECONDS_BETWEEN_TRIES] = [5, 10];

const LACKS_ABSTRACT_SOCKETS = process.platform === 'linux' && /^20\.[0-7]\./.test(process.versions.node);

const NO_LOCK: Unlock = () => {};

/** Undefined if another writer has the image. */
export function lockForWriting(path: string): Unlock | undefined {
  if (LACKS_ABSTRACT_SOCKETS)
    printError(
      `xv6: Node ${process.versions.node} cannot lock the image, so do not run a second xv6 on it; use Node 20.8 or later`,
    );
  return lockPatiently(path);
}

function lockPatiently(path: string): Unlock | undefined {
  for (let left = TRIES - 1; left > 0; left--) {
    const unlock = tryLock(path);
    if (unlock) return unlock;
    pause(MILLISECONDS_BETWEEN_TRIES);
  }
  return tryLock(path);
}

export function hasWriter(path: string): boolean {
  const unlock = lockPatiently(path);
  unlock?.();
  return unlock === undefined;
}

function tryLock(path: string): Unlock | undefined {
  if (LACKS_ABSTRACT_SOCKETS) return NO_LOCK;
  if (HAS_EXLOCK.includes(process.platform)) return lockByOpening(path);
  const unlock = listenOn(identityOf(path));
  if (unlock) return unlock;
  // Node tells why `listen` failed only later. If a name that nobody has fails too, the means is lacking.
  const closeProbe = listenOn(`probe-${process.pid}-${Math.random()}`);
  closeProbe?.();
  return closeProbe ? undefined : NO_LOCK;
}

function lockByOpening(path: string): Unlock | undefined {
  try {
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(fd);
  } catch (error) {
    return errorCode(error) === 'EAGAIN' ? undefined : NO_LOCK;
  }
}

/** The same under every name of the file. Some network drives give all their files the inode number 0. */
function identityOf(path: string): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}-${ino || load('node:crypto').createHash('sha1').update(realpathSync(path)).digest('hex')}`;
}

function listenOn(name: string): Unlock | undefined {
  const path =
    process.platform === 'win32' ? `\\\\.\\pipe\\xv6-sim-${name}` : `\0xv6-sim-${name}`.padEnd(SOCKET_NAME_SIZE, '-');
  const server = load('node:net').createServer((socket) => socket.destroy());
  server.on('error', () => {});
  try {
    server.listen({ path, exclusive: true }).unref();
  } catch {
    return undefined;
  }
  return server.listening ? () => void server.close() : undefined;
}
