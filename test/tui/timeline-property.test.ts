// Random lines, with cuts and reboots: the past of a run at full speed is what stepping through the same run shows.

import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { crashtest } from '../../src/crashtest/index.js';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { Random } from '../../src/devices/random.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { readBlock } from '../../src/format/block.js';
import { runToEnd, scriptedMachine } from '../../src/machine/run-script.js';
import { openController } from '../support/controller.js';
import { seeds } from '../support/machine.js';

const BLOCKS = 400;
const newImage = () => scratchImage({ blocks: BLOCKS });
const copyOf = ({ store, volume }) => {
  const copy = new MemoryStore(BLOCKS);
  for (let block = 0; block < BLOCKS; block++) copy.write(block, readBlock(store, block));
  return { store: copy, volume };
};
const bytesOf = (store) => Buffer.concat(Array.from({ length: BLOCKS }, (_, block) => readBlock(store, block)));
const hashOf = (store) => createHash('sha1').update(bytesOf(store)).digest('hex');

function randomLine(random) {
  const name = () => ['a', 'b', 'd', 'd/a'][random.below(4)];
  const commands = [
    () => `echo ${random.below(1000)} > ${name()}`,
    () => `echo more >> ${name()}`,
    () => `mkdir ${name()}`,
    () => `rm ${name()}`,
    () => `ln ${name()} ${name()}`,
    () => `ln -s ${name()} ${name()}`,
    () => `mv ${name()} ${name()}`,
    () => `fill ${name()} ${1 + random.below(13)}`,
    () => `wc README ${name()}`,
    () => `echo one > ${name()} | mkdir ${name()} | rm ${name()}`,
  ];
  return Array.from({ length: 2 + random.below(3) }, () => commands[random.below(commands.length)]()).join('; ');
}

/** All that the panels of the log, the disk, the changes and the block map are drawn from, and the console. */
function shown(tui) {
  const { log, disk, changes, blockMap, status } = tui.controller.screen();
  const { transaction: t, ...rest } = log;
  const { time, ...usage } = disk.usage;
  return {
    log: { ...rest, transaction: t && [t.kind, t.number, t.phase] },
    disk: { ...disk, usage, inodeUse: disk.inodeUse(), dataUse: disk.dataUse(20) },
    changes: changes(),
    blockMap,
    time: status.time,
    console: tui.console(),
    bytes: hashOf(tui.controller.bench.observation.disk),
  };
}

test.each(seeds(8, 300))('seed %i', (seed) => {
  const random = new Random(seed);
  const options = { log: seed % 2 === 1, seed };
  const lines = Array.from(
    { length: 3 },
    () => `${random.below(3) > 0 ? `crash ${1 + random.below(30)}; ` : ''}${randomLine(random)}`,
  );

  const stepped = openController({ ...options, image: newImage(), pauseAfter: 0 });
  const { machine } = stepped.controller.session;
  const views = [];
  const stepToRest = () => {
    for (let before = -1; machine.usage().writes !== before && !machine.stop; ) {
      before = machine.usage().writes;
      stepped.press('ctrl-n');
      // The write that `crash` cuts after is never seen with the power on.
      if (machine.usage().writes > before) views.push(machine.stop ? { bytes: shown(stepped).bytes } : shown(stepped));
    }
  };
  const fast = openController({ ...options, image: newImage() });
  let boots = 0;
  for (const line of lines) {
    for (const tui of [stepped, fast]) tui.type(`${line}\n`);
    stepToRest();
    if (!machine.stop && random.below(2) === 0) continue;
    for (const tui of [stepped, fast]) tui.press('ctrl-x', 'enter');
    stepToRest();
    boots++;
    // Without the log, a cut can leave a disk that the kernel refuses.
    if (machine.stop) break;
  }
  expect(hashOf(fast.image.store)).toBe(hashOf(stepped.image.store));
  expect(views.length + boots).toBeGreaterThan(0);

  fast.press('ctrl-r', 'ctrl-r', 'end');
  if (fast.controller.bench.moment.kind !== 'write') fast.press('shift-left');
  for (const view of views.toReversed()) {
    const past = shown(fast);
    expect(view.log ? past : { bytes: past.bytes }).toEqual(view);
    fast.press('shift-left');
  }
  expect(fast.status().position).toBe('write 0');
});

