// Directories, paths and the working directory.

import { expectEqual, fails, inParallel, must } from '../../src/user/checks.js';
import { type Call, MAX_ACTIVE_INODES, O_CREATE, O_RDWR, O_WRONLY, sys } from '../../src/user/index.js';
import { expectContent, expectExists, remove, type Tests, touch } from './helpers.js';

/** Every call that takes a path must fail when `through` is no directory. */
function* expectNoWayThrough(through: string, code: 'ENOENT' | 'ENOTDIR'): Call<void> {
  const path = `${through}/xx`;
  yield* fails(code).open(path);
  yield* fails(code).open(path, O_CREATE | O_RDWR);
  yield* fails(code).mkdir(path);
  yield* fails(code).unlink(path);
  yield* fails(code).link(path, 'yy');
  yield* fails(code).link('init', path);
  yield* fails(code).chdir(path);
  yield* fails(code).chdir(through);
}

function* enterAndRemove(name: string): Call<void> {
  yield* must.mkdir(name);
  yield* must.chdir(name);
  yield* must.unlink(`../${name}`);
}

function* expectInodeFreed(work: () => Call<void>): Call<void> {
  const { freeInodes } = yield* sys.statfs();
  yield* work();
  expectEqual('the free inodes', (yield* sys.statfs()).freeInodes, freeInodes);
}

export const directoryTests = {
  *dirtest() {
    yield* must.mkdir('dir0');
    yield* must.chdir('dir0');
    yield* must.chdir('..');
    yield* must.unlink('dir0');
    yield* expectExists('dir0', false);
  },

  *subdir() {
    yield* must.mkdir('dd');
    yield* must.writeFile('dd/ff', 'ff');
    yield* fails('ENOTEMPTY').unlink('dd');
    yield* must.mkdir('/dd/dd');
    yield* must.writeFile('dd/dd/ff', 'FF');
    yield* expectContent('dd/dd/../ff', 'ff');

    yield* must.link('dd/dd/ff', 'dd/dd/ffff');
    yield* must.unlink('dd/dd/ff');
    yield* expectExists('dd/dd/ff', false);
    for (const path of ['dd', 'dd/../../dd', 'dd/../../../dd', './..']) yield* must.chdir(path);
    yield* expectContent('dd/dd/ffff', 'FF');

    yield* expectNoWayThrough('dd/ff', 'ENOTDIR');
    yield* expectNoWayThrough('dd/xx', 'ENOENT');
    for (const flags of [O_CREATE, O_RDWR, O_WRONLY]) yield* fails('EISDIR').open('dd', flags);
    yield* fails('EEXIST').link('dd/ff', 'dd/dd/ffff');
    yield* fails('EEXIST').mkdir('dd/dd/ffff');

    yield* must.unlink('dd/dd/ffff');
    yield* must.unlink('dd/ff');
    yield* fails('ENOTEMPTY').unlink('dd');
    yield* must.unlink('dd/dd');
    expectEqual('the links of dd', (yield* must.stat('dd')).nlink, 1);
    yield* must.unlink('dd');
  },

  *rmdot() {
    yield* must.mkdir('dots');
    yield* must.chdir('dots');
    for (const path of ['.', '..']) yield* fails('EINVAL').unlink(path);
    yield* must.chdir('/');
    for (const path of ['dots/.', 'dots/..', '/dots/./']) yield* fails('EINVAL').unlink(path);
    yield* must.unlink('dots');
  },

  *fourteen() {
    const [short, long] = ['12345678901234', '123456789012345'];
    yield* must.mkdir(short);
    yield* must.mkdir(`${short}/${long}`);
    yield* must.writeFile(`${long}/${long}/${long}`, 'same');
    yield* expectContent(`${short}/${short}/${short}`, 'same');
    yield* fails('EEXIST').mkdir(`${short}/${short}`);
    yield* fails('EEXIST').mkdir(`${long}/${short}`);
    for (const path of [`${long}/${short}/${long}`, `${short}/${long}`, long]) yield* must.unlink(path);
  },

  *dirfile() {
    yield* touch('dirfile');
    yield* expectNoWayThrough('dirfile', 'ENOTDIR');
    yield* must.unlink('dirfile');
    yield* fails('EISDIR').open('.', O_RDWR);
    yield* fails('EBADF').write(yield* must.open('.'), 'x');
  },

  *iref() {
    const depth = MAX_ACTIVE_INODES + 1;
    for (let i = 0; i < depth; i++) {
      yield* must.mkdir('irefd');
      yield* must.chdir('irefd');
      yield* fails('EEXIST').mkdir('');
      yield* fails('ENOENT').link('README', '');
      yield* fails('EISDIR').open('', O_CREATE);
      yield* touch('xx');
      yield* must.unlink('xx');
    }
    for (let i = 0; i < depth; i++) {
      yield* must.chdir('..');
      yield* must.unlink('irefd');
    }
  },

  *bigdir() {
    const names = Array.from({ length: 500 }, (_, i) => `x${i}`);
    yield* remove('bd', ...names);
    yield* touch('bd');
    for (const name of names) yield* must.link('bd', name);
    expectEqual('the link count', (yield* must.stat('bd')).nlink, names.length + 1);
    for (const name of ['bd', ...names]) yield* must.unlink(name);
  },

  iput: () =>
    expectInodeFreed(function* () {
      yield* enterAndRemove('iputdir');
      yield* must.chdir('/');
    }),

  exitiput: () => expectInodeFreed(() => inParallel(1, () => enterAndRemove('iputdir'))),

  *unlinkcwd() {
    yield* must.mkdir('outer');
    yield* must.chdir('outer');
    yield* enterAndRemove('inner');
    yield* fails('ENOENT').open('file', O_CREATE);
    yield* fails('ENOENT').mkdir('directory');
    yield* fails('ENOENT').symlink('/init', 'link');
    yield* fails('ENOENT').link('/init', 'link');
    yield* must.unlink('/outer');
    yield* fails('ENOENT').open('../file', O_CREATE);
    yield* fails('ENOENT').chdir('..');
  },
} satisfies Tests;
