import { expect, test } from 'vitest';
import { Clock } from '../../src/devices/clock.js';
import { Counters } from '../../src/devices/counters.js';
import { Disk } from '../../src/devices/disk.js';
import { DISK_PROFILES } from '../../src/devices/disk-profiles.js';
import { EventBus } from '../../src/devices/event-bus.js';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { readBlock } from '../../src/format/block.js';

/** Queues a write to each block, and returns the disk and when each one completed. */
function serve(profile, blocks, howMany = blocks.length) {
  const [clock, store] = [new Clock(), new MemoryStore(200_000)];
  const disk = new Disk(store, DISK_PROFILES[profile], clock, new EventBus(clock), new Counters());
  const times = [];
  const data = new Uint8Array(1024).fill(7);
  for (const block of blocks)
    disk.submit({ block, data, writing: true, pid: 1, owner: {}, onDone: () => times.push(clock.now) });
  for (let i = 0; i < howMany; i++) {
    clock.now = disk.doneAt;
    disk.complete();
  }
  return { times, store };
}

test('requests are served one at a time, in order', () => {
  expect(serve('ssd', [9, 3, 5]).times).toEqual([120, 240, 360]);
  expect(serve('ram', [9, 3, 5]).times).toEqual([1, 2, 3]);
});

test('only completed writes are on the disk', () => {
  const { store } = serve('ssd', [9, 3], 1);
  expect([9, 3].map((block) => readBlock(store, block)[0])).toEqual([7, 0]);
});

test('a hard disk streams neighbours, waits a turn for a block behind, and seeks by distance', () => {
  expect(serve('hdd', [3, 4, 5, 2]).times).toEqual([128, 160, 192, 8192 + 96]);
  expect(serve('hdd', [256 + 40]).times).toEqual([41 * 32]);
  expect(serve('hdd', [400 * 256 + 40]).times).toEqual([8192 + 41 * 32]);
});
