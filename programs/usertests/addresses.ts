// System calls must check every address that they are given.

import { expectBytes, expectEqual, fails, mismatch, must, readSome, reap, spawn } from '../../src/user/checks.js';
import {
  type Call,
  encodeText,
  type FailureCode,
  failed,
  MAX_PATH,
  O_CREATE,
  O_WRONLY,
  PAGE_SIZE,
  sys,
  type UserString,
} from '../../src/user/index.js';
import { alignHeap, createFile, expectContent, KERNEL_BASE, remove, type Tests } from './helpers.js';

const BAD_ADDRESSES = [KERNEL_BASE, 2n ** 64n - 1n];

function* expectBadPath(path: UserString, code: FailureCode): Call<void> {
  yield* fails(code).unlink(path);
  yield* fails(code).open(path, O_CREATE | O_WRONLY);
  yield* fails(code).link(path, path);
  yield* fails(code).exec(path, ['xx']);
}

export const addressTests = {
  *copyin() {
    for (const address of BAD_ADDRESSES) {
      const fd = yield* createFile('copyin1');
      yield* fails('EFAULT').write(fd, address, 8192);
      yield* must.close(fd);
      yield* expectContent('copyin1', '');
      yield* must.unlink('copyin1');

      yield* fails('EFAULT').write(1, address, 8192);

      const [readEnd, writeEnd] = yield* must.pipe();
      // Within the pipe's size, so that a kernel that does take the bytes fails the test and does not hang it.
      yield* fails('EFAULT').write(writeEnd, address, 512);
      yield* fails('EFAULT').write(writeEnd, address, 8192);
      yield* must.close(writeEnd);
      expectBytes('the pipe', yield* must.readAll(readEnd), '');
      yield* must.close(readEnd);
    }
  },

  *copyout() {
    for (const address of BAD_ADDRESSES) {
      const fd = yield* must.open('init');
      yield* fails('EFAULT').read(fd, address, 8192);
      expectBytes('the file after the failed read', yield* must.readAll(fd), yield* must.readFile('init'));
      yield* must.close(fd);

      const [readEnd, writeEnd] = yield* must.pipe();
      yield* must.write(writeEnd, 'x');
      yield* fails('EFAULT').read(readEnd, address, 8192);
      yield* must.close(writeEnd);
      expectBytes('the pipe after the failed read', yield* must.readAll(readEnd), 'x');
      yield* must.close(readEnd);
    }
  },

  *copyinstr1() {
    for (const address of BAD_ADDRESSES) yield* fails('EFAULT').open(address, O_CREATE | O_WRONLY);
  },

  *copyinstr2() {
    const path = yield* must.sbrk(2 * PAGE_SIZE);
    yield* sys.store(path, encodeText('x'.repeat(MAX_PATH)));
    yield* expectBadPath(path, 'ENAMETOOLONG');
    yield* spawn(function* () {
      yield* sys.store(path, encodeText('x'.repeat(PAGE_SIZE)));
      yield* fails('E2BIG').exec('echo', [path, path, path]);
      return 747;
    });
    yield* reap(1, 747);
  },

  *copyinstr3() {
    yield* must.sbrk(2 * PAGE_SIZE);
    const lastByte = (yield* alignHeap()) - 1;
    yield* sys.store(lastByte, encodeText('x'));
    yield* expectBadPath(lastByte, 'EFAULT');
  },

  *rwsbrk() {
    const givenBack = (yield* must.sbrk(2 * PAGE_SIZE)) + PAGE_SIZE;
    yield* must.sbrk(-2 * PAGE_SIZE);
    const output = yield* createFile('rwsbrk');
    yield* fails('EFAULT').write(output, givenBack, 1024);
    yield* must.unlink('rwsbrk');
    yield* fails('EFAULT').read(yield* must.open('init'), givenBack, 10);
  },

  *pgbug() {
    const wild = 0xeaeb_0b5b_0000_2f5en;
    yield* fails('EFAULT').exec(wild, [wild]);
    yield* fails('EFAULT').exec('echo', wild);
    yield* fails('EFAULT').pipe(wild);
    expectEqual('the first free descriptor', yield* must.dup(0), 3);
  },

  *badarg() {
    const refused = fails('EFAULT');
    for (let i = 0; i < 50_000; i++) yield* refused.exec('echo', [0xffff_ffff]);
  },

  *argptest() {
    const fd = yield* must.open('init');
    yield* fails('EINVAL').read(fd, (yield* must.sbrk(0)) - 1, -1);
    expectEqual('the bytes that a later read gets', (yield* readSome(fd, 4)).length, 4);
  },

  *validatetest() {
    for (let address = 0; address <= 1100 * 1024; address += PAGE_SIZE) {
      if (!failed(yield* sys.link('nosuchfile', address)))
        mismatch(`link to the path at ${address}`, 'a failure', 'success');
    }
  },

  *badwrite() {
    yield* remove('junk');
    yield* must.close(yield* createFile('junk'));
    const { freeBlocks } = yield* sys.statfs();
    for (let i = 0; i < 600; i++) {
      const fd = yield* createFile('junk');
      yield* fails('EFAULT').write(fd, 0xff_ffff_ffff, 1);
      yield* must.close(fd);
      yield* must.unlink('junk');
    }
    expectEqual('the free blocks', (yield* sys.statfs()).freeBlocks, freeBlocks);
  },

  /** A write whose buffer turns bad halfway fails, but stores the bytes before the bad ones, through the log. */
  *halfwrite() {
    yield* must.writeFile('half', 'old content');
    yield* must.sbrk(PAGE_SIZE);
    const nearEnd = (yield* alignHeap()) - 3;
    yield* sys.store(nearEnd, encodeText('new'));
    yield* fails('EFAULT').write(yield* createFile('half'), nearEnd, 8);
    yield* expectContent('half', 'new content');
    yield* must.unlink('half');
  },
} satisfies Tests;
