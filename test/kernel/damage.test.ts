import { expect, test } from 'vitest';
import { readBlock, setU32 } from '../../src/format/block.js';
import { tamper } from '../support/disk.js';
import { shell } from '../support/machine.js';

test.each([
  [
    'an address in the log',
    (disk) => disk.inode('/f', { addrs: { 0: 5 } }),
    'echo x >> f; cat f',
    /points to block 5, which is not a data block/,
  ],
  ['an address past the disk', (disk) => disk.inode('/f', { addrs: { 11: 9e6 } }), 'rm f', /points to block 9000000/],
  ['a missing block', (disk) => disk.inode('/f', { addrs: { 3: 0 } }), 'wc f', /has fewer blocks than its size needs/],
  ['a wild size', (disk) => disk.inode('/f', { size: 4e9 }), 'wc f', /has the impossible size 4000000000/],
  ['an unknown type', (disk) => disk.inode('/f', { type: 9 }), 'ls', /has the unknown type 9/],
  [
    'a name for a free inode',
    (disk) => disk.entry('/d', 'x', 150),
    'ls d',
    /inode 150 is named by a directory, but is free/,
  ],
  ['a name for no inode', (disk) => disk.entry('/d', 'x', 999), 'ls d', /names inode 999, which does not exist/],
  ['a directory in itself', (disk) => disk.entry('/d', 'x', '/d'), 'rm d/x', /inode \d+ leads back to itself/],
  [
    'a block marked free',
    (disk) => disk.mark(disk.read('/f').addrs[2], false),
    'rm f',
    /is in a file, but marked free/,
  ],
  ['a wiped bitmap', (disk) => disk.block(45, (data) => data.fill(0)), 'mkdir e', /marks even the superblock as free/],
  [
    'a wild log count',
    (disk) => disk.block(2, (data) => setU32(data, 0, 500)),
    'ls',
    /the log header counts 500 blocks, but 29 fit/,
  ],
  [
    'a log that would overwrite the superblock',
    (disk) => disk.block(2, (data) => data.set([1, 0, 0, 0, 1, 0, 0, 0])),
    'ls',
    /names block 1/,
  ],
  ['a root that is a file', (disk) => disk.inode(1, { type: 2 }), 'ls', /the root is not a directory/],
])('%s stops the machine with a message', (_name, damage, line, message) => {
  const { image } = shell('fill f 20; mkdir d');
  damage(tamper(image));
  const superblock = readBlock(image.store, 1);
  const { stop } = shell(line, { image });
  expect(stop).toEqual({ reason: 'damage', status: 2, message: expect.stringMatching(message) });
  expect(stop.message).toMatch(/^the disk is damaged: .*; check it with xv6 fsck$/);
  expect(readBlock(image.store, 1)).toEqual(superblock);
});