test.each(seeds(4, 100))(
  'seed %i: each past disk is that of --crash-after, and the strip is the table of crashtest',
  async (seed) => {
    const random = new Random(1000 + seed);
    const options = { log: seed % 2 === 1, seed };
    const [setup, line] = [randomLine(random), `mkdir new; ${randomLine(random)}`];
    const start = newImage();
    runToEnd(scriptedMachine(start, setup, options));
    const tui = openController({ ...options, image: copyOf(start) });
    tui.type(`${line}\n`);
    tui.press('ctrl-r', 'ctrl-r');

    const { timeline, writes } = crashtest(start, line, options);
    const cells = await tui.strip();
    expect(cells.slice(-writes - 1).map(({ outcome }) => outcome)).toEqual(timeline.map(({ outcome }) => outcome));

    for (let write = writes; write >= 0; write--) {
      const cut = copyOf(start);
      runToEnd(scriptedMachine(cut, line, { ...options, crashAfter: write }));
      expect(tui.status().position).toBe(`write ${write}`);
      expect(bytesOf(tui.controller.bench.observation.disk).equals(bytesOf(cut.store))).toBe(true);
      tui.press('shift-left');
    }
  },
);

test.each([true, false])(
  'with log %s, the past is exact when the memory of older writes has been used again',
  (log) => {
    const tui = openController({ log, image: newImage() });
    const disk = copyOf(tui.image).store;
    const writes = [];
    tui.controller.session.machine.events.tapWrites((block, data) => writes.push([block, data.slice()]));
    tui.type(`${'fill a 120; stressfs; rm a; '.repeat(5)}\n`);
    tui.press('ctrl-r', 'ctrl-r', 'home');
    const [first] = /\d+/.exec(tui.status().position);
    expect(Number(first)).toBeGreaterThan(400);
    for (const [i, [block, data]] of writes.entries()) {
      disk.write(block, data);
      if (i + 1 < Number(first)) continue;
      if (i % 101 === 0 || i + 1 === Number(first))
        expect(hashOf(tui.controller.bench.observation.disk), tui.status().position).toBe(hashOf(disk));
      if (i % 101 === 100)
        tui.controller.click({ kind: 'moment', serial: tui.controller.bench.moment.boot.writesAtEnd + i + 2 });
    }
  },
);

const KEYS = `shift-left shift-left shift-right shift-up up down left right home end pageup pagedown escape enter enter
  ctrl-x ctrl-n ctrl-s ctrl-] ctrl-r ctrl-f ctrl-v ctrl-o ctrl-\\ ctrl-g ctrl-p ctrl-c tab`.split(/\s+/);

test.each(seeds(4, 100))(
  'seed %i: random keys keep the frame whole, and away from the present the real disk as it is',
  (seed) => {
    const random = new Random(seed);
    const tui = openController({ log: seed % 2 === 1, image: newImage(), traits: { isPage: seed % 4 < 2 } });
    const isAway = () => tui.controller.benches.real.visit !== undefined;
    let realWrites = 0;
    tui.controller.session.machine.events.tapWrites(() => realWrites++);
    for (let i = 0; i < 100; i++) {
      const [wasAway, before] = [isAway(), realWrites];
      if (random.below(6) === 0) tui.type(`${randomLine(random)}\n`);
      else tui.press(KEYS[random.below(KEYS.length)]);
      if (wasAway && isAway()) expect(realWrites).toBe(before);
      const [width, height] = [2 + random.below(99), 1 + random.below(42)];
      const rows = tui.frame(width, height).split('\n');
      expect(rows.length, `${width}×${height}`).toBe(height);
      expect(Math.max(...rows.map(({ length }) => length))).toBeLessThanOrEqual(width);
    }
  },
);
