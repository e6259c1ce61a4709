// Disks whose metadata is damaged at random.

import { MemoryStore } from '../../src/devices/memory-store.js';
import { Random } from '../../src/devices/random.js';
import { setU16, setU32 } from '../../src/format/block.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { ImageError, identifyVolume } from '../../src/format/volume.js';
import { tamper } from './disk.js';
import { shell } from './machine.js';

const SETUP =
  'mkdir a a/b a/b/c d; echo one > a/f; fill a/b/mid 14; fill big 268; ln a/f h; ln -s a/b l; ln -s ../l d/up';

const BASES = ['classic', 'large', 'triple'].flatMap((layout) =>
  [
    [SETUP, 700],
    [`${SETUP}; fill rest 999`, 420],
    [`${SETUP}; dorphan & sleep 2; crash 7; mkdir a/new`, 700],
  ].map(([script, blocks]) => {
    const { image } = shell(script, { layout, blocks, inodes: 64 });
    const reader = new DiskReader(image.store, image.volume);
    const { inodeStart, bitmapStart } = image.volume.superblock;
    const metadata = [1, 2, 3, inodeStart, inodeStart + 2, inodeStart + 2, inodeStart + 3, inodeStart + 3, bitmapStart];
    for (const inode of reader.inodes().values()) {
      reader.visitBlocks(inode, (block, level) => (level > 0 || inode.type !== 2 ? metadata.push(block) : 1) > 0);
    }
    return { image, metadata };
  }),
);

function damage(image, metadata, random) {
  const disk = tamper(image);
  const anyNumber = () =>
    [0, 1, random.below(70), random.below(700), metadata[random.below(metadata.length)], random.below(2 ** 32)][
      random.below(6)
    ];
  for (let left = 1 + random.below(6); left > 0; left--) {
    const kind = random.below(12);
    const inum = random.below(3) === 0 ? 1 : 38 + random.below(14);
    if (kind < 2)
      disk.inode(inum, {
        [['type', 'nlink', 'size'][random.below(3)]]: random.below(2) ? random.below(6) : anyNumber(),
      });
    else if (kind < 4) disk.inode(inum, { addrs: { [[0, 0, 1, 10, 11, 12][random.below(6)]]: anyNumber() } });
    else {
      const block = metadata[random.below(metadata.length)];
      const reach = block === 1 ? 32 : [64, 1024][random.below(2)];
      disk.block(block, (data) => {
        if (kind < 6) data[random.below(reach)] ^= 1 << random.below(8);
        else if (kind < 8) setU32(data, 4 * random.below(reach / 4), anyNumber());
        else if (kind < 10) setU16(data, 16 * random.below(reach / 16), random.below(60));
        else if (kind === 10) image.store.read(metadata[random.below(metadata.length)], data);
        else data.set(random.below(2) ? data.map(() => random.below(256)) : data.map(() => 0));
      });
    }
  }
}

/** A refusal that names its cause is a good answer. */
export function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ImageError)) throw error;
    return undefined;
  }
}

/** It has no `volume` if the damage leaves no file system to recognise. */
export function damagedDisk(seed) {
  const random = new Random(seed);
  const { image: base, metadata } = BASES[seed % BASES.length];
  const store = MemoryStore.over(base.store);
  damage({ ...base, store }, metadata, random);
  unlessRefused(() => identifyVolume(store));
  const volume = unlessRefused(() => identifyVolume(store, base.volume.layout.name));
  return { store, volume, metadata, random };
}
