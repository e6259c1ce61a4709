import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/devices/random.js';
import { ok, refused, workspace } from '../support/command.js';
import { cases, seeds } from '../support/machine.js';
import { BIN, ROOT } from '../support/paths.mjs';

describe('mkfs', () => {
  test("--bare gives the bytes of the lab's mkfs", () => {
    const { xv6, hash } = workspace();
    expect(xv6('mkfs', 'd.img', '--bare')).toEqual(
      ok('nmeta 70 (boot, super, log blocks 30 inode blocks 13, bitmap blocks 25) blocks 199930 total 200000\n'),
    );
    expect(hash('d.img')).toBe('ffd289d1b0da7e95b551e206bda48145eea30993814f2c88ff14b63613fffa49');
  });

  test('takes the largest file, and drops a leading underscore', () => {
    const { write, bash } = workspace();
    write('_big', Buffer.alloc(65_803 * 1024, 'abcdefg'));
    expect(bash('xv6 mkfs d.img _big > /dev/null && xv6 fsck d.img && xv6 get d.img big - | cmp - _big')).toEqual(
      ok('clean\n'),
    );
  });

  test.each([
    [['--log-blocks', '10'], 'a log of 10 blocks is too small: one operation needs 10 and the header'],
    [['--log-blocks', '257'], 'a log of 257 blocks is too big: its header can list 255 besides itself'],
    [['--inodes', '65537'], '65537 inodes is more than the 65536 that a directory entry can name'],
    [['--blocks', '46'], 'a disk of 46 blocks leaves no room for data'],
    [['--blocks', '16777217'], '16777217 blocks is over the limit of 16777216'],
    [['--blocks', '60', '--force'], "cannot make d.img: the files do not fit in the disk's 14 data blocks"],
    [[], 'cannot make d.img: it exists; overwrite it with --force'],
  ])('%j is refused, and what was there stays', (flags, message) => {
    const { xv6, write, read, folder } = workspace();
    write('d.img', 'precious');
    expect(xv6('mkfs', 'd.img', ...flags)).toEqual(refused(message));
    expect([read('d.img'), fs.readdirSync(folder)]).toEqual(['precious', ['d.img']]);
  });
});

describe('a file that is no usable image is named and not changed', () => {
  const sector = (offset, ...words) =>
    Buffer.concat([Buffer.alloc(offset), Buffer.from(Uint32Array.from(words).buffer), Buffer.alloc(4096)]);
  test.each([
    [() => '', 'it is empty'],
    [
      (good) => good.subarray(0, 100 * 1024),
      'it is truncated: the superblock says 200 blocks of 1024 bytes, and it holds 100',
    ],
    [gzipSync, 'it is compressed with gzip; unpack it with gunzip first'],
    [() => sector(1080, 0xef53), 'it holds an ext2, ext3 or ext4 file system, not that of xv6'],
    [
      () => sector(512, 1000, 941, 200, 30, 2, 32, 58),
      'it is from x86 xv6, with 512-byte blocks; only RISC-V xv6, with 1024-byte blocks, is supported',
    ],
    [() => 'text\n'.repeat(1000), 'it is not an xv6 file system: the superblock lacks the magic number'],
    [(good) => good.fill(99, 1040, 1041), 'its superblock is invalid: the log runs into the inodes at block 32'],
  ])('case %#', (spoil, reason) => {
    const { xv6, write, path, hash } = workspace();
    xv6('mkfs', 'd.img', '--blocks', '200');
    write('d.img', spoil(fs.readFileSync(path('d.img'))));
    const before = hash('d.img');
    expect(xv6('--image', 'd.img', '-c', 'ls')).toEqual(refused(`cannot use d.img: ${reason}`));
    expect(xv6('fsck', 'd.img', '--repair')).toEqual(refused(`cannot use d.img: ${reason}`, 8));
    expect(hash('d.img')).toBe(before);
  });

  test('a directory, and a read-only file, which can still be read', () => {
    const { xv6, path } = workspace();
    expect(xv6('--image', '.')).toEqual(refused('cannot use .: it is a directory'));
    xv6('mkfs', 'd.img');
    fs.chmodSync(path('d.img'), 0o444);
    expect(xv6('--image', 'd.img')).toEqual(refused('cannot use d.img: it is read-only'));
    expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
  });
});

