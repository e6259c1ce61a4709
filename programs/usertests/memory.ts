// The heap, and what a process may not touch.

import {
  expectBytes,
  expectEqual,
  fails,
  inParallel,
  mismatch,
  must,
  readSome,
  reap,
  spawn,
} from '../../src/user/checks.js';
import { encodeText, failed, getU32, O_RDWR, PAGE_SIZE, sys } from '../../src/user/index.js';
import { alignHeap, createFile, expectContent, expectKilled, filled, KERNEL_BASE, MIB, type Tests } from './helpers.js';

const BYTE = Uint8Array.of(99);

export const memoryTests = {
  *MAXVAplus() {
    for (let address = 2n ** 38n; address <= 2n ** 63n; address *= 2n) {
      yield* expectKilled(`a store to ${address}`, () => sys.store(address, BYTE));
    }
  },

  *kernmem() {
    for (let i = 0; i < 40; i++)
      yield* expectKilled('a load from the kernel', () => sys.load(KERNEL_BASE + i * 50_000, 1));
  },

  *stacktest() {
    const below = (yield* sys.stackPointer()) - PAGE_SIZE;
    yield* expectKilled('a load from the guard page', () => sys.load(below, 1));
  },

  *textwrite() {
    yield* sys.load(0, 1);
    yield* expectKilled('a store to the text', () => sys.store(0, BYTE));
  },

  *bsstest() {
    expectBytes('fresh memory', yield* sys.load(yield* must.sbrk(10_000), 10_000), filled(10_000, 0));
  },

  *sbrkbugs() {
    const mine = yield* must.sbrk(1);
    yield* sys.store(mine, BYTE);
    const size = yield* must.sbrk(0);

    yield* expectKilled('running with no memory', () => must.sbrk(-size));
    yield* expectKilled('using a stack that was given back', function* () {
      yield* must.sbrk(3500 - size);
      yield* sys.load(yield* sys.stackPointer(), 1);
    });
    yield* inParallel(1, function* () {
      const end = 10.5 * PAGE_SIZE;
      yield* must.sbrk(end - size);
      yield* must.sbrk(-10);
      yield* sys.store(end - 11, BYTE);
    });
    expectBytes("the parent's memory", yield* sys.load(mine, 1), BYTE);
  },

  *sbrkbasic() {
    yield* fails('ENOMEM').sbrk(1024 * MIB);
    const start = yield* must.sbrk(0);
    for (let i = 0; i < 5000; i++) {
      expectEqual('the old end of the heap', yield* must.sbrk(1), start + i);
      yield* sys.store(start + i, BYTE);
    }
    yield* inParallel(1, function* () {
      expectEqual("the end of the child's heap", yield* must.sbrk(1), start + 5000);
      expectBytes("the child's copy", yield* sys.load(start, 5000), filled(5000, BYTE[0]));
      yield* sys.store(start, filled(1, 0));
    });
    expectEqual("the end of the parent's heap", yield* must.sbrk(0), start + 5000);
    expectBytes("the parent's memory", yield* sys.load(start, 1), BYTE);
  },

  *sbrkmuch() {
    const size = 100 * MIB;
    const start = yield* must.sbrk(0);
    expectEqual('the old end of the heap', yield* must.sbrk(size - start), start);
    for (let address = start; address < size; address += PAGE_SIZE) yield* sys.store(address, BYTE);
    yield* sys.store(size - 1, BYTE);

    expectEqual('the end before shrinking', yield* must.sbrk(-PAGE_SIZE), size);
    expectEqual('the end after shrinking', yield* must.sbrk(PAGE_SIZE), size - PAGE_SIZE);
    expectBytes('a page taken again', yield* sys.load(size - PAGE_SIZE, PAGE_SIZE), filled(PAGE_SIZE, 0));
    yield* must.sbrk(start - size);
    expectEqual('the end after giving all back', yield* must.sbrk(0), start);
  },

  *sbrkfail() {
    const [readEnd, writeEnd] = yield* must.pipe();
    const children: number[] = [];
    let granted = 0;
    for (let i = 0; i < 10; i++) {
      const pid = yield* spawn(function* () {
        const got = !failed(yield* sys.sbrk(100 * MIB - (yield* must.sbrk(0))));
        yield* must.write(writeEnd, Uint8Array.of(Number(got)));
        for (;;) yield* sys.sleep(1000);
      });
      children.push(pid);
      granted += (yield* readSome(readEnd, 1))[0];
    }
    const mine = yield* sys.sbrk(PAGE_SIZE);
    for (const pid of children) yield* must.kill(pid);
    yield* reap(children.length, -1);
    expectEqual('the children that got 100 MiB', granted, 1);
    if (failed(mine)) mismatch("the parent's page", 'success', mine.reason);

    yield* expectKilled('touching refused memory', function* () {
      yield* fails('ENOMEM').sbrk(1000 * MIB);
      yield* sys.load(yield* alignHeap(), 1);
    });
  },

  *sbrkarg() {
    const fd = yield* createFile('sbrk');
    yield* must.write(fd, yield* must.sbrk(PAGE_SIZE), PAGE_SIZE);
    yield* expectContent('sbrk', filled(PAGE_SIZE, 0));
    yield* must.unlink('sbrk');

    const place = yield* must.sbrk(PAGE_SIZE);
    const ends = yield* must.pipe(place);
    const stored = yield* sys.load(place, 8);
    expectEqual('the descriptors in memory', `${getU32(stored, 0)},${getU32(stored, 4)}`, ends.join());
  },

  *sbrklast() {
    yield* alignHeap();
    for (const change of [PAGE_SIZE, 10, -20]) yield* must.sbrk(change);
    const place = (yield* must.sbrk(0)) - 64;
    yield* sys.store(place, encodeText('x\0'));
    const output = yield* createFile('x');
    yield* must.write(output, place, 1);
    const input = yield* must.open(place, O_RDWR);
    yield* sys.store(place, filled(1, 0));
    yield* must.read(input, place, 1);
    expectBytes('the byte read back', yield* sys.load(place, 1), 'x');
    yield* must.unlink('x');
  },

  *sbrk8000() {
    const end = yield* must.sbrk(0);
    yield* fails('EINVAL').sbrk(0x8000_0004);
    expectEqual('the end of the heap', yield* must.sbrk(0), end);
    yield* sys.store(end - 1, BYTE);
    expectBytes('the last byte', yield* sys.load(end - 1, 1), BYTE);
  },

  *mem() {
    const start = yield* must.sbrk(0);
    for (let piece = yield* sys.sbrk(10_001); !failed(piece); piece = yield* sys.sbrk(10_001))
      yield* sys.store(piece, BYTE);
    yield* fails('ENOMEM').sbrk(20 * 1024);
    yield* must.sbrk(start - (yield* must.sbrk(0)));
    yield* sys.store(yield* must.sbrk(20 * 1024), filled(20 * 1024, 1));
  },
} satisfies Tests;
