import { expect, test } from 'vitest';
import { O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY } from '../../src/user/index.js';
import { tamper } from '../support/disk.js';
import { codeOf, expectClean, inKernel, outputOf, shell } from '../support/machine.js';

const TREE = 'mkdir a a/b; echo deep > a/b/f; echo top > f';

test("a relative target starts from the link's directory", () => {
  expect(outputOf(`${TREE}; ln -s f a/b/here; ln -s ../../f a/b/up; cat a/b/here a/b/up; cd a; cat b/here`)).toBe(
    'deep\ntop\ndeep\n',
  );
});

test('links are followed in mid-path, by cd and by exec', () => {
  expect(outputOf(`${TREE}; ln -s a/b d; ln -s /echo a/say; cat d/f d/../b/f; a/say hi; cd d; pwd`)).toBe(
    'deep\ndeep\nhi\n/a/b\n',
  );
});

test('links survive a reboot', () => {
  const { image } = shell(`${TREE}; ln -s a/b d; ln -s nowhere dangling; ln -s loop loop`);
  expect(outputOf('cat d/f; readlink dangling loop; cat dangling; cat loop', { image })).toBe(
    'deep\nnowhere\nloop\ncat: cannot open dangling\ncat: cannot open loop\n',
  );
  expectClean(image);
});

test('ten links in one lookup are followed, and eleven are not', () => {
  inKernel(function* (sys) {
    yield* sys.writeFile('0', 'x');
    for (let i = 1; i <= 11; i++) yield* sys.symlink(`${i - 1}`, `${i}`);
    yield* sys.symlink('.', 'dot');
    expect((yield* sys.stat('10')).size).toBe(1);
    for (const path of ['11', 'dot/10']) {
      expect(codeOf(yield* sys.open(path))).toBe('ELOOP');
      expect(codeOf(yield* sys.open(path, O_CREATE))).toBe('ELOOP');
    }
  });
});

test('calls that make or remove a name do not follow the last link', () => {
  inKernel(function* (sys) {
    yield* sys.symlink('missing', 'l');
    const results = [
      yield* sys.mkdir('l'),
      yield* sys.mknod('l', 1, 0),
      yield* sys.symlink('x', 'l'),
      yield* sys.link('README', 'l'),
    ];
    expect(results.map(codeOf)).toEqual(['EEXIST', 'EEXIST', 'EEXIST', 'EEXIST']);
    yield* sys.link('l', 'twin');
    expect(yield* sys.lstat('twin')).toMatchObject({ type: 4, nlink: 2, size: 128 });
    yield* sys.unlink('l');
    expect(yield* sys.readlink('twin')).toBe('missing');
    expect(codeOf(yield* sys.readlink('README'))).toBe('EINVAL');
  });
});

test('O_NOFOLLOW opens the link itself, for reading only', () => {
  inKernel(function* (sys) {
    yield* sys.symlink('ab', 'l');
    expect([...(yield* sys.readAll(yield* sys.open('l', O_NOFOLLOW)))]).toEqual([97, 98, ...new Array(126).fill(0)]);
    for (const flags of [O_WRONLY, O_RDWR, O_TRUNC, O_CREATE | O_RDWR])
      expect(codeOf(yield* sys.open('l', O_NOFOLLOW | flags))).toBe('ELOOP');
  });
});

test('O_CREATE through a dangling link creates its target', () => {
  expect(
    outputOf('mkdir d; ln -s new d/l; ln -s d/l l; echo made > l; cat d/new; ln -s no/such bad; echo x > bad'),
  ).toBe('made\nopen bad failed\n');
});

test('a target is 1 to 127 bytes', () => {
  inKernel(function* (sys) {
    expect(codeOf(yield* sys.symlink('', 'a'))).toBe('ENOENT');
    expect(codeOf(yield* sys.symlink('x'.repeat(128), 'a'))).toBe('ENAMETOOLONG');
    yield* sys.symlink('x'.repeat(127), 'a');
    expect(yield* sys.readlink('a')).toBe('x'.repeat(127));
  });
});

test("targets are read as other students' kernels store them", () => {
  const { image } = shell('echo found > f; ln -s f bare; ln -s f garbage');
  const disk = tamper(image);
  disk.block(disk.read('/bare').addrs[0], (data) => data.fill(0x41, 1));
  disk.inode('/bare', { size: 1 });
  disk.block(disk.read('/garbage').addrs[0], (data) => data.fill(0xee, 2));
  expect(outputOf('cat bare garbage; readlink bare garbage', { image })).toBe('found\nfound\nf\nf\n');
});
