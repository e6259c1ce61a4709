// No byte of metadata may differ without a change that covers it. If one did, two different
// blocks would be told in the same words, so that is what this looks for.

import { expect, test } from 'vitest';
import { Random } from '../../src/devices/random.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { readBlock } from '../../src/format/block.js';
import { runToEnd, scriptedMachine } from '../../src/machine/run-script.js';
import { describeChanges } from '../../src/watch/changes.js';
import { Page, ZEROS } from '../../src/watch/page.js';
import { seeds } from '../support/machine.js';

const LINE = 'mkdir d; ln -s README d/r; fill f 13; ln f d/g; grind 15; rm -r f d; fill big 269';

test.each(seeds(3, 60))('with seed %i, the words for a block depend on each byte of it', (seed) => {
  const random = new Random(seed);
  const image = scratchImage({ layout: ['large', 'triple'][seed % 2] });
  const { superblock } = image.volume;
  const machine = scriptedMachine(image, LINE, { seed });
  const watcher = machine.watch();
  const kinds = new Set();

  watcher.onSettled = ({ revisions, files }) => {
    for (const revision of revisions) {
      const { home, before, after, place, file } = revision;
      const old = readBlock(image.store, home);
      // What it compares with must be what the disk holds, unless the block is new to its file.
      if (before !== ZEROS) expect(Buffer.compare(before.bytes, old)).toBe(0);
      const kind =
        home < 45 ? 'inodes' : home < 70 ? 'bitmap' : place?.level ? 'index' : file?.type === 1 && 'directory';
      if (!kind) continue;
      kinds.add(kind);

      const wordsFor = (page) =>
        describeChanges({ ...revision, after: page }, { superblock, files, unchanged: 'same' }).join('\n');
      const words = wordsFor(after);
      const differing = [...after.bytes.keys()].filter((at) => after.bytes[at] !== before.bytes[at]);
      const undone = differing.map((at) => [at, before.bytes[at]]);
      const flipped = Array.from({ length: 6 }, () => random.below(1024)).map((at) => [
        at,
        after.bytes[at] ^ (1 << random.below(8)),
      ]);
      for (const [at, value] of [...undone, ...flipped]) {
        const other = Page.of(after.bytes);
        other.bytes[at] = value;
        if (wordsFor(other) === words) throw new Error(`byte ${at} of block ${home} is not covered by: ${words}`);
      }
    }
  };
  expect(runToEnd(machine)).toMatchObject({ message: '' });
  expect([...kinds].sort()).toEqual(['bitmap', 'directory', 'index', 'inodes']);
});
