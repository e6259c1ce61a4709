// Damages the metadata of a disk at random. No tool may hang or throw, and a repair must leave it clean.

import { expect, test } from 'vitest';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { allNodes } from '../../src/disk-tools/file-tree.js';
import { checkDisk, repairDisk } from '../../src/disk-tools/fsck/index.js';
import { get } from '../../src/disk-tools/get.js';
import { blockView } from '../../src/disk-tools/inspect/block-view.js';
import { inodeView } from '../../src/disk-tools/inspect/inode-view.js';
import { overview } from '../../src/disk-tools/inspect/overview.js';
import { DiskReader } from '../../src/format/disk-reader.js';
import { scriptedMachine } from '../../src/machine/run-script.js';
import { damagedDisk, unlessRefused } from '../support/damage.js';
import { seeds } from '../support/machine.js';

const COMMANDS =
  'ls -l . a l/; wc big h; mkdir a/n; echo x >> a/b/mid; ln h d/h; mv a/b d; cd l/c; pwd; cd /; rm big h l; fill z 15; bmap z';

function boot(image) {
  const machine = scriptedMachine({ ...image, store: MemoryStore.over(image.store) }, COMMANDS);
  while (machine.steps < 2e6 && machine.run() !== 'stopped');
  expect(machine.image.store.written.filter((block) => block < 2 || block >= image.volume.superblock.size)).toEqual([]);
  return machine.stop;
}

function tryCase(seed) {
  const { store, volume, metadata, random } = damagedDisk(seed);
  if (!volume) return 'refused';

  const reader = DiskReader.afterRecovery(store, volume);
  overview(store, reader);
  unlessRefused(() => inodeView(reader, 38 + random.below(14)));
  unlessRefused(() => blockView(store, reader, metadata[random.below(metadata.length)]));
  const tree = unlessRefused(() => get(reader, '/', false).tree);
  for (const node of tree ? allNodes(tree) : []) {
    expect(node.name).not.toContain('/');
    node.content?.read(0, new Uint8Array(node.content.size));
  }

  const { clean } = checkDisk(store, volume);
  expect(clean ? ['halt'] : ['halt', 'damage']).toContain(boot({ store, volume })?.reason);
  repairDisk(store, volume);
  expect(checkDisk(store, volume).faults).toEqual([]);
  expect(boot({ store, volume })?.reason).toBe('halt');
  return clean ? 'clean' : 'repaired';
}

test('damaged disks are survived and repaired', () => {
  const outcomes = new Set();
  for (const seed of seeds(100, 20_000)) {
    try {
      outcomes.add(tryCase(seed));
    } catch (error) {
      throw new Error(`seed ${seed}: ${error.message}`, { cause: error });
    }
  }
  expect([...outcomes].sort()).toEqual(['clean', 'refused', 'repaired']);
});
