// Disks from courses that change the format. Each is a bare disk of ours, rewritten as that course's mkfs would make it.

import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../support/command.js';

const [ROOT, FILE_A, FILE_B] = [1, 2, 3].map((inum) => 32 * 1024 + 64 * inum);
const ROOT_DATA = 46 * 1024;

function diskWith(change) {
  const space = workspace();
  space.bash('echo a > a; echo b > b; xv6 mkfs d.img a b --bare --blocks 2000');
  const disk = readFileSync(space.path('d.img'));
  writeFileSync(space.path('d.img'), change(disk) ?? disk);
  return space;
}

const withBlocksOf = (size) => (disk) =>
  Buffer.concat(Array.from({ length: 2000 }, (_, i) => Buffer.concat([disk.subarray(1024 * i, 1024 * (i + 1))], size)));

test.each([
  ['its blocks are 4096 bytes each, not 1024: BSIZE', withBlocksOf(4096)],
  ['its blocks are 512 bytes each, not 1024: BSIZE', withBlocksOf(512)],
  ['its magic number is 0x46415459, not 0x10203040: FSMAGIC', (disk) => void disk.writeUInt32LE(0x46415459, 1024)],
  [
    'its directory entries are 32 bytes each, not 16: DIRSIZ',
    (disk) => {
      const entries = [0, 1, 2, 3].map((i) => Buffer.concat([disk.subarray(ROOT_DATA + 16 * i).subarray(0, 16)], 32));
      disk.set(Buffer.concat(entries), ROOT_DATA);
    },
  ],
  [
    'its inodes have another field at their end where xv6 has a block address: struct dinode',
    (disk) => {
      for (const inode of [FILE_A, FILE_B]) disk.writeUInt32LE(7, inode + 60);
    },
  ],
  [
    'its inodes have another field at byte 12 where xv6 has a block address: struct dinode',
    (disk) => {
      for (const inode of [ROOT, FILE_A, FILE_B])
        disk.copyWithin(inode + 16, inode + 12, inode + 60).writeUInt32LE(0, inode + 12);
    },
  ],
])('fsck says that %s was changed, and repairs nothing', (difference, change) => {
  const { xv6, hash } = diskWith(change);
  const before = hash('d.img');
  for (const flags of [[], ['--repair']])
    expect(xv6('fsck', 'd.img', ...flags)).toEqual({
      stdout: '',
      stderr: expect.stringContaining(difference),
      status: 8,
    });
  expect(hash('d.img')).toBe(before);
});

test.each([
  ['one wild address', [[FILE_A, 7]]],
  [
    'addresses that itrunc has left behind',
    [
      [FILE_A, 900],
      [FILE_B, 901],
    ],
  ],
])('%s is still damage, and crashtest suggests a changed format as well', (_, words) => {
  const { xv6 } = diskWith((disk) => {
    for (const [inode, word] of words) disk.writeUInt32LE(word, inode + 60);
  });
  expect(xv6('fsck', 'd.img').status).toBe(4);
  expect(xv6('crashtest', '> x', '--image', 'd.img').stderr).toMatch(
    /damaged before any cut.*If your course has changed/,
  );
});
