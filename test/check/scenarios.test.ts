// The scenarios of `xv6 check`, on our kernel as it is and with a mistake planted for each group.

import { describe, expect, test } from 'vitest';
import { check } from '../../src/check/index.js';
import { GROUPS } from '../../src/check/scenario.js';
import { SCENARIOS } from '../../src/check/scenarios/index.js';
import { describeCheck } from '../../src/check/text.js';
import { decodeText } from '../../src/format/text.js';
import { BlockAllocator } from '../../src/kernel/fs/bitmap.js';
import { Log } from '../../src/kernel/fs/log.js';
import { Channel } from '../../src/kernel/proc/process.js';
import { failed, O_CREATE, O_NOFOLLOW, O_RDONLY, sys } from '../../src/user/index.js';
import { ourKernel } from '../support/kernel-under-test.js';
import { plant } from '../support/plant.js';

const withStatus = ({ checks }, wanted) => checks.filter(({ status }) => status === wanted);

test.each(['large', 'triple'])('every scenario passes on our kernel, with the %s layout', async (layout) => {
  const report = await check(ourKernel({ layout }), { jobs: 2 });
  expect(report.checks.filter(({ status }) => status !== 'pass')).toEqual([]);
  expect(report.checks.map(({ name }) => name)).toEqual(SCENARIOS.map(({ name }) => name));
  expect([...new Set(report.checks.map(({ group }) => group))]).toEqual(GROUPS);
  expect(report.ok).toBe(true);
});

const MISTAKES = [
  ['format', 'a larger inode', () => ({ inodeSize: 192 }), /should be 64, but it is 192/, 'struct dinode'],
  [
    'format',
    'an address too few in memory',
    () => ({ addressesInMemory: 12 }),
    /13 addresses, but it has 12/,
    'struct inode',
  ],
  [
    'grow',
    'an index block that is not logged',
    () =>
      plant(Log, 'logWrite', function* (logWrite, buffer) {
        if (buffer.owner?.indexLevel !== 2 || buffer.data.every((byte) => byte === 0)) yield* logWrite();
        // Pinned, or it would be read again at once and the kernel would notice by itself.
        else buffer.pinned = true;
      }),
    /the disk should be sound after each commit, but fsck finds/,
    'bmap',
  ],
  [
    'truncate',
    'blocks that are never freed',
    () => plant(BlockAllocator, 'bfree', function* () {}),
    /the bitmap still marks 11 data blocks, the first being block 0/,
    'itrunc',
  ],
  [
    'full-disk',
    'a hang when no block is left',
    () =>
      plant(BlockAllocator, 'balloc', function* (balloc) {
        const block = yield* balloc();
        if (failed(block)) yield this.fs.scheduler.sleep(new Channel(() => 'a buffer'));
        return block;
      }),
    /the last call should return/,
    'bmap and itrunc',
  ],
  [
    'symlinks',
    'flags that are compared with ==',
    () => ({ mistakes: { open: (path, flags) => sys.open(path, flags === O_NOFOLLOW ? flags : flags & ~O_NOFOLLOW) } }),
    /should open the link itself, or return -1, but it opened the target/,
    'sys_open, and O_NOFOLLOW',
  ],
  [
    'bad-calls',
    'a symlink that takes the place of a file',
    () => ({
      mistakes: {
        *symlink(target, path) {
          yield* sys.unlink(path);
          return yield* sys.symlink(target, path);
        },
      },
    }),
    /symlink\("\/t", "\/target"\) should return -1, but it returned 0/,
    'sys_symlink and create',
  ],
  [
    'directories',
    'a test of the type that is made before following',
    () => ({
      mistakes: {
        *open(path, flags) {
          const fd = yield* sys.open(path, flags);
          return fd.code === 'EISDIR' && !failed(yield* sys.readlink(path)) ? yield* sys.open(path, O_RDONLY) : fd;
        },
      },
    }),
    /opening a directory for writing should return -1, but it returned 3/,
    'sys_open',
  ],
  [
    'leaks',
    'a descriptor that a failed open keeps',
    () => ({
      mistakes: {
        *open(path, flags) {
          const fd = yield* sys.open(path, flags);
          if (fd.code === 'ENOENT') yield* sys.open(path, O_NOFOLLOW);
          return fd;
        },
      },
    }),
    /the next open should return 3, but it returned -1/,
    'sys_open',
  ],
  [
    'crashes',
    'a symlink in several transactions',
    () => ({
      mistakes: {
        *symlink(target, path) {
          yield* sys.close(yield* sys.open(path, O_CREATE));
          yield* sys.unlink(path);
          return yield* sys.symlink(target, path);
        },
      },
    }),
    /should be one transaction, but it made 3/,
    'the begin_op and end_op',
  ],
];

