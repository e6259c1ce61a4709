// Follows random links on randomly damaged disks. The view must never throw, hang, write, or break its frame.

import { expect, test } from 'vitest';
import { locateFaults } from '../../src/disk-tools/fsck/locate.js';
import { readBlock } from '../../src/format/block.js';
import { widthOf } from '../../src/format/text-width.js';
import { damagedDisk } from '../support/damage.js';
import { browse } from '../support/disk-view.js';
import { seeds } from '../support/machine.js';

const SIZES = [
  [80, 22],
  [120, 38],
  [45, 20],
  [40, 10],
];
const KEYS = 'up down pagedown pageup end home enter left n p f l v w b 267 65802 / escape'.split(' ');

function wander(seed, seen) {
  const { store, volume, metadata, random } = damagedDisk(seed);
  if (!volume) return;
  const pick = (items) => items[random.below(items.length)];
  const [width, height] = seed % 5 === 0 ? [1 + random.below(70), 1 + random.below(20)] : pick(SIZES);
  const source = {
    blocks: store.blocks,
    read(block, into) {
      if (!(block >= 0 && block < volume.superblock.size)) throw new Error(`it read block ${block}`);
      store.read(block, into);
    },
  };
  const momentAt = (version) => {
    const [cachedBlock, cachedBytes] = [pick(metadata), readBlock(store, pick(metadata))];
    const lastWrite = { block: pick(metadata), before: readBlock(store, pick(metadata)) };
    const cached = (block) => (block === cachedBlock ? cachedBytes : undefined);
    return { store: source, volume, version, lastWrite, cached };
  };
  let disk = momentAt(0);
  const user = browse(() => disk, { width, height });

  let lines = user.lines();
  for (let step = 1; step <= 40; step++) {
    const links = user.browser.view().rows.filter(({ isLink }) => isLink);
    const targets = lines.flatMap((line) => line.flatMap(({ target }) => target ?? []));
    const choice = random.below(10);
    if (choice < 5 && links.length > 0) user.browser.click({ kind: 'row', index: pick(links).index, follows: true });
    else if (choice < 6 && targets.length > 0) user.browser.click(pick(targets));
    else if (choice < 7)
      user.goTo(pick([`block:${pick(metadata)}`, `bmap:${38 + random.below(14)}:267`, '/l/c', 'inodes']));
    else if (choice < 8) disk = momentAt(step);
    else user.press(pick(KEYS));

    lines = user.lines();
    const frame = lines.map((line) => line.map(({ text }) => text).join(''));
    if (height >= 3) expect(frame.map(widthOf)).toEqual(new Array(height).fill(width));
    expect(frame.join('') + user.browser.sentence + user.browser.place).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    seen.add(user.browser.place.replace(/^\/.*/s, 'path').replace(/:.*/, ''));
  }

  const { browser } = browse({ store, volume });
  for (const [index, { kind, message }] of locateFaults(store, volume).faults.slice(0, 8).entries()) {
    browser.goTo('fsck');
    browser.click({ kind: 'row', index, follows: true });
    const { rows, selected } = browser.view();
    expect(rows.find((row) => row.index === selected).faults).toContain(message);
    seen.add(kind);
  }
}

test('random links on damaged disks lead somewhere, and each fault leads to its mark', () => {
  const seen = new Set();
  for (const seed of seeds(25, 1000)) {
    try {
      wander(seed, seen);
    } catch (error) {
      throw new Error(`seed ${seed}: ${error.message}`, { cause: error });
    }
  }
  const places = ['disk', 'inodes', 'path', 'inode', 'block', 'bmap', 'log', 'fsck'];
  expect([...seen]).toEqual(expect.arrayContaining([...places, 'bad-address', 'unreachable', 'dot-entry']));
});
