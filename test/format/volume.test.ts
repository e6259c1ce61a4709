import { describe, expect, test } from 'vitest';
import { checkDisk } from '../../src/disk-tools/fsck/index.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { readBlock, setU32 } from '../../src/format/block.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { LAYOUTS } from '../../src/format/layout.js';
import { markedLayout } from '../../src/format/superblock.js';
import { identifyVolume } from '../../src/format/volume.js';
import { tamper } from '../support/disk.js';
import { shell } from '../support/machine.js';

/** Like a disk from real xv6, which does not record its layout. */
function unmarked(layout, script, options) {
  const { image } = shell(script, { layout, ...options });
  tamper(image).block(1, (data) => data.fill(0, 32));
  return image;
}

test('each layout has its largest file', () => {
  expect(Object.values(LAYOUTS).map(({ maxFileSize }) => maxFileSize)).toEqual([
    268 * 1024,
    65_803 * 1024,
    2 ** 32 - 1,
  ]);
});

test.each(['classic', 'large', 'triple'])('a new %s disk is recognised', (layout) => {
  expect(markedLayout(readBlock(scratchImage({ layout }).store, 1))).toBe(layout);
  expect(identifyVolume(scratchImage({ layout }).store).layout.name).toBe(layout);
});

test.each([
  ['classic', 11, 'large'],
  ['classic', 12, 'classic'],
  ['classic', 13, 'classic'],
  ['classic', 268, 'classic'],
  ['large', 12, 'large'],
  ['large', 268, 'large'],
])('an unmarked %s disk with a file of %i blocks is taken for %s', (layout, blocks, expected) => {
  expect(identifyVolume(unmarked(layout, `fill f ${blocks}`).store).layout.name).toBe(expected);
});

test('the layout is told from the disk as recovery will leave it', () => {
  for (let writes = 1; writes <= 10; writes++) {
    const { store } = unmarked('classic', `fill f 13; crash ${writes}; echo x >> f`);
    expect(identifyVolume(store).layout.name).toBe('classic');
  }
});

test('a disk that fits no layout asks for one, and takes it', () => {
  const image = unmarked('large', 'fill f 12');
  tamper(image).inode('/f', { addrs: { 10: 5, 11: 5 } });
  expect(() => identifyVolume(image.store)).toThrow('choose the layout with --layout');
  expect(identifyVolume(image.store, 'classic').layout.name).toBe('classic');
});

describe('damage does not change what an unmarked disk is taken for', () => {
  const judge = (image) => {
    const volume = identifyVolume(image.store);
    return [volume.layout.name, ...checkDisk(image.store, volume).faults.map(({ kind, block }) => `${kind} ${block}`)];
  };

  test('the one big file has its last block marked free', () => {
    const image = unmarked('large', 'fill f 12');
    tamper(image).mark(120, false);
    expect(judge(image)).toEqual(['large', 'bitmap-free 120']);
    expect(() => identifyVolume(image.store, 'classic')).toThrow('its files have the large layout, not classic');
  });

  test.each(['classic', 'large'])('a cut at any write of rm or fill without the log, on a %s disk', (layout) => {
    for (const line of ['rm f', 'fill g 14'])
      for (let writes = 1; writes < 75; writes++) {
        const image = unmarked(layout, 'fill f 12');
        shell(`crash ${writes}; ${line}`, { image, log: false });
        const sizes = [...new DiskReader(image.store, image.volume).inodes().values()].map(({ size }) => size);
        if (Math.max(...sizes) > 11 * 1024) expect(judge(image)[0], `${line}, write ${writes}`).toBe(layout);
      }
  });

  test.each(['classic', 'large'])('one wrecked file among sound ones, on a %s disk', (layout) => {
    const image = unmarked(layout, 'fill f 12; fill g 20; fill h 20');
    const disk = tamper(image);
    disk.block(disk.read('/f').addrs[11], (data) => data.fill(0));
    disk.inode('/g', { addrs: { 11: disk.read('/g').addrs[12], 12: disk.read('/g').addrs[11] } });
    expect(judge(image)[0]).toBe(layout);
  });

  test('data that only looks like an index block', () => {
    const image = unmarked('classic', 'fill f 12');
    const disk = tamper(image);
    for (const number of [80, 5000]) {
      disk.block(disk.read('/f').addrs[11], (data) => setU32(data, 0, number));
      expect(judge(image)).toEqual(['classic']);
    }
  });
});

test("the lab's challenge is recognised under xv6's own magic", () => {
  const image = unmarked('triple', 'fill f 20');
  tamper(image).block(1, (data) => setU32(data, 0, 0x1020_3040));
  expect(identifyVolume(image.store).layout.name).toBe('triple');
});

test('a changed size of the inode is named', () => {
  const image = scratchImage();
  const disk = tamper(image);
  disk.block(1, (data) => [setU32(data, 8, 199_892), setU32(data, 28, 83)]);
  disk.block(32, (data) => data.copyWithin(256, 64, 128).fill(0, 0, 256));
  expect(() => identifyVolume(image.store)).toThrow(
    'its inodes are 256 bytes each, not 64: the size of struct dinode was changed',
  );
});

test('a layout that the disk contradicts is refused', () => {
  expect(() => identifyVolume(unmarked('large', 'fill f 20').store, 'classic')).toThrow(
    'its files have the large layout, not classic',
  );
  expect(() => identifyVolume(scratchImage({ layout: 'triple' }).store, 'large')).toThrow(
    'it has the triple layout, not large',
  );
});

test.each([
  [2, 199_999, '199999 data blocks are not what the bitmap leaves of a disk of 200000 blocks'],
  [2, 1000, '1000 data blocks are not what the bitmap leaves of a disk of 200000 blocks'],
  [3, 5000, 'the inodes run into the bitmap at block 45'],
  [3, 8, '8 inodes do not fill the 13 blocks before the bitmap'],
  [4, 31, 'the log runs into the inodes at block 32'],
  [5, 1, 'the log starts at block 1, not after the superblock'],
])('a superblock whose field %i is %i is refused', (field, value, reason) => {
  const image = scratchImage();
  tamper(image).block(1, (data) => setU32(data, 4 * field, value));
  expect(() => identifyVolume(image.store)).toThrow(`its superblock is invalid: ${reason}`);
});