test('an image with no programs says how to add them', () => {
  const { xv6 } = workspace();
  const advice = (name) =>
    refused(`cannot run ${name}: no such file or directory; add the programs with xv6 put IMAGE --programs`);
  xv6('mkfs', 'd.img', '--bare');
  expect(xv6('--image', 'd.img')).toEqual(advice('/init'));
  xv6('put', 'd.img', '--programs');
  xv6('--image', 'd.img', '-c', 'rm sh');
  expect(xv6('--image', 'd.img')).toEqual(advice('/sh'));
  expect(xv6('put', 'd.img', '--programs')).toEqual(ok('added sh\n'));
});

test('a damaged image boots with a warning', () => {
  const { xv6 } = workspace();
  xv6('--image', 'd.img', '--no-log', '-c', 'crash 2; > x');
  expect(xv6('--image', 'd.img', '-c', 'echo up')).toEqual({
    ...ok('up\n'),
    stderr: expect.stringMatching(
      /^warning: the disk is damaged: inode \d+, a file of 0 bytes, cannot be reached .* xv6 fsck\n$/,
    ),
  });
});

test('a repair that discards data says how much, can be tried first, and keeps the disk as it was', () => {
  const { xv6, path, hash, folder } = workspace();
  xv6('mkfs', 'd.img', '--blocks', '500');
  xv6('--image', 'd.img', '-c', 'echo precious > f');
  const bytes = fs.readFileSync(path('d.img'));
  bytes.writeUInt32LE(7, 34 * 1024 + 8 * 64 + 12);
  fs.writeFileSync(path('d.img'), bytes);
  const before = hash('d.img');
  const discarded = 'discarded 1 block (1024 bytes) of data that no longer belong to a file';

  const dry = xv6('fsck', 'd.img', '--repair', '--dry-run');
  expect([dry.status, ...dry.stdout.split('\n').slice(-3)]).toEqual([4, discarded, 'would repair 2 faults', '']);
  expect([hash('d.img'), fs.readdirSync(folder)]).toEqual([before, ['d.img']]);

  const real = xv6('fsck', 'd.img', '--repair');
  expect([real.status, real.stdout.split('\n').at(-3)]).toEqual([
    1,
    `${discarded}; a copy of the disk before the repair is in d.img.undo`,
  ]);
  expect([hash('d.img.undo'), xv6('fsck', 'd.img')]).toEqual([before, ok('clean\n')]);
});

test('a repair that discards nothing leaves no other file', () => {
  const { xv6, folder } = workspace();
  xv6('--image', 'd.img', '-c', 'fill f 12');
  xv6('--image', 'd.img', '--no-log', '--crash-after', '1', '-c', 'rm f');
  expect([xv6('fsck', 'd.img', '--repair').status, fs.readdirSync(folder)]).toEqual([1, ['d.img']]);
});

