import { describe, expect, test } from 'vitest';
import { checkDisk, repairDisk } from '../../src/disk-tools/fsck/index.js';
import { setU32 } from '../../src/format/block.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { swapIndexes, tamper } from '../support/disk.js';
import { expectClean, outputOf, shell } from '../support/machine.js';

const TREE = 'mkdir a a/b; echo one > a/f; echo two > a/b/g; ln a/f h; ln -s a/f l; fill big 268';
const check = ({ store, volume }) => checkDisk(store, volume);
const repair = ({ store, volume }) => repairDisk(store, volume);

// Each: the kinds of fault, how to plant them, the first message, and a line with its output after the repair.
const FAULTS = [
  [
    'log-header',
    (d) => d.block(2, (data) => setU32(data, 0, 77)),
    /^the log header counts 77 blocks, but 29 fit$/,
    'cat h',
    'one\n',
  ],
  ['inode-type', (d) => d.inode('/a/f', { type: 9 }), /^inode \d+ \(\/h\) has the unknown type 9$/, 'cat h', 'one\n'],
  ['inode-type', (d) => d.inode('/a', { type: -1 }), /\(\/a\) has the unknown type -1$/, 'cat a/b/g', 'two\n'],
  [
    'inode-type',
    (d) => d.inode('/a/b/g', { type: 1 }),
    /has the type of a directory, but holds no directory entries$/,
    'cat a/b/g',
    'two\n',
  ],
  ['inode-type', (d) => d.inode(190, { type: 77 }), /^inode 190 has the unknown type 77$/, 'cat h', 'one\n'],
  ['root', (d) => d.inode(1, { type: 0 }), /^inode 1 \(\/\) is the root, but has type 0/, 'cat a/b/g', 'two\n'],
  [
    'bad-address bitmap-leak',
    (d) => d.inode('/big', { addrs: { 1: 7 } }),
    /^the bitmap marks block \d+ in use|points to block 7/,
    'wc big',
    /274432 big/,
  ],
  [
    'bad-address',
    (d) => d.inode('/h', { addrs: { 5: 300_000 } }),
    /\(\/h\) points to block 300000, outside the data blocks 70–199999$/,
    'cat h',
    'one\n',
  ],
  [
    'bitmap-leak duplicate-block',
    (d) => d.inode('/a/b/g', { addrs: { 0: d.read('/h').addrs[0] } }),
    /./,
    'echo more >> h; cat a/b/g',
    'one\n',
  ],
  [
    'bitmap-free',
    (d) => d.mark(d.read('/h').addrs[0], false),
    /^inode \d+ \(\/h\) uses block \d+, which the bitmap marks free$/,
    'fill x 5; cat h',
    'one\n',
  ],
  [
    'bitmap-free',
    (d) => d.mark(33, false),
    /^the bitmap marks block 33 free, where the disk has its inodes 16–31$/,
    'cat h',
    'one\n',
  ],
  [
    'bitmap-leak',
    (d) => [199_998, 199_999].map((block) => d.mark(block, true)),
    /^the bitmap marks blocks 199998–199999 in use, but no inode has them$/,
    'cat h',
    'one\n',
  ],
  [
    'size',
    (d) => d.inode('/h', { size: 4e9 }),
    /\(\/h\) has size 4000000000, which takes 3906250 blocks, but it has 1$/,
    'grep one h',
    'one\n',
  ],
  [
    'size',
    (d) => d.inode('/big', { size: 10 }),
    /\(\/big\) has size 10, which takes 1 block, but it has \d+ more past its end$/,
    'wc big',
    /274432 big/,
  ],
  [
    'size',
    (d) => d.inode('/a', { size: 63 }),
    /is a directory of size 63, which is not a multiple of 16$/,
    'cat a/f',
    'one\n',
  ],
  ['dot-entry', (d) => d.entry('/a', '.', 0), /\(\/a\) lacks its "\." entry$/, 'cat a/./f', 'one\n'],
  [
    'dot-entry',
    (d) => d.entry('/a/b', '..', 1),
    /\(\/a\/b\) has a "\.\." that names inode 1, not \d+$/,
    'cat a/b/../f',
    'one\n',
  ],
  [
    'free-inode',
    (d) => d.entry('/a', 'ghost', 150),
    /\(\/a\) has an entry "ghost" for inode 150, which is free$/,
    'ls a | wc',
    /^4 /,
  ],
  [
    'bad-name',
    (d) => d.entry('/a/b', 'g', '/a/b/g', 'x/\x1b'),
    /has an entry "x\/\\x1b" whose name is not valid$/,
    "cat 'a/b/x_\x1b'",
    'two\n',
  ],
  [
    'duplicate-name',
    (d) => d.entry('/a', 'f', '/a/f', 'b'),
    /\(\/a\) has an entry "b" twice$/,
    'cat a/b~1 a/b/g',
    'one\ntwo\n',
  ],
  [
    'link-count',
    (d) => d.inode('/h', { nlink: 1 }),
    /\(\/h\) has a link count of 1, but it has 2 names$/,
    'rm h; cat a/f',
    'one\n',
  ],
  [
    'link-count',
    (d) => d.inode('/a/b/g', { nlink: 0 }),
    /has a link count of 0, but it has 1 name$/,
    'cat a/b/g',
    'two\n',
  ],
  [
    'link-count',
    (d) => d.inode('/a', { nlink: 5 }),
    /has a link count of 5, but its name and 1 subdirectory make 2$/,
    'cat h',
    'one\n',
  ],
  [
    'unreachable',
    (d) => d.entry('/a/b', 'g', 0),
    /^inode \d+, a file of 4 bytes, cannot be reached from the root$/,
    'ls lost+found | grep "#"',
    /^#\d+ +2 \d+ 4\n$/,
  ],
  [
    'link-count unreachable',
    (d) => d.entry('/', 'a', 0),
    /a directory of 64 bytes, cannot be reached/,
    'ls lost+found | wc',
    /^3 /,
  ],
  [
    'directory-cycle',
    (d) => d.entry('/a/b', 'up', '/a'),
    /\(\/a\/b\) has an entry "up" which makes a cycle back to inode \d+ \(\/a\)$/,
    'cat a/b/g',
    'two\n',
  ],
  ['directory-link', (d) => d.entry('/', 'l', '/a/b'), /./, 'cat a/b/g', 'two\n', 'directory-link unreachable'],
  [
    'symlink',
    (d) => d.block(d.read('/l').addrs[0], (data) => data.fill(0)),
    /\(\/l\) is a symbolic link with no target$/,
    'stat l',
    /^l: file/,
  ],
  [
    'symlink',
    (d) => d.block(d.read('/l').addrs[0], (data) => data.fill(65)),
    /whose target is over 127 bytes$/,
    'wc l',
    '0 1 128 l\n',
  ],
];

