// The scenarios of `xv6 check`, on our kernel as it is and with a mistake planted for each group.

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { makeDisk } from '../../src/check/disks.js';
import { check } from '../../src/check/index.js';
import { checksOf, GROUPS } from '../../src/check/scenario.js';
import { SCENARIOS } from '../../src/check/scenarios/index.js';
import { describeCheckSummary, describeResult } from '../../src/check/text.js';
import { contentOf, scratchImage } from '../../src/disk-tools/mkfs.js';
import { getU32, readBlock } from '../../src/format/block.js';
import { INODE_SIZE } from '../../src/format/inode.js';
import { dataStart } from '../../src/format/superblock.js';
import { decodeText } from '../../src/format/text.js';
import { BlockAllocator } from '../../src/kernel/fs/bitmap.js';
import { InodeTable } from '../../src/kernel/fs/inode.js';
import { Log } from '../../src/kernel/fs/log.js';
import { Channel } from '../../src/kernel/proc/process.js';
import { failed, O_CREATE, O_NOFOLLOW, O_RDONLY, sys } from '../../src/user/index.js';
import { ourKernel } from '../support/our-kernel.js';
import { plant } from '../support/plant.js';

const scenariosFor = (layout = 'large') =>
  SCENARIOS.filter(({ layouts }) => layouts?.includes(layout) ?? true).flatMap((scenario) =>
    checksOf(scenario).map((each) => ({ ...scenario, ...each })),
  );
/** These need breakpoints or the kernel's tables, which test/qemu/check.test.ts has. */
const needsQemu = ({ group, name }) => ['locking', 'races'].includes(group) || name.includes('file table');
const withStatus = ({ checks }, wanted) => checks.filter(({ status }) => status === wanted);

test.each(['large', 'triple'])('every scenario passes on our kernel, with the %s layout', async (layout) => {
  const report = await check(ourKernel({ layout }), { jobs: 2 });
  expect(report.checks.filter((each) => each.status !== (needsQemu(each) ? 'skipped' : 'pass'))).toEqual([]);
  expect(report.checks.map(({ name }) => name)).toEqual(scenariosFor(layout).map(({ name }) => name));
  expect([...new Set(report.checks.map(({ group }) => group))]).toEqual(GROUPS);
  expect(report.ok).toBe(true);
});

test('a report has every check that a release has had, because scripts match on their names', async () => {
  const released = readFileSync(new URL('released-checks.txt', import.meta.url), 'utf8')
    .trim()
    .split(/\r?\n/);
  const { checks } = await check(ourKernel({ inodeSize: 192 }));
  expect(checks.map(({ group, name }) => `${group}: ${name}`)).toEqual(expect.arrayContaining(released));
});

function* openWithEarlyTest(path, flags) {
  const fd = yield* sys.open(path, flags);
  return fd.code === 'EISDIR' && !failed(yield* sys.readlink(path)) ? yield* sys.open(path, O_RDONLY) : fd;
}