test('the tools that read leave a crashed image as it is, and see it as recovery would', () => {
  const { xv6, hash } = workspace();
  xv6('mkfs', 'd.img', '--blocks', '500');
  xv6('--image', 'd.img', '-c', 'crash 12; echo hi > x');
  const before = hash('d.img');
  const json = (...args) => JSON.parse(xv6(...args, '--json').stdout);
  const { addrs, inode } = json('inspect', 'd.img', '/x');
  expect(json('fsck', 'd.img')).toEqual({ clean: true, pendingLog: [45, addrs[0], 34], orphans: [], faults: [] });
  expect(json('inspect', 'd.img', '--inode', `${inode}`)).toMatchObject({
    path: '/x',
    type: 'file',
    size: 2,
    tree: [{ block: addrs[0], level: 0 }],
  });
  expect(json('inspect', 'd.img', '--block', `${addrs[0]}`)).toMatchObject({
    kind: 'data',
    owner: { inode, path: '/x', fileBlock: 0 },
  });
  expect(json('inspect', 'd.img', '--log').slots[1]).toEqual({
    block: 4,
    home: addrs[0],
    meaning: '/x block 0',
    installed: false,
  });
  expect(json('inspect', 'd.img').tree.children.at(-1)).toEqual({ name: 'x', inode, type: 'file', nlink: 1, size: 2 });
  expect(xv6('get', 'd.img', 'x', '-')).toEqual(ok('hi'));
  expect(xv6('crashtest', 'rm x', '--image', 'd.img').status).toBe(0);
  expect(hash('d.img')).toBe(before);
});

describe('put and get', () => {
  function makeTree(root, random) {
    const [folders, files] = [[Buffer.from(root)], []];
    fs.mkdirSync(root);
    for (let i = 0; i < 40; i++) {
      const name = [
        Buffer.from(`n ${i}`),
        Buffer.from(`é日${i}`),
        Buffer.from(`\xff\x1b${i}`, 'latin1'),
        Buffer.from(`${i}`.padEnd(14, 'x')),
      ][random.below(4)];
      const path = Buffer.concat([
        folders[random.below(2) ? folders.length - 1 : random.below(folders.length)],
        Buffer.from('/'),
        name,
      ]);
      const kind = random.below(6);
      if (kind < 2) fs.mkdirSync(folders[folders.push(path) - 1]);
      else if (kind === 2) fs.symlinkSync(Buffer.concat([Buffer.from('../'), name]), path);
      else if (kind === 3 && files.length > 0) fs.linkSync(files[random.below(files.length)], path);
      else
        fs.writeFileSync(
          files[files.push(path) - 1],
          Buffer.alloc([0, 1, 1024, 13_000, 274_432][random.below(5)]).map(() => random.below(256)),
        );
    }
  }

  function describeTree(path) {
    const stats = fs.lstatSync(path);
    if (stats.isSymbolicLink()) return `-> ${fs.readlinkSync(path, 'latin1')}`;
    if (stats.isFile()) return `${stats.nlink} ${fs.readFileSync(path, 'latin1')}`;
    const child = (name) => [
      name.toString('latin1'),
      describeTree(Buffer.concat([Buffer.from(path), Buffer.from('/'), name])),
    ];
    return Object.fromEntries(fs.readdirSync(path, 'buffer').map(child));
  }

  // Only Linux takes any bytes as a name.
  test.runIf(process.platform === 'linux').each(seeds(3, 30))('random tree %i comes back unchanged', (seed) => {
    const { xv6, path } = workspace();
    makeTree(path('my tree'), new Random(seed));
    xv6('mkfs', 'my disk.img', '--layout', ['classic', 'large', 'triple'][seed % 3]);
    expect(xv6('put', 'my disk.img', 'my tree')).toEqual(ok());
    expect(xv6('fsck', 'my disk.img')).toEqual(ok('clean\n'));
    expect(xv6('get', 'my disk.img', '/my tree', 'my copy')).toEqual(ok());
    expect(describeTree(path('my copy'))).toEqual(describeTree(path('my tree')));
  });

  test('get never writes through a link, over a file that was not named, or over the image', () => {
    const { xv6, bash, read } = workspace();
    xv6('--image', 'd.img', '-c', 'mkdir t t/sub; echo new > t/sub/f; echo new > t/g; > d.img');
    bash('mkdir -p outside out/t; echo old > outside/g; ln -s ../../outside out/t/sub; ln -s ../../outside/g out/t/g');
    expect(xv6('get', 'd.img', 't', 'out', '--force')).toEqual(
      refused('cannot write out/t/sub: it exists, and is not a directory'),
    );
    bash('rm out/t/sub');
    expect(xv6('get', 'd.img', 't', 'out')).toEqual(
      refused('cannot write out/t/g: it exists; replace it with --force'),
    );
    expect(xv6('get', 'd.img', 't', 'out', '--force')).toEqual(ok());
    expect([read('out/t/g'), bash('ls outside; cat outside/g').stdout]).toEqual(['new\n', 'g\nold\n']);
    expect(xv6('get', 'd.img', 'd.img', '--force')).toEqual(refused('cannot write ./d.img: it is the image'));
  });

  test('a tree deeper than the limit is refused', () => {
    const { xv6, path } = workspace();
    xv6('mkfs', 'd.img', '--inodes', '300');
    fs.mkdirSync(path('d/'.repeat(201)), { recursive: true });
    expect(xv6('put', 'd.img', 'd', '/deep')).toEqual(ok());
    fs.mkdirSync(path('d/'.repeat(202)));
    expect(xv6('put', 'd.img', 'd')).toEqual(refused('the tree is deeper than the limit of 200'));
  });
});