describe.each(['classic', 'large', 'triple'])('in the %s layout', (layout) => {
  test.each(FAULTS)('%s is found and repaired (case %#)', (name, plant, message, line, output, kinds = name) => {
    const { image } = shell(TREE, { layout });
    expectClean(image);
    plant(tamper(image));

    const { clean, faults } = check(image);
    expect(clean).toBe(false);
    expect([...new Set(faults.map(({ kind }) => kind))].sort().join(' ')).toBe(kinds);
    expect(faults[0].message).toMatch(message);
    expect(check(image).faults).toEqual(faults);

    expect(repair(image)).toMatchObject({ repaired: true, faults });
    expectClean(image);
    expect(outputOf(line, { image })).toEqual(typeof output === 'string' ? output : expect.stringMatching(output));
  });
});

test('a shared block names both files and the block', () => {
  const { image } = shell(TREE);
  const disk = tamper(image);
  const [block] = disk.read('/h').addrs;
  disk.inode('/a/b/g', { addrs: { 0: block } });
  expect(check(image).faults[1]).toEqual({
    kind: 'duplicate-block',
    message: `inode ${disk.inum('/a/b/g')} (/a/b/g) shares block ${block} with inode ${disk.inum('/h')} (/h)`,
    repair: 'gave it its own copy of 1 block',
    inode: disk.inum('/a/b/g'),
    path: '/a/b/g',
    block,
  });
});

test('a lost tree keeps its names under /lost+found, even if it is a cycle', () => {
  const { image } = shell(TREE);
  const disk = tamper(image);
  const top = disk.inum('/a');
  disk.entry('/a/b', 'up', '/a');
  disk.entry('/', 'a', 0);
  repair(image);
  expect(outputOf(`cat 'lost+found/#${top}/b/g'`, { image })).toBe('two\n');
  expectClean(image);
});

