// Several processes on the same files and directories at once.

import {
  expectBytes,
  expectEqual,
  inParallel,
  mismatch,
  must,
  readSome,
  reap,
  spawn,
  tolerate,
} from '../../src/user/checks.js';
import {
  BLOCK_SIZE,
  type Call,
  failed,
  O_CREATE,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
  Random,
  sys,
} from '../../src/user/index.js';
import { createFile, expectContent, expectExists, filled, remove, type Tests, touch } from './helpers.js';

function* createOrLink(name: string, link: boolean): Call<void> {
  if (link) tolerate(`link to ${name}`, yield* sys.link('C0', name), 'ENOENT', 'EEXIST');
  else yield* touch(name);
}

export const raceTests = {
  *manywrites() {
    const data = filled(12 * BLOCK_SIZE, 1);
    yield* inParallel(4, function* (child) {
      const name = `b${child}`;
      yield* remove(name);
      for (let round = 0; round < 30; round++) {
        for (let i = 0; i <= child; i++) {
          const fd = yield* createFile(name);
          expectEqual('the bytes written', yield* must.write(fd, data), data.length);
          yield* must.close(fd);
        }
        yield* must.unlink(name);
      }
    });
  },

  *truncate3() {
    yield* must.writeFile('truncfile', '');
    yield* inParallel(2, function* (child) {
      const [rounds, flags, text] =
        child === 0 ? [100, O_WRONLY, '1234567890'] : [150, O_CREATE | O_WRONLY | O_TRUNC, 'xxx'];
      for (let round = 0; round < rounds; round++) {
        const output = yield* must.open('truncfile', flags);
        expectEqual('the bytes written', yield* must.write(output, text), text.length);
        yield* must.close(output);
        if (child === 1) continue;
        const input = yield* must.open('truncfile');
        const { length } = yield* readSome(input, 32);
        if (![0, 3, 10].includes(length)) mismatch("the file's length", '0, 3 or 10', String(length));
        yield* must.close(input);
      }
    });
    yield* must.unlink('truncfile');
  },

  *createdelete() {
    const files = 20;
    const nameOf = (child: number, i: number): string => `${'pqrs'[child]}${i}`;
    yield* inParallel(4, function* (child) {
      for (let i = 0; i < files; i++) {
        yield* touch(nameOf(child, i));
        if (i > 0 && i % 2 === 0) yield* must.unlink(nameOf(child, i / 2));
      }
    });
    for (let child = 0; child < 4; child++) {
      for (let i = 0; i < files; i++) {
        yield* expectExists(nameOf(child, i), i === 0 || i >= files / 2);
        yield* remove(nameOf(child, i));
      }
    }
  },

  *linkunlink() {
    yield* remove('x');
    const { nlink } = yield* must.stat('cat');
    yield* inParallel(2, function* (child) {
      const random = new Random(child);
      for (let step = 0; step < 100; step++) {
        const choice = random.below(3);
        if (choice === 0) yield* touch('x');
        else if (choice === 1) tolerate('link', yield* sys.link('cat', 'x'), 'EEXIST');
        else yield* remove('x');
      }
    });
    yield* remove('x');
    expectEqual('the links of cat', (yield* must.stat('cat')).nlink, nlink);
  },

  *concreate() {
    const names = Array.from({ length: 40 }, (_, i) => `C${i}`);
    for (const [i, name] of names.entries()) {
      yield* remove(name);
      yield* spawn(() => createOrLink(name, i % 5 === 1));
      yield* createOrLink(name, i % 3 === 1);
      yield* reap();
    }
    const entries = yield* must.readdir('.');
    for (const name of names)
      expectEqual(`the entries called ${name}`, entries.filter((entry) => entry.name === name).length, 1);

    for (const [i, name] of names.entries()) {
      yield* inParallel(2, function* (child) {
        for (let attempt = 0; attempt < 4; attempt++) {
          if (i % 3 !== child) yield* remove(name);
          else tolerate(`open(${name})`, yield* sys.stat(name), 'ENOENT');
        }
      });
      yield* expectExists(name, false);
    }
  },

  *fourfiles() {
    yield* inParallel(4, function* (child) {
      const fd = yield* must.open(`f${child}`, O_CREATE | O_RDWR | O_TRUNC);
      for (let i = 0; i < 12; i++) yield* must.write(fd, filled(500, child + 1));
    });
    for (let child = 0; child < 4; child++) {
      yield* expectContent(`f${child}`, filled(12 * 500, child + 1));
      yield* must.unlink(`f${child}`);
    }
  },

  *sharedfd() {
    yield* remove('sharedfd');
    const fd = yield* createFile('sharedfd');
    function* writeAll(byte: number): Call<void> {
      for (let i = 0; i < 1000; i++) yield* must.write(fd, filled(10, byte));
    }
    yield* spawn(() => writeAll(1));
    yield* writeAll(2);
    yield* reap();
    const sorted = (yield* must.readFile('sharedfd')).sort();
    expectBytes('the file, sorted', sorted, filled(20_000, 2).fill(1, 0, 10_000));
    yield* must.unlink('sharedfd');
  },

  *openiput() {
    yield* must.mkdir('oidir');
    yield* spawn(function* () {
      for (;;) {
        const fd = yield* sys.open('oidir', O_RDWR);
        if (!failed(fd)) mismatch('opening a directory to write', 'a failure', 'success');
        tolerate('open', fd, 'EISDIR', 'ENOENT');
        if (fd.code === 'ENOENT') return;
        yield* sys.compute(1000);
      }
    });
    yield* sys.sleep(1);
    yield* must.unlink('oidir');
    yield* reap();
  },
} satisfies Tests;
