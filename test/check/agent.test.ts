// The real agent is an ordinary RISC-V program, so it runs on our kernel too.

import { describe, expect, test } from 'vitest';
import { makeDisk } from '../../src/check/disks.js';
import { check } from '../../src/check/index.js';
import { BAD_POINTER, markOf } from '../../src/check/kernel-under-test.js';
import { buildAgent } from '../../src/qemu/check/agent.js';
import { O_CREATE, O_RDONLY, O_RDWR, O_TRUNC } from '../../src/user/index.js';
import { workspace } from '../support/command.js';
import { ourKernelWithAgent } from '../support/our-kernel.js';
import { defines, hasCompiler, writeHeaders } from '../support/riscv.js';

function kernelWith(headers) {
  const space = workspace();
  writeHeaders(space, headers);
  return ourKernelWithAgent(buildAgent(space.path('k')));
}

async function boot(headers) {
  const kernel = kernelWith(headers);
  return (await kernel.boot(makeDisk(kernel, { files: { '/f': 40 } }))).calls;
}

describe.runIf(hasCompiler)('the agent', () => {
  test('passes the scenarios on our kernel', async () => {
    const groups = ['truncate', 'full-disk', 'symlinks', 'bad-calls', 'directories', 'stray-bytes', 'crashes'];
    const { checks } = await check(kernelWith(), { groups });
    expect(checks.filter(({ status }) => status !== 'pass')).toEqual([]);
    expect(checks.length).toBe(53);
  });

  test('reports the first block that is wrong, and a read that comes short', async () => {
    const [calls, mark] = [await boot(), markOf('/f')];
    const fd = await calls.call('open', ['/f', O_RDWR]);
    expect(await calls.read(fd, mark, 0, 32)).toMatchObject({ result: 32768, good: 32 });
    expect(await calls.read(fd, mark, 31, 2)).toEqual({ result: 2048, good: 0, number: 32, mark });
    expect(await calls.write(fd, 7, 34, 3)).toBe(3072);
    expect(await calls.read(fd, 0, 37, 5)).toMatchObject({ result: 3072, good: 3 });
    expect(await calls.fstat(fd)).toEqual({ inum: 2, type: 2, nlink: 1, size: 40960 });
    expect(await calls.fstat(9)).toBeUndefined();
  });

  test('passes long strings, empty strings and bad pointers', async () => {
    const calls = await boot();
    expect(await calls.call('open', ['/f'.padStart(127, '/'), O_RDONLY])).toBe(3);
    expect(await calls.call('open', ['/f'.padStart(128, '/'), O_RDONLY])).toBe(-1);
    expect(await calls.call('open', [`${'/.'.repeat(60)}/f`, O_RDONLY])).toBe(4);
    expect(await calls.call('link', ['', '/g'])).toBe(-1);
    expect(await calls.call('open', [BAD_POINTER, O_RDONLY])).toBe(-1);
  });

  test('takes a request from its mailbox, whose address is its first answer, when the line is empty', async () => {
    const kernel = kernelWith();
    const { calls, greeting, exchange } = await kernel.boot(makeDisk(kernel, {}));
    const [mailbox] = greeting.numbers;
    const ask = async (...words) =>
      (await exchange(`c ${words.map((word) => word.toString(16)).join(' ')}\n`)).numbers[0];
    const [READ, WRITE, fd] = [5, 16, await calls.call('open', ['/request', O_CREATE | O_RDWR])];
    // The agent saves its label and a request for fstat(fd), and reads them back into its mailbox.
    expect([await ask(WRITE, fd, mailbox, 8), await ask(WRITE, fd, "'s", 1)]).toEqual([8, 1]);
    expect([await ask(WRITE, fd, "'_3", 3), await calls.call('open', ['/request', O_RDONLY])]).toEqual([3, 4]);
    expect(await ask(READ, 4, mailbox, 12)).toBe(12);
    expect((await exchange('\n')).numbers.slice(1, 4)).toEqual([2, 1, 12]);
  });

  test("uses the flags of the student's headers", async () => {
    // These headers have the two swapped, so our kernel is given the one when the other is meant.
    const calls = await boot({ fcntl: defines({ O_WRONLY: 1, O_RDWR: 2, O_CREATE: O_TRUNC, O_TRUNC: O_CREATE }) });
    expect(await calls.call('open', ['/new', O_CREATE])).toBe(-1);
    expect(await calls.call('open', ['/new', O_TRUNC])).toBe(3);
  });
});
