// What students' programs rely on in real xv6.

import { expect, test } from 'vitest';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { readBlock } from '../../src/format/block.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { O_CREATE, O_RDWR } from '../../src/user/index.js';
import { codeOf, expectClean, inKernel } from '../support/machine.js';

test.each([0, 17, 43, 71, 99])('a sieve of 59 processes stays within the file table, after %i other calls', (calls) => {
  const primes = [];
  function* stage(sys, input) {
    const number = new Uint32Array(1);
    const bytes = new Uint8Array(number.buffer);
    if ((yield* sys.read(input, bytes)) === 0) return;
    const prime = number[0];
    primes.push(prime);
    const output = yield* nextStage(sys, input);
    while ((yield* sys.read(input, bytes)) > 0) if (number[0] % prime !== 0) yield* sys.write(output, bytes);
    for (const fd of [input, output]) yield* sys.close(fd);
    yield* sys.wait();
  }
  function* nextStage(sys, input) {
    const [readEnd, writeEnd] = yield* sys.pipe();
    yield* sys.fork(function* (child) {
      for (const fd of [input, writeEnd]) yield* child.close(fd);
      yield* stage(child, readEnd);
    });
    yield* sys.close(readEnd);
    return writeEnd;
  }
  inKernel(function* (sys) {
    for (let i = 0; i < calls; i++) yield* sys.getpid();
    const output = yield* nextStage(sys, -1);
    for (let n = 2; n <= 280; n++) yield* sys.write(output, new Uint8Array(Uint32Array.of(n).buffer));
    yield* sys.close(output);
    yield* sys.wait();
  });
  expect([primes.length, primes.at(-1)]).toEqual([59, 277]);
});

test.each([
  ['over old bytes', 10, 3, 'XXXaaaaaaa', 0],
  ['partly past the end', 2, 3, 'XX', 0],
  ['of several blocks', 1, 2500, 'X'.repeat(2048), 2048],
])('a write from a buffer that runs off the end of memory, %s', (_, size, readable, content, offset) => {
  const image = scratchImage();
  const outcome = inKernel(
    function* (sys) {
      yield* sys.writeFile('f', 'a'.repeat(size));
      const end = (yield* sys.sbrk(4096)) + 4096;
      yield* sys.store(end - readable, new Uint8Array(readable).fill(0x58));
      const fd = yield* sys.open('f', O_RDWR);
      return [codeOf(yield* sys.write(fd, end - readable, readable + 5)), (yield* sys.readAll(fd)).length];
    },
    { image },
  );
  expect(outcome).toEqual(['EFAULT', content.length - offset]);
  const reader = new DiskReader(image.store, image.volume);
  const file = reader.inode(reader.resolve('/f', false));
  const onDisk = Buffer.concat(reader.dataBlocks(file).map((block) => readBlock(image.store, block)));
  expect(onDisk.toString('latin1', 0, file.size)).toBe(content);
  expectClean(image);
});

test('sync waits for the commit that is in progress, and for nothing otherwise', () => {
  const commits = inKernel(function* (sys) {
    yield* sys.sync();
    yield* sys.fork((child) => child.open('f', O_CREATE));
    yield* sys.fork((child) => child.exit(0));
    yield* sys.wait();
    const before = (yield* sys.usage()).commits;
    yield* sys.sync();
    return [before, (yield* sys.usage()).commits];
  });
  expect(commits).toEqual([0, 1]);
});