test.each(MISTAKES)('%s fails on %s', async (group, _, mistake, message, place) => {
  const report = await check(ourKernel(mistake()), { groups: [group] });
  expect(report.ok).toBe(false);
  expect(withStatus(report, 'fail')[0]).toMatchObject({
    group,
    message: expect.stringMatching(message),
    hint: expect.stringContaining(`Look in ${place}`),
  });
});

test('stray bytes after a target are a note, and no failure', async () => {
  plant(Log, 'logWrite', (logWrite, { data }) => {
    if (decodeText(data.subarray(0, 8)) === '/target\0') data.fill(7, 20, 25);
    return logWrite();
  });
  expect(await check(ourKernel(), { groups: ['stray-bytes'] })).toMatchObject({
    ok: true,
    checks: [{ status: 'note', message: expect.stringContaining('5 other bytes') }],
  });
});

describe('a lab that is half done', () => {
  test.each([
    [{ layout: 'classic' }, 'large files are not done yet: MAXFILE is 268 blocks', 'large files'],
    [{ lacksForSymlinks: 'no call' }, 'symbolic links are not done yet: no call', 'symbolic links'],
    [{ mistakes: { *symlink() {} } }, 'symbolic links are not done yet: symlink makes no link', 'symbolic links'],
  ])('%j is told so, and the rest is checked', async (subject, reason, exercise) => {
    const report = await check(ourKernel(subject));
    expect(report).toMatchObject({ ok: true, undone: [reason] });
    expect(report.checks.map(({ status }) => status)).toEqual(
      SCENARIOS.map(({ needs }) => (needs?.includes(exercise) ? 'skipped' : 'pass')),
    );
  });
});

test('the report tells a cause once, with the calls and the transaction, and ends with a line for each group', async () => {
  plant(BlockAllocator, 'bfree', function* () {});
  const lines = describeCheck(await check(ourKernel({ layout: 'classic' }), { groups: ['truncate', 'directories'] }));
  expect(lines.join('\n')).toMatchInlineSnapshot(`
    "FAIL  truncate: unlink frees a file with direct and indirect blocks

          // /f12 has 12 blocks
          // /f13 has 13 blocks
          // /f268 has 268 blocks
          unlink("/f12");

      every block should be freed and every address cleared, but the bitmap still marks 12 data blocks,
      the first being block 0 of the file.
      The transaction that went wrong:
          transaction 1 · unlink("/f12") · 2 blocks, 6 writes
             46  directory /: − "f12" → inode 2
             32  inode 2 (/f12): file → free, links 1 → 0, size 12288 → 0, addrs[0–11] cleared
      Look in itrunc. Some of the blocks are never freed. Look at the bounds of each loop, and at which
      block each one walks.
      The same cause fails:
          truncate: O_TRUNC frees a file with direct and indirect blocks

    large files are not done yet: MAXFILE is 268 blocks, so what depends on them is skipped

    truncate     FAIL     2 failed, 5 skipped: large files are not done yet
    directories  pass     2 passed"
  `);
});