test('with no free block, a lost file goes into the root', () => {
  const { image } = shell('echo kept > f; fill rest 1000', { blocks: 200 });
  const lost = tamper(image).inum('/f');
  tamper(image).entry('/', 'f', 0);
  expect(repair(image).faults[0].repair).toBe(`moved it to /#${lost}`);
  expect(outputOf(`cat '#${lost}'`, { image })).toBe('kept\n');
});

test('with no free block, a directory that has none is freed', () => {
  const { image } = shell('> d; echo kept > f; fill rest 1000', { blocks: 200 });
  tamper(image).inode('/d', { type: 1 });
  expect(repair(image).repaired).toBe(true);
  expect(outputOf('cat f; ls d', { image })).toBe('kept\nls: cannot open d\n');
});

test('a committed log and orphans are reported, but are no faults', () => {
  const { image } = shell('forphan & sleep 2; crash 5; > x');
  expect(check(image)).toEqual({ clean: true, pendingLog: [34, 70, 32], orphans: [expect.any(Number)], faults: [] });
});

test('a repair replays the log first, so that boot cannot undo it', () => {
  const { image } = shell('crash 4; > x');
  tamper(image).mark(5000, true);
  repair(image);
  expect(shell('cat x', { image })).toMatchObject({ status: 0, messages: [] });
  expectClean(image);
});

describe('what real kernels leave', () => {
  test.each([0, 1, 11, 12, 267, 523])(
    'a block mapped just past the end of %i is no fault, and is used next',
    (blocks) => {
      const { image } = shell(`fill f ${blocks + 1}`);
      tamper(image).inode('/f', { size: blocks * 1024 });
      expectClean(image);
      tamper(image).inode('/f', { nlink: 2 });
      repair(image);
      expect(tamper(image).read('/f').size).toBe(blocks * 1024);
      shell('echo x >> f', { image });
      expectClean(image);
      shell('rm f', { image });
      expectClean(image);
    },
  );

  test('a file that is rebuilt does not grow into that block', () => {
    const { image } = shell('fill f 3');
    tamper(image).inode('/f', { size: 2048, addrs: { 0: 7 } });
    repair(image);
    expect(tamper(image).read('/f').size).toBe(2048);
  });

  test.each([
    ['with a zero', '\x06\0\0\0README\0'],
    ['without one', '\x06\0\0\0README'],
    ['that counts the zero', '\x07\0\0\0README\0'],
  ])('a link whose length comes first, %s, is read properly', (_name, stored) => {
    const { image } = shell('ln -s x l');
    const disk = tamper(image);
    disk.block(disk.read('/l').addrs[0], (data) => data.set(Buffer.from(stored)));
    disk.inode('/l', { size: stored.length });
    expectClean(image);
    expect(Buffer.from(new DiskReader(image.store, image.volume).target(disk.read('/l'))).toString()).toBe('README');
    expect(outputOf('readlink l; grep Welcome l', { image })).toMatch(/^README\nWelcome/);
  });

  test.each([269, 701, 65_803])(
    'swapped indexes in a file of %i blocks are named, read right and left alone',
    (blocks) => {
      const { image } = shell(`fill f ${blocks}`);
      const dataBlocks = () => new DiskReader(image.store, image.volume).dataBlocks(tamper(image).read('/f')).join();
      expectClean(image);
      const before = dataBlocks();
      swapIndexes(image, '/f');
      expect(check(image).faults).toMatchObject([{ kind: 'swapped-indexes', path: '/f' }]);
      tamper(image).inode('/f', { nlink: 2 });
      expect(repair(image).repaired).toBe(false);
      expect(check(image).faults).toMatchObject([{ kind: 'swapped-indexes' }]);
      expect(dataBlocks() === before).toBe(true);
    },
  );

  test('a free inode that still has an address', () => {
    const { image } = shell('');
    tamper(image).inode(50, { addrs: { 12: 376 } });
    expect(repair(image).faults).toMatchObject([
      {
        kind: 'stale-address',
        message: 'inode 50 is free, but addrs[12] is still 376: itrunc must clear every address',
      },
    ]);
    expectClean(image);
  });
});
