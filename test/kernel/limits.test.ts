import { describe, expect, test } from 'vitest';
import { getU32 } from '../../src/format/block.js';
import { decodeText, encodeText, O_CREATE, O_RDWR, O_TRUNC } from '../../src/user/index.js';
import { tamper } from '../support/disk.js';
import { codeOf, expectClean, inKernel, outputOf, shell } from '../support/machine.js';

describe('a full disk', () => {
  test.each(['classic', 'large', 'triple'])('leaks nothing wherever in a %s file it strikes', (layout) => {
    const { superblock } = shell('', { blocks: 400, layout }).image.volume;
    const free = inKernel(
      function* (sys) {
        return (yield* sys.statfs()).freeBlocks;
      },
      { blocks: 400 },
    );
    // Around each new index block, the disk fills at every step of the way down.
    for (const room of [9, 10, 11, 12, 13, 14, 266, 267, 268, 269, 270, 271]) {
      const blocks = superblock.size - free + room;
      const { image, output } = shell('df; fill f 300', { blocks, layout });
      expectClean(image);
      expect(outputOf('rm f; df', { image })).toBe(output.replace(/fill:.*\n/, ''));
    }
  });

  test('is named by the kernel and by the program', () => {
    const { output, messages, status } = shell('fill f 300; mkdir d; echo x > y', { blocks: 120 });
    expect(output).toMatch(
      /^fill: f stops at \d+ blocks: no space on the disk\nmkdir: d failed to create\necho: write error\n$/,
    );
    expect(new Set(messages)).toEqual(new Set(['balloc: out of blocks']));
    expect(status).toBe(1);
  });
});

test('an open that gets no descriptor creates and empties nothing', () => {
  inKernel(function* (sys) {
    for (let fd = 0; fd < 16; fd++) expect(yield* sys.open('README')).toBe(fd);
    expect(codeOf(yield* sys.open('new', O_CREATE))).toBe('EMFILE');
    expect(codeOf(yield* sys.open('README', O_RDWR | O_TRUNC))).toBe('EMFILE');
    expect(codeOf(yield* sys.dup(0))).toBe('EMFILE');
    yield* sys.close(7);
    expect(codeOf(yield* sys.pipe())).toBe('EMFILE');
    expect(codeOf(yield* sys.stat('new'))).toBe('ENOENT');
    expect((yield* sys.stat('README')).size).toBeGreaterThan(0);
  });
});

test('there are 100 open files and 64 processes', () => {
  inKernel(function* (sys) {
    let opened = 0;
    function* hold() {
      while (typeof (yield* sys.open('README')) === 'number') opened++;
      yield* sys.sleep(100);
    }
    let children = 0;
    while (typeof (yield* sys.fork(hold)) === 'number') children++;
    yield* sys.sleep(1);
    expect({ children, opened }).toEqual({ children: 63, opened: 100 });
    expect(codeOf(yield* sys.open('README'))).toBe('ENFILE');
  });
});

test("a directory's link count cannot overflow", () => {
  const { image } = shell('mkdir d');
  tamper(image).inode('/d', { nlink: 32_767 });
  expect(
    inKernel(
      function* (sys) {
        return codeOf(yield* sys.mkdir('d/e'));
      },
      { image },
    ),
  ).toBe('EMLINK');
});

test('a removed directory still leads to its parent', () => {
  expect(outputOf('mkdir a a/b; cd a/b; rm ../b; pwd; cd ..; pwd')).toBe(
    'pwd: the working directory has been removed\n/a\n',
  );
});

test('a pipe holds 512 bytes, and a write fails once nobody reads', () => {
  inKernel(function* (sys) {
    const [readEnd, writeEnd] = yield* sys.pipe();
    yield* sys.fork(function* () {
      yield* sys.close(readEnd);
      return codeOf(yield* sys.write(writeEnd, new Uint8Array(2000))) === 'EPIPE' ? 7 : 0;
    });
    yield* sys.sleep(1);
    expect(yield* sys.read(readEnd, new Uint8Array(2000))).toBe(512);
    yield* sys.close(readEnd);
    expect((yield* sys.wait()).status).toBe(7);
  });
});

test('calls take their arguments from memory and store their results there', () => {
  inKernel(function* (sys) {
    const heap = yield* sys.sbrk(4096);
    const word = function* (offset) {
      return getU32(yield* sys.load(heap + offset, 4), 0);
    };
    const [readEnd, writeEnd] = yield* sys.pipe();
    yield* sys.store(heap + 100, encodeText('echo\0from memory\0'));
    yield* sys.store(heap + 200, new Uint8Array(BigUint64Array.of(BigInt(heap + 100), BigInt(heap + 105), 0n).buffer));
    yield* sys.fork(() => sys.exec(heap + 100, heap + 200));
    yield* sys.close(writeEnd);
    expect(decodeText(yield* sys.readAll(readEnd))).toBe('from memory\n');
    yield* sys.wait();

    yield* sys.fork(() => sys.exit(747));
    expect(codeOf(yield* sys.wait(0))).toBe('EFAULT');
    yield* sys.wait(heap);
    expect(yield* word(0)).toBe(747);
    const { inode, size } = yield* sys.fstat(yield* sys.open('README'), heap);
    expect([yield* word(4), yield* word(8), yield* word(16)]).toEqual([inode, 0x1_0002, size]);
  });
});

test('arguments of any type fail the call or kill the caller, and never panic the kernel', () => {
  const junk = [
    undefined,
    null,
    Number.NaN,
    -1,
    1.5,
    2 ** 53,
    'x',
    {},
    [null],
    2n ** 70n,
    () => 1,
    0,
    1,
    Symbol('s'),
    Object.create(null),
  ];
  const program = {
    name: 'junk',
    *main(sys) {
      const names = Object.keys(sys).filter(
        (name) => !['halt', 'crash', 'kill', 'sleep', 'compute', 'prompt'].includes(name),
      );
      for (const name of names) {
        for (const [i, first] of junk.entries()) {
          for (const shift of [0, 1, 4, 14]) {
            yield* sys.fork(() =>
              sys[name](first, junk[(i + shift) % junk.length], junk[(i + 2 * shift) % junk.length]),
            );
            yield* sys.wait();
          }
        }
      }
      for (const value of junk) {
        yield* sys.fork(() => sys.prompt(value));
        yield* sys.fork(function* () {
          yield value;
        });
        yield* sys.fork(function* () {
          yield* sys.getpid();
          throw value;
        });
        for (let i = 0; i < 3; i++) yield* sys.wait();
      }
      return 42;
    },
  };
  const { stop, image } = shell('junk', { programs: [program] });
  expect(stop).toEqual({ reason: 'halt', status: 42, message: '' });
  expectClean(image);
});
