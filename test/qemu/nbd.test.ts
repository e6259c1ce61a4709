import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { readBlock } from '../../src/format/block.js';
import { NbdServer } from '../../src/qemu/nbd-server.js';
import { until, workspace } from '../support/command.js';
import { TOOLS } from '../support/riscv.js';

function serve() {
  const socket = workspace().path('s');
  const store = new MemoryStore(5000);
  const disk = {
    source: store,
    log: [],
    allowed: Number.POSITIVE_INFINITY,
    didRead: (block) => disk.log.push(`r${block}`),
    admitsWrite: () => disk.allowed > 0,
    write(block, data) {
      disk.allowed--;
      disk.log.push(`w${block}`);
      store.write(block, data);
    },
    onError: (error) => disk.log.push(error),
  };
  const server = new NbdServer(socket, disk);
  onTestFinished(() => server.close());
  const io = (...commands) =>
    new Promise((resolve) => {
      const args = ['-f', 'raw', ...commands.flatMap((command) => ['-c', command]), `nbd+unix:///?socket=${socket}`];
      execFile(TOOLS['qemu-io'], args, (error, stdout) => resolve({ failed: error !== null, stdout }));
    });
  return { store, disk, server, io };
}

describe.runIf(TOOLS['qemu-io'])('the NBD server, driven by qemu-io', () => {
  test('gives its size, and serves blocks one at a time', async () => {
    const { io, disk, store } = serve();
    const result = await io('length', 'write -P 7 3k 2k', 'read -P 7 4k 1k', 'read -P 0 5k 1k');
    expect(result).toEqual({ failed: false, stdout: expect.stringMatching(/^4\.883 MiB\n/) });
    expect(disk.log).toEqual(['w3', 'w4', 'r4', 'r5']);
    expect(new Set(readBlock(store, 3))).toEqual(new Set([7]));
  });

  test('keeps the rest of a block that is written in part, and takes a request of megabytes', async () => {
    const { io } = serve();
    const commands = [
      'write -P 1 0 4M',
      'write -P 2 1536 1k',
      'read -P 1 0 1536',
      'read -P 2 1536 1k',
      'read -P 1 2560 4000k',
    ];
    expect((await io(...commands)).failed).toBe(false);
    expect((await io('read -P 9 0 1k')).failed).toBe(true);
  });

  test('holds a write back, with its bytes in sight, and goes on from there', async () => {
    const { io, disk, server } = serve();
    disk.allowed = 1;
    const client = io('write -P 5 0 3k');
    await until(() => server.held);
    await sleep(100);
    expect([disk.log, server.held.block, server.held.data[0]]).toEqual([['w0'], 1, 5]);
    disk.allowed = 2;
    server.resume();
    expect([(await client).failed, disk.log]).toEqual([false, ['w0', 'w1', 'w2']]);
  });

  test('never acknowledges a write that a cut has dropped', async () => {
    const { io, disk, server } = serve();
    disk.allowed = 0;
    const client = io('write 0 1k');
    await until(() => server.held);
    server.close();
    expect([(await client).failed, disk.log]).toEqual([true, []]);
  });
});
