// Loaded before the command, to give Linux the rules of another host. MOCK_HOST names it.

const childProcess = require('node:child_process');
const fs = require('node:fs');
const net = require('node:net');
const { resolve } = require('node:path');
const tty = require('node:tty');

const O_EXLOCK = 0x20;
const failure = (code) => Object.assign(new Error(code), { code, errno: -require('node:os').constants.errno[code] });
const pretend = (platform) => Object.defineProperty(process, 'platform', { value: platform });
const { listen } = net.Server.prototype;

function wrap(module, name, replacement) {
  const original = module[name];
  module[name] = function (...args) {
    return replacement(original.bind(this), ...args);
  };
}

/** `translate` gives the abstract socket that stands for a path, or nothing if the host has no such socket. */
function limitSockets(translate) {
  wrap(net.Server.prototype, 'listen', (original, { path }) => original(translate(path) ?? '/no/such/folder/socket'));
}

function ignoreCase() {
  const fold = (path) => (Buffer.isBuffer(path) ? String(path).toLowerCase() : path);
  for (const name of ['lstatSync', 'mkdirSync', 'openSync', 'unlinkSync'])
    wrap(fs, name, (original, path, ...rest) => original(fold(path), ...rest));
}

/** `open` with O_EXLOCK takes a lock that belongs to the descriptor. There are no abstract sockets. */
function macos(hasLocks) {
  pretend('darwin');
  limitSockets(() => undefined);
  ignoreCase();
  const locks = new Map();
  wrap(fs, 'openSync', (original, path, flags, ...rest) => {
    if (typeof flags !== 'number' || !(flags & O_EXLOCK)) return original(path, flags, ...rest);
    if (!hasLocks) throw failure('ENOTSUP');
    if (!(flags & fs.constants.O_NONBLOCK)) throw new Error('this would wait for the lock');
    const holder = net.createServer().on('error', () => {});
    listen.call(holder, `\0mock-flock-${fs.statSync(path).ino}`).unref();
    if (!holder.listening) throw failure('EAGAIN');
    const fd = original(path, flags & ~O_EXLOCK);
    locks.set(fd, holder);
    return fd;
  });
  wrap(fs, 'closeSync', (original, fd) => {
    locks.get(fd)?.close();
    locks.delete(fd);
    original(fd);
  });
}

function windows() {
  pretend('win32');
  limitSockets((path) => (path.startsWith('\\\\.\\pipe\\') ? `\0mock-pipe-${path.slice(9)}` : undefined));
  ignoreCase();
  const isOpen = (path) =>
    fs.readdirSync('/proc/self/fd').some((fd) => {
      const link = `/proc/self/fd/${fd}`;
      return fs.existsSync(link) && fs.readlinkSync(link) === resolve(path);
    });
  wrap(fs, 'renameSync', (original, from, to) => {
    if (isOpen(to)) throw failure('EPERM');
    original(from, to);
  });
  fs.symlinkSync = () => {
    throw failure('EPERM');
  };
  wrap(fs, 'writeSync', (original, fd, data, ...rest) => {
    if (tty.isatty(fd)) return original(fd, String(data).replace(/[^\0-\x7f]/g, '?')) && data.length;
    try {
      return original(fd, data, ...rest);
    } catch (error) {
      throw error.code === 'EPIPE' ? Object.assign(error, { code: 'EOF' }) : error;
    }
  });
  childProcess.spawnSync = (command, [verb, flag, path]) =>
    fs.writeFileSync('spawned', `${command} ${verb} ${flag}, on a file of ${fs.statSync(path).size} bytes`);
}

const HOSTS = {
  macos: () => macos(true),
  'macos on a drive with no locks': () => macos(false),
  windows,
  'a sandbox with no sockets': () => limitSockets(() => undefined),
};
HOSTS[process.env.MOCK_HOST]?.();
