// Random calls on our kernel and on the host's file system must have the same results. The
// differences that this test steps around are listed in docs/differences.md.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText, failed, O_APPEND, O_CREATE, O_RDWR, O_TRUNC } from '../../src/user/index.js';
import { cases, codeOf, inKernel } from '../support/machine.js';

const name = fc.constantFrom('a', 'b', 'c');
const path = fc.oneof(
  { arbitrary: name, weight: 5 },
  {
    arbitrary: fc.tuple(fc.constantFrom('a', 'b', '.', 'a/b', 'b/.'), name).map((names) => names.join('/')),
    weight: 4,
  },
);
const call = fc.record({
  name: fc.constantFrom(
    'mkdir',
    'mkdir',
    'unlink',
    'link',
    'symlink',
    'open',
    'open',
    'write',
    'write',
    'read',
    'close',
    'stat',
    'lstat',
    'readlink',
    'readdir',
  ),
  path,
  other: path,
  slot: fc.nat(1),
  size: fc.nat(14_000),
  flags: fc.subarray(['create', 'truncate', 'append']),
});

const FLAGS = {
  create: [O_CREATE, fs.constants.O_CREAT],
  truncate: [O_TRUNC, fs.constants.O_TRUNC],
  append: [O_APPEND, fs.constants.O_APPEND],
};
const flagsFor = (side, names, base) => names.reduce((flags, flag) => flags | FLAGS[flag][side], base);
const dataFor = (size) => String(size).repeat(size).slice(0, size);

function* onXv6(sys, slots, { name, path, other, slot, size, flags }) {
  const fd = slots[slot] ?? -1;
  switch (name) {
    case 'link':
    case 'symlink':
      return yield* sys[name](other, path);
    case 'open': {
      const opened = yield* sys.open(path, flagsFor(0, flags, O_RDWR));
      if (failed(opened)) return opened;
      yield* sys.close(fd);
      slots[slot] = opened;
      return undefined;
    }
    case 'close':
      slots[slot] = undefined;
      return yield* sys.close(fd);
    case 'write':
      return yield* sys.write(fd, dataFor(size));
    case 'read': {
      const buffer = new Uint8Array(size);
      const count = yield* sys.read(fd, buffer);
      return failed(count) ? count : decodeText(buffer.subarray(0, count));
    }
    case 'stat':
    case 'lstat': {
      const stat = yield* sys[name](path);
      return failed(stat)
        ? stat
        : ['', 'directory', `file ${stat.nlink} ${stat.size}`, '', `link ${stat.nlink}`][stat.type];
    }
    case 'readdir': {
      const entries = yield* sys.readdir(path);
      return failed(entries)
        ? entries
        : entries
            .slice(2)
            .map((entry) => entry.name)
            .sort();
    }
    default:
      return yield* sys[name](path);
  }
}

function onHost(root, slots, { name, path: relative, other, slot, size, flags }) {
  const path = `${root}/${relative}`;
  const fd = slots[slot];
  if (fd === undefined && ['close', 'write', 'read'].includes(name)) return 'EBADF';
  switch (name) {
    case 'link':
      return fs.lstatSync(`${root}/${other}`).isDirectory() ? 'EPERM' : fs.linkSync(`${root}/${other}`, path);
    case 'symlink':
      return fs.symlinkSync(other, path);
    case 'unlink':
      return fs.lstatSync(path).isDirectory() ? fs.rmdirSync(path) : fs.unlinkSync(path);
    case 'open':
      slots[slot] = fs.openSync(path, flagsFor(1, flags, fs.constants.O_RDWR));
      return fd === undefined ? undefined : fs.closeSync(fd);
    case 'close':
      slots[slot] = undefined;
      return fs.closeSync(fd);
    case 'write':
      return fs.writeSync(fd, dataFor(size));
    case 'read': {
      const buffer = Buffer.alloc(size);
      return buffer.toString('utf8', 0, fs.readSync(fd, buffer));
    }
    case 'stat':
    case 'lstat': {
      const stat = fs[`${name}Sync`](path);
      return stat.isFile()
        ? `file ${stat.nlink} ${stat.size}`
        : stat.isDirectory()
          ? 'directory'
          : `link ${stat.nlink}`;
    }
    case 'readdir':
      return fs.readdirSync(path).sort();
    default:
      return fs[`${name}Sync`](path);
  }
}

function resultOrCode(work) {
  try {
    return work();
  } catch (error) {
    return error.code;
  }
}

// Other hosts follow a symbolic link in `link`, and have other error codes.
test.runIf(process.platform === 'linux')('file, directory and link calls agree with the host', () => {
  const compared = new Set();
  const agrees = fc.property(fc.array(call, { minLength: 20, maxLength: 80, size: 'max' }), (calls) => {
    const root = fs.mkdtempSync(join(tmpdir(), 'xv6-host-'));
    const [ours, theirs] = [[], []];
    try {
      inKernel(function* (sys) {
        yield* sys.mkdir('root');
        yield* sys.chdir('root');
        for (const each of calls) {
          const result = codeOf(yield* onXv6(sys, ours, each));
          // xv6 refuses to write past the end of a file, where the host would leave a hole.
          if (each.name === 'write' && result === 'EINVAL') continue;
          const expected = resultOrCode(() => onHost(root, theirs, each));
          expect(result, JSON.stringify(each)).toEqual(expected);
          compared.add(/^E[A-Z]+$/.test(result) ? result : each.name);
        }
      });
    } finally {
      for (const fd of theirs) if (fd !== undefined) fs.closeSync(fd);
      fs.rmSync(root, { recursive: true });
    }
  });
  fc.assert(agrees, { seed: 1, numRuns: cases(100, 5000) });
  expect([...compared].sort().join(' ')).toBe(
    'EBADF EEXIST EINVAL EISDIR ELOOP ENOENT ENOTDIR ENOTEMPTY EPERM close link lstat mkdir open read readdir readlink stat symlink unlink write',
  );
});
