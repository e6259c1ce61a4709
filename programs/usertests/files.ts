// One process reading and writing files.

import { expectBytes, expectEqual, fails, must, readSome } from '../../src/user/checks.js';
import {
  BLOCK_SIZE,
  type Call,
  getU32,
  O_CREATE,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
  setU32,
  sys,
} from '../../src/user/index.js';
import { createFile, expectContent, expectExists, filled, remove, type Tests, touch } from './helpers.js';

const REWRITE = O_CREATE | O_WRONLY | O_TRUNC;

function* expectRead(what: string, fd: number, content: string): Call<void> {
  expectBytes(what, yield* readSome(fd, 32), content);
}

export const fileTests = {
  *opentest() {
    yield* must.close(yield* must.open('echo'));
    yield* fails('ENOENT').open('doesnotexist');
  },

  *writetest() {
    const fd = yield* must.open('small', REWRITE);
    const pair = ['a'.repeat(10), 'b'.repeat(10)];
    for (let i = 0; i < 200; i++) yield* must.write(fd, pair[i % 2]);
    yield* must.close(fd);
    const input = yield* must.open('small');
    expectBytes('one read', yield* readSome(input, 4096), pair.join('').repeat(100));
    yield* must.close(input);
    yield* must.unlink('small');
  },

  *writebig() {
    const blocks = Math.min(Math.floor((yield* sys.statfs()).maxFileSize / BLOCK_SIZE), 70_000);
    const block = new Uint8Array(BLOCK_SIZE);
    const output = yield* must.open('big', REWRITE);
    for (let i = 0; i < blocks; i++) {
      setU32(block, 0, i);
      yield* must.write(output, block);
    }
    yield* must.close(output);

    const input = yield* must.open('big');
    for (let i = 0; i < blocks; i++) {
      expectEqual('the bytes read', yield* must.read(input, block), BLOCK_SIZE);
      expectEqual('the number in the block', getU32(block, 0), i);
    }
    expectEqual('the bytes read at the end', yield* must.read(input, block), 0);
    yield* must.close(input);

    const { freeBlocks } = yield* sys.statfs();
    yield* must.unlink('big');
    const freed = (yield* sys.statfs()).freeBlocks - freeBlocks;
    expectEqual('whether unlink freed more than the data blocks', freed > blocks, true);
  },

  *createtest() {
    const names = Array.from({ length: 52 }, (_, i) => `a${i}`);
    for (const name of names) yield* touch(name);
    for (const name of names) yield* must.unlink(name);
    for (const name of names) yield* expectExists(name, false);
  },

  *bigwrite() {
    yield* remove('bigwrite');
    for (let size = 499; size < 12 * BLOCK_SIZE; size += 471) {
      const fd = yield* createFile('bigwrite');
      for (let i = 0; i < 2; i++) expectEqual('the bytes written', yield* must.write(fd, filled(size, size)), size);
      yield* must.close(fd);
      yield* expectContent('bigwrite', filled(2 * size, size));
      yield* must.unlink('bigwrite');
    }
  },

  *bigfile() {
    const output = yield* must.open('bigfile.dat', REWRITE);
    for (let i = 0; i < 20; i++) yield* must.write(output, filled(600, i));
    const input = yield* must.open('bigfile.dat');
    for (let i = 0; i < 40; i++) expectBytes(`read ${i}`, yield* readSome(input, 300), filled(300, i >> 1));
    yield* expectRead('the read at the end', input, '');
    for (const fd of [input, output]) yield* must.close(fd);
    yield* must.unlink('bigfile.dat');
  },

  *truncate1() {
    yield* must.writeFile('truncfile', 'abcd');
    const before = yield* must.open('truncfile');
    yield* expectRead('the file', before, 'abcd');

    const writer = yield* must.open('truncfile', O_WRONLY | O_TRUNC);
    const after = yield* must.open('truncfile');
    yield* expectRead('a new descriptor after O_TRUNC', after, '');
    yield* expectRead('an old descriptor after O_TRUNC', before, '');

    yield* must.write(writer, 'abcdef');
    yield* expectRead('the new descriptor', after, 'abcdef');
    yield* expectRead('the old descriptor, from its own offset', before, 'ef');
    yield* must.unlink('truncfile');
  },

  *truncate2() {
    const fd = yield* must.open('truncfile', REWRITE);
    yield* must.write(fd, 'abcd');
    yield* must.open('truncfile', O_WRONLY | O_TRUNC);
    yield* fails('EINVAL').write(fd, 'x');
    yield* expectContent('truncfile', '');
    yield* must.unlink('truncfile');
  },

  *unlinkread() {
    yield* must.writeFile('unlinkread', 'hello');
    const old = yield* must.open('unlinkread', O_RDWR);
    yield* must.unlink('unlinkread');
    yield* must.writeFile('unlinkread', 'yyy');

    yield* expectRead('the unlinked file', old, 'hello');
    yield* must.write(old, filled(10, 1));
    expectEqual("the unlinked file's size", (yield* must.fstat(old)).size, 15);
    yield* must.close(old);
    yield* expectContent('unlinkread', 'yyy');
    yield* must.unlink('unlinkread');
  },

  *linktest() {
    yield* remove('lf1', 'lf2');
    yield* must.writeFile('lf1', 'hello');
    yield* must.link('lf1', 'lf2');
    yield* must.unlink('lf1');
    yield* expectExists('lf1', false);
    yield* expectContent('lf2', 'hello');

    yield* fails('EEXIST').link('lf2', 'lf2');
    expectEqual('the link count after a failed link', (yield* must.stat('lf2')).nlink, 1);
    yield* must.unlink('lf2');
    yield* fails('ENOENT').link('lf2', 'lf1');
    yield* fails('EPERM').link('.', 'lf1');
  },
} satisfies Tests;
