import { describe, expect, test } from 'vitest';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { get } from '../../src/disk-tools/get.js';
import { contentOf } from '../../src/disk-tools/mkfs.js';
import { put } from '../../src/disk-tools/put.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { tamper } from '../support/disk.js';
import { expectClean, outputOf, shell } from '../support/machine.js';

const file = (name, size = 1) => ({
  kind: 'file',
  name,
  origin: name,
  identity: name,
  content: contentOf(new Uint8Array(size).fill(110)),
});
const folder = (name, ...children) => ({ kind: 'directory', name, origin: name, children });

describe('a put that cannot work names the cause and writes nothing', () => {
  test.each([
    [
      folder('t', file('a'), file('fifteen-letters')),
      '/',
      'cannot put fifteen-letters: the name fifteen-letters is over 14 bytes',
    ],
    [
      folder('t', file('chapter-number1'), file('chapter-number2')),
      '/',
      'and cut to chapter-number it would collide with chapter-number2',
    ],
    [file('old'), '/fourteen-bytes!', 'and cut to fourteen-bytes it would collide with a file in the image'],
    [file('old', 268 * 1024 + 1), '/', 'old is too big: 274433 bytes, and the classic layout holds 274432'],
    [file('old', 200 * 1024), '/', 'cannot put old: the disk is full: no space left for its blocks'],
    [folder('t', ...Array.from({ length: 30 }, (_, i) => file(`f${i}`, 0))), '/', 'no space left for its inodes'],
    [
      { kind: 'symlink', name: 'l', origin: 'l', identity: 'l', target: 'x'.repeat(128) },
      '/',
      'the target of the link l is over 127 bytes',
    ],
    [folder('old'), '/', 'cannot put old: the image has a file of that name'],
    [file('f'), '/no/such', 'cannot put f into /no/: no such file or directory'],
  ])('case %#', (tree, path, message) => {
    const { image } = shell('echo kept > old; > fourteen-bytes', { layout: 'classic', blocks: 200, inodes: 60 });
    const store = MemoryStore.over(image.store);
    expect(() => put({ ...image, store }, tree, path)).toThrow(message);
    expect(store.written).toEqual([]);
  });
});

test('put does not write on a disk whose bitmap would let it destroy a file', () => {
  const { image } = shell('echo kept > f');
  tamper(image).mark(tamper(image).read('/f').addrs[0], false);
  expect(() => put(image, file('g'), '/')).toThrow('which the bitmap marks free; check it with xv6 fsck');
});

test('a power cut during a put leaves the old file, the new one or for a moment none, but never a part', () => {
  const { image } = shell('echo old > f');
  const seen = new Set();
  const store = MemoryStore.over(image.store);
  const write = (block, data) => {
    store.write(block, data);
    const cut = { ...image, store: MemoryStore.over(store) };
    seen.add(outputOf('wc f', { image: cut }));
    expectClean(cut);
  };
  put(
    { ...image, store: { blocks: store.blocks, read: (block, into) => store.read(block, into), write } },
    file('f', 7000),
    '/',
  );
  expect([...seen]).toEqual(['1 1 4 f\n', 'wc: cannot open f\n', '0 1 7000 f\n']);
});

test('put copies into a directory, or else under the given name', () => {
  const { image } = shell('mkdir d; ln -s d l');
  put(image, folder('t', file('a')), '/l');
  put(image, folder('t', file('a', 2)), 'u');
  put(image, folder('.', file('b', 3)), '/u');
  put(image, file('x', 4), '/d/t/a');
  expect(outputOf('wc d/t/a u/a u/b; ls | grep put', { image })).toBe('0 1 4 d/t/a\n0 1 2 u/a\n0 1 3 u/b\n');
});

test('get leaves out what is damaged, and says so', () => {
  const { image } = shell('mkdir d; echo a > d/ok; echo b > d/bad; echo c > d/slash');
  const disk = tamper(image);
  disk.inode('/d/bad', { addrs: { 0: 3 } });
  disk.entry('/d', 'slash', '/d/slash', '../../escape');
  disk.entry('/d', 'self', '/d');
  const { tree, damage } = get(new DiskReader(image.store, image.volume), '/d', false);
  expect(tree.children.map(({ name }) => name)).toEqual(['ok']);
  expect(damage).toEqual([
    'left out /d/bad: its blocks do not match its size',
    'left out /d/../../escape: its name is empty, is used twice or holds a slash',
    'left out /d/self: it leads to a directory that has another name',
  ]);
});