describe('the host', () => {
  /** Starts a line on the image, and returns once it runs. */
  async function startOn(folder, line) {
    const child = spawn(process.execPath, [BIN, '--image', 'd.img', '-c', `echo go; ${line}`], {
      cwd: folder,
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    await once(child.stdout, 'data');
    return () => {
      child.kill('SIGKILL');
      return once(child, 'exit');
    };
  }

  test('one xv6 writes an image at a time, under any name, and kill -9 leaves no lock', async () => {
    const { xv6, folder, path } = workspace();
    const kill = await startOn(folder, 'cat');
    fs.symlinkSync('d.img', path('alias'));
    expect(xv6('--image', 'alias')).toEqual(refused('cannot use alias: it is in use by another xv6'));
    expect(xv6('mkfs', 'd.img', '--force')).toEqual(refused('cannot make d.img: it is in use by another xv6'));
    expect(xv6('fsck', 'd.img').stderr).toBe('xv6: d.img is in use by another xv6, and may change while it is read\n');
    await kill();
    expect(xv6('--image', 'd.img', '-c', 'echo free')).toEqual(ok('free\n'));
  });

  test.each(seeds(2, 100))('kill -9 at random moment %i is a power cut', async (seed) => {
    const { xv6, folder } = workspace();
    const kill = await startOn(folder, seed % 2 ? 'bigfile; cat' : 'grind');
    await sleep(new Random(seed).below(cases(400, 2500)));
    await kill();
    expect(xv6('fsck', 'd.img').status).toBe(0);
    expect(xv6('--image', 'd.img', '-c', 'echo up')).toMatchObject({ stdout: 'up\n', status: 0 });
    expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
  });

  test('a write that the host refuses stops the machine, and the image recovers', () => {
    const { xv6, bash } = workspace();
    xv6('mkfs', 'd.img');
    expect(bash("ulimit -f 300; xv6 --image d.img -c 'fill f 1000'")).toEqual(
      refused('cannot write d.img: file too large'),
    );
    expect(xv6('--image', 'd.img', '-c', 'wc f').stdout).toMatch(/ \d{6} f\n$/);
    expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
  });
});

// Each was saved by a release, in the middle of a transaction. They are never made anew.
test.each(fs.readdirSync(join(ROOT, 'test/fixtures')))('the released image %s opens whole', (name) => {
  const { xv6, write } = workspace();
  write('d.img', gunzipSync(fs.readFileSync(join(ROOT, 'test/fixtures', name))));
  expect(xv6('--image', 'd.img', '-c', 'cat l; readlink l; wc big; ls late | wc')).toMatchObject({
    stdout: 'kept\nd/f\n2 9 274432 big\n2 8 47 \n',
    status: 0,
  });
  expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
});