const MISTAKES = [
  ['format', 'a larger inode', () => ({ inodeSize: 192 }), /should be 64, but it is 192/, 'Look in struct dinode'],
  [
    'format',
    'an address too few in memory',
    () => ({ addressesInMemory: 12 }),
    /13 addresses, but it has 12/,
    'Look in struct inode',
  ],
  [
    'format',
    'an O_NOFOLLOW that overlaps',
    () => ({ openFlags: { O_WRONLY: 1, O_RDWR: 2, O_NOFOLLOW: 0x11 } }),
    /^O_NOFOLLOW is 0x011, which overlaps O_WRONLY$/,
    'Look in O_NOFOLLOW',
  ],
  [
    'format',
    'a T_SYMLINK that is taken',
    () => ({ symlinkType: 3 }),
    /^T_SYMLINK is 3, which is the same as T_DEVICE$/,
    'Look in T_SYMLINK',
  ],
  [
    'format',
    'a disk that is too small',
    () => ({ ownImage: () => scratchImage({ blocks: 2000 }) }),
    /^bigfile cannot fit: its file takes 66061 blocks, but fs.img has only 2000$/,
    'Look in FSSIZE',
  ],
  [
    'leaks',
    'an inode that is never freed',
    () => ({
      mistakes: {
        *symlink(target, path) {
          const result = yield* sys.symlink(target, path);
          // Far from the descriptor that the next open gets, so that only the disk shows it.
          const taken = [];
          while (taken.length < 6) taken.push(yield* sys.open(path, O_NOFOLLOW));
          for (const fd of taken.slice(0, -1)) yield* sys.close(fd);
          return result;
        },
      },
    }),
    /^\/link-a should be freed, as it has no name and is not open, but inode \d+ is still in use on the disk$/,
    'Every reference to an inode must be released',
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
    /^after the write of block \d+, fsck finds/,
    'Look in bmap',
  ],
  [
    'truncate',
    'blocks that are never freed',
    () => plant(BlockAllocator, 'bfree', function* () {}),
    /^after unlink\("\/f11"\), block 38 \(\/f11 block 0\) is not freed: the bitmap still marks 11 data blocks$/,
    'Look in itrunc',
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
    /the write of block 1 should return, but every process is blocked/,
    'A call hangs if it waits for a buffer',
  ],
  [
    'symlinks',
    'flags that are compared with ==',
    () => ({ mistakes: { open: (path, flags) => sys.open(path, flags === O_NOFOLLOW ? flags : flags & ~O_NOFOLLOW) } }),
    /O_WRONLY\|O_NOFOLLOW\) should open the link itself, but it opened the file \/target$/,
    'Look in sys_open. Flags are bits',
  ],
  [
    'full-disk',
    'a hang when no inode is free',
    () =>
      plant(InodeTable, 'ialloc', function* (ialloc) {
        const inode = yield* ialloc();
        if (failed(inode)) yield this.fs.scheduler.sleep(new Channel(() => 'a buffer'));
        return inode;
      }),
    /^symlink\("\/target", "\/link-c"\) should return, but every process is blocked/,
    'A call hangs',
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
    'Look in create. symlink() must refuse a name that exists',
  ],
  [
    'bad-calls',
    'a symlink that takes an existing file for its link',
    () => ({
      mistakes: {
        *symlink(target, path) {
          const result = yield* sys.symlink(target, path);
          return result?.code === 'EEXIST' ? 0 : result;
        },
      },
    }),
    /^symlink\("\/t", "\/target"\) should return -1, but it returned 0$/,
    'Look in create. symlink() must refuse a name that exists',
  ],
  [
    'symlinks',
    'a target that is cut short',
    () => ({ mistakes: { symlink: (target, path) => sys.symlink(target.slice(0, 4), path) } }),
    /should succeed, but it returned -1: after symlink\("\/target", "\/link-a"\), the link on the disk holds "\/tar"$/,
    'Look in sys_symlink. When symlink() returns',
  ],
  [
    'directories',
    'a type that is tested before following, and does not blame another link with a wrong target',
    () => ({
      mistakes: {
        symlink: (target, path) => sys.symlink(target === '/link01' ? '/folder' : target, path),
        open: openWithEarlyTest,
      },
    }),
    /^\/link01 leads to a directory, so opening it for writing should return -1, but it returned 3$/,
    'Look in sys_open',
  ],
  [
    'symlinks',
    'a link that counts as a name of its target',
    () =>
      plant(Log, 'logWrite', (logWrite, { block, data }) => {
        // Inode 2 is the target, and its link count is 6 bytes in.
        if (block === scratchImage().volume.superblock.inodeStart) data[2 * INODE_SIZE + 6] = 2;
        return logWrite();
      }),
    /inode 2 \(\/target\) has a link count of 2, but it has 1 name$/,
    'The link count of an inode must equal',
  ],
  [
    'directories',
    'a test of the type that is made before following',
    () => ({ mistakes: { open: openWithEarlyTest } }),
    /\/link01 leads to a directory, so opening it for writing should return -1, but it returned 3/,
    'Look in sys_open',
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
    'must give back the descriptor',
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
    'One call makes several transactions',
  ],
];

test.each(MISTAKES)('%s fails on %s', async (group, _, mistake, message, hint) => {
  const report = await check(ourKernel(mistake()), { groups: [group] });
  expect(report.ok).toBe(false);
  expect(withStatus(report, 'fail')[0]).toMatchObject({
    group,
    message: expect.stringMatching(message),
    hint: expect.stringContaining(hint),
  });
});

test('large files are not tried if the inode in memory lacks an address', async () => {
  const report = await check(ourKernel({ addressesInMemory: 12 }), { groups: ['grow'] });
  expect(withStatus(report, 'fail').map(({ group }) => group)).toEqual(['format']);
  expect(withStatus(report, 'skipped').map(({ message }) => message)).toEqual(
    Array(5).fill('first fix the failure in format'),
  );
});

test('a disk for a triply indirect kernel has the magic number of that kernel', () => {
  const { store } = makeDisk(ourKernel({ layout: 'triple' }), {});
  expect(getU32(readBlock(store, 1), 0)).toBe(0x1020_3040);
});

test('a program that is listed twice is a note on the Makefile', async () => {
  const image = scratchImage({}, [
    { name: 'cat', ...contentOf([]) },
    { name: 'car', ...contentOf([]) },
  ]);
  const block = dataStart(image.volume.superblock);
  image.store.write(block, readBlock(image.store, block).fill('t'.charCodeAt(0), 3 * 16 + 4, 3 * 16 + 5));
  const makefile = ['$U/_cat: $U/cat.o', 'UPROGS=\\', '$U/_catalog\\', '$U/_cat\\'];
  const find = (file, pattern) => ({ file, line: makefile.findIndex((line) => pattern.test(line)) + 1, function: '' });
  const report = await check(ourKernel({ ownImage: () => image, source: { find } }), { groups: ['format'] });
  expect(report.ok).toBe(true);
  expect(withStatus(report, 'note')).toMatchObject([
    {
      message: 'fs.img should be consistent, but fsck finds that inode 1 (/) has an entry "cat" twice',
      hint: expect.stringContaining('Look in UPROGS'),
      where: [{ file: 'Makefile', line: 4 }],
    },
  ]);
});

