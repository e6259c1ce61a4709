import { expect, test } from 'vitest';
import { setU32 } from '../../src/format/block.js';
import { LAYOUTS } from '../../src/format/layout.js';
import { identifyVolume } from '../../src/format/volume.js';
import { scratchImage } from '../../src/tools/mkfs.js';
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
  const image = unmarked('large', 'fill f 20');
  tamper(image).inode('/f', { addrs: { 11: 5 } });
  expect(() => identifyVolume(image.store)).toThrow('name the layout with --layout');
  expect(identifyVolume(image.store, 'classic').layout.name).toBe('classic');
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
  expect(() => identifyVolume(image.store)).toThrow(`its superblock cannot be right: ${reason}`);
});
