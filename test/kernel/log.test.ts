import { describe, expect, test } from 'vitest';
import { crashtest } from '../../src/crashtest/index.js';
import { contentOf, scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { runToEnd, scriptedMachine } from '../../src/machine/run-script.js';
import { tamper } from '../support/disk.js';
import { expectClean, outputOf, shell } from '../support/machine.js';

// With few programs, the numbers do not move when one is added: /console is inode 10, and block 79 is free.
const NAMES = ['init', 'sh', 'echo', 'mkdir', 'rm', 'ln', 'fill', 'crash'];
const smallDisk = (geometry = {}, more = []) =>
  scratchImage(geometry, [...standardFiles().filter(({ name }) => NAMES.includes(name)), ...more]);

function writesOf(line, setup = '') {
  const { image } = shell(setup, { image: smallDisk() });
  return shell(line, { image }).writes.join(' ');
}

describe('the order of writes', () => {
  test.each([
    ['echo hi > x', '', '3 4 2 32 70 2 3 4 5 2 45 79 32 2 3 4 2 79 32 2'],
    ['mkdir d', '', '3 4 5 6 2 32 45 79 70 2'],
    ['rm x', 'echo hi > x', '3 4 5 2 70 32 45 2'],
    ['> x', 'echo hi > x', '3 4 2 45 32 2'],
    ['ln x y', '> x', '3 4 2 32 70 2'],
    ['ln x sh', '> x', '3 2 32 2'],
    ['ln -s x y', '', '3 4 5 6 2 32 45 79 70 2'],
    ['echo "" >> f', 'fill f 11', '3 4 5 6 2 45 90 91 32 2'],
    ['echo "" >> f', 'fill f 12', '3 4 5 6 2 45 92 90 32 2'],
    ['echo "" >> f', 'fill f 267', '3 4 5 6 7 2 45 347 348 349 32 2'],
    ['rm nosuch; echo x > .', '', ''],
  ])('%s after %j', (line, setup, writes) => {
    expect(writesOf(line, setup)).toBe(writes);
  });

  test('the allocator goes back to the lowest free block', () => {
    expect(writesOf('fill c 1', 'fill a 1; fill b 1; rm a')).toBe('3 4 2 32 70 2 3 4 5 2 45 79 32 2');
    expect(outputOf('fill a 2; fill b 1; rm a; fill c 3; bmap c')).toMatch(/blocks 0–1 → .*\nblock 2 → /);
  });

  test('without the log, each change goes straight home', () => {
    expect(shell('echo "" > x', { image: smallDisk(), log: false }).writes.join(' ')).toBe(
      '32 32 70 32 32 45 79 79 32',
    );
  });
});

test('two operations run at once and commit together, but never three', () => {
  const machine = scriptedMachine(scratchImage(), 'stressfs');
  let [most, shared, writers] = [0, 0, new Set()];
  machine.events.on('log.begin', ({ operations }) => {
    most = Math.max(most, operations);
  });
  machine.events.on('log.write', ({ pid }) => writers.add(pid));
  machine.events.on('log.commit', () => {
    if (writers.size > 1) shared++;
    writers = new Set();
  });
  runToEnd(machine);
  expect(most).toBe(2);
  expect(shared).toBeGreaterThan(0);
});

describe('recovery', () => {
  test.each([
    [2, 'in the write-log phase of transaction 2: it is not committed, so recovery will discard it', [], 1],
    [
      3,
      'in the commit phase of transaction 2: it is committed, so recovery will keep it and replay 2 blocks',
      ['recovery: replayed 2 blocks from the log: 32 70'],
      0,
    ],
    [6, 'between transactions: nothing is lost, and recovery has nothing to replay', [], 0],
  ])('a cut after write %i of a create', (writes, fate, messages, status) => {
    const { image, stop } = shell(`crash ${writes}; > x`, { image: smallDisk() });
    expect(stop.message).toContain(fate);
    expect(shell('< x', { image })).toMatchObject({ messages, status });
    expectClean(image);
  });

  test('boot frees a file and a directory that were unlinked but in use', () => {
    const { image } = shell('df > before; forphan & dorphan & sleep 5; crash');
    const { messages, output } = shell('df; cat before', { image });
    expect(messages).toEqual([
      expect.stringMatching(/^ireclaim: orphaned inode \d+$/),
      expect.stringMatching(/^ireclaim/),
    ]);
    const [now, before] = output
      .split('large')
      .slice(1)
      .map((table) => table.match(/\d+/g).map(Number));
    // The first df counted before its own output had a block.
    expect([now[1], now[4]]).toEqual([before[1] + 1, before[4]]);
    expectClean(image);
  });

  test('boot does not free a file that has a name, whatever its link count', () => {
    const { image } = shell('echo precious > f', { image: smallDisk() });
    tamper(image).inode('/f', { nlink: 0 });
    expect(shell('', { image }).stop.message).toBe(
      'the disk is damaged: inode 11 has the name f, but a link count of 0; check it with xv6 fsck',
    );
    expect(tamper(image).read('/f').size).toBe(9);
  });
});

describe('freeing a file whose bits are in many bitmap blocks', () => {
  /** A file of 300 blocks, spread so that each 25 of them are under another bitmap block. */
  function scatteredFile(logBlocks) {
    const image = smallDisk({ logBlocks }, [{ name: 'f', ...contentOf(new Uint8Array(300 * 1024)) }]);
    const disk = tamper(image);
    const { addrs } = disk.read('/f');
    disk.block(addrs[11], (data) => {
      const entries = new Uint32Array(data.buffer);
      for (const [i, block] of entries.entries()) {
        entries[i] = 8192 * (1 + Math.floor(i / 12)) + i;
        disk.mark(block, false);
        disk.mark(entries[i], true);
      }
    });
    expectClean(image);
    return image;
  }

  test('is one transaction where the log has room', () => {
    const { machine, image, writes } = shell('rm f', { image: scatteredFile(30) });
    expect(machine.usage().commits).toBe(2);
    expect(writes.length).toBe(2 * (23 + 2) + 2);
    expectClean(image);
  });

  test.each(['rm f', '> f'])('%s takes several where it has not, and each leaves a sound disk', (line) => {
    expect(crashtest(scatteredFile(11), line).failures).toEqual([]);
    const { machine, image } = shell(line, { image: scatteredFile(11) });
    expect(machine.usage().commits).toBeGreaterThan(3);
    expectClean(image);
  });

  test('leaves room for the operations of other processes', () => {
    for (const seed of [0, 1, 2, 3, 4, 5]) {
      const { image, stop } = shell('fill a 30 & fill b 30 & rm f', { image: scatteredFile(27), seed });
      expect(stop).toEqual({ reason: 'halt', status: 0, message: '' });
      expectClean(image);
    }
  });
});

test('a write on a fragmented disk never overflows the smallest log', () => {
  // Only one block is free under each bitmap block, so every allocation logs another.
  const image = shell('fill f 265; fill source 6', { logBlocks: 11 }).image;
  const disk = tamper(image);
  for (let block = image.volume.superblock.bitmapStart, i = 0; i < 24; i++) {
    disk.block(block + i, (data) => data.fill(0xff).fill(0xfe, 1000, 1001));
  }
  const program = {
    name: 'append',
    *main(sys) {
      return (yield* sys.write(yield* sys.open('f', 0x1001), new Uint8Array(6 * 1024))) === 6 * 1024 ? 0 : 1;
    },
  };
  expect(shell('append; stat f', { image, programs: [program] }).output).toMatch(/ 277504 bytes\n$/);
});