test('of the generated cases, only the smallest that fails is shown', async () => {
  function* open(path, flags) {
    const fd = yield* sys.open(path, flags);
    // Only a cycle through the first link is seen.
    return fd.code === 'ELOOP' && path.startsWith('/to') ? yield* sys.open(path, O_NOFOLLOW) : fd;
  }
  expect(withStatus(await check(ourKernel({ mistakes: { open } }), { groups: ['symlinks'] }), 'fail')).toMatchObject([
    {
      message: 'open("/to1-01", O_RDONLY) should return -1, but it opened the symbolic link /to1-01',
      calls: [
        'symlink("/ring1a", "/ring1a");',
        'symlink("/ring1a", "/to1-01");',
        'fd = open("/to1-01", O_RDONLY);',
        'fstat(fd, &st);',
      ],
    },
  ]);
});

test('a limit of two links is reported with the depth that fails', async () => {
  const open = (path, flags) => sys.open(/^\/link(?!0[12])\d/.test(path) ? '/no/such' : path, flags);
  expect(withStatus(await check(ourKernel({ mistakes: { open } }), { groups: ['symlinks'] }), 'fail')).toMatchObject([
    { message: '/link03 is a chain of 3 links, so open("/link03", O_RDONLY) should open /target, but it returned -1' },
  ]);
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
  ])('%j is reported as such, and the rest is checked', async (subject, reason, exercise) => {
    const report = await check(ourKernel(subject));
    expect(report).toMatchObject({ ok: true, undone: [reason] });
    expect(report.checks.map(({ status }) => status)).toEqual(
      scenariosFor(subject.layout).map((each) =>
        each.needs?.includes(exercise) || needsQemu(each) ? 'skipped' : 'pass',
      ),
    );
  });
});

test('a symlink that is written but always fails is a failure, and gets no hint', async () => {
  const report = await check(
    ourKernel({ symlinkMakesInode: true, mistakes: { symlink: () => sys.unlink('/nosuch') } }),
    { groups: ['symlinks'] },
  );
  expect(report.undone).toEqual([]);
  expect(withStatus(report, 'fail')).toMatchObject([
    { message: 'symlink("/target", "/link-a") should succeed, but it returned -1', hint: '' },
  ]);
});

test('a failure that keeps the wanted group from running is reported too', async () => {
  const report = await check(ourKernel({ symlinkType: 2 }), { groups: ['stray-bytes'] });
  expect(report.ok).toBe(false);
  expect(report.checks.map(({ group, status, message }) => [group, status, message])).toEqual([
    ['format', 'fail', 'T_SYMLINK is 2, which is the same as T_FILE'],
    ['stray-bytes', 'skipped', 'first fix the failure in format'],
  ]);
});

test('the notes on extras share one line', async () => {
  const open = (path, flags) => sys.open(path === '/d/link' || path === '/link-a/f' ? '/nosuch' : path, flags);
  const kernel = ourKernel({ mistakes: { open } });
  expect(describeCheckSummary(await check(kernel, { groups: ['symlinks'] }), kernel.source)).toEqual([
    'note  optional, and not supported: relative targets, links inside a path',
    '',
    'symlinks  note     20 passed, 2 notes',
  ]);
});

test('the report shows a cause once, with the calls and the transaction, and ends with a line for each group', async () => {
  plant(BlockAllocator, 'bfree', function* () {});
  const [kernel, lines] = [ourKernel({ layout: 'classic' }), []];
  const onFailure = (result) => lines.push(...describeResult(result, kernel.source));
  const report = await check(kernel, { groups: ['truncate', 'directories'], onFailure });
  expect([...lines, ...describeCheckSummary(report, kernel.source)].join('\n')).toMatchInlineSnapshot(`
    "FAIL  truncate: after unlink("/f12"), block 38 (/f12 block 0) is not freed: the bitmap still marks
          12 data blocks

      No line is known. Look in itrunc.

      The check: unlink frees a file with direct and indirect blocks
          // /f12 has 12 blocks
          // /f13 has 13 blocks
          // /f268 has 268 blocks
          unlink("/f12");
      The transaction that went wrong:
          transaction 1 · unlink("/f12") · 2 blocks, 6 writes
             37  directory /: − "f12" → inode 2
             32  inode 2 (/f12): file → free, links 1 → 0, size 12288 → 0, addrs[0–11] cleared

    1 more check fails for a cause that is shown above
    large files are not done yet: MAXFILE is 268 blocks, so the checks that need them are skipped

    truncate     FAIL     2 failed, 6 skipped: large files are not done yet
    directories  pass     2 passed"
  `);
});
