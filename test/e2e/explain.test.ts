import { expect, test } from 'vitest';
import { ok, refused, workspace } from '../support/command.js';

test('--explain tells each commit on stderr, and a recovery too', () => {
  const { xv6 } = workspace();
  xv6('--image', 'd.img', '-c', '> x');
  const cut = xv6('--image', 'd.img', '--explain', '--crash-after', '5', '-c', 'echo out; echo hi >> x');
  expect([cut.stdout, cut.stderr.split('\n').slice(0, -2)]).toEqual([
    'out\n',
    [
      'transaction 1 · echo: write(1, "hi", 2) · 3 blocks, 8 writes',
      '   45  bitmap: block 108 taken',
      '  108  /x block 0: new, bytes 0–1 = "hi"',
      '   34  inode 40 (/x): size 0 → 2, addrs[0] = 108',
    ],
  ]);
  expect(xv6('--image', 'd.img', '--explain', '-c', '').stderr.split('\n').slice(0, 2)).toEqual([
    'recovery · 3 blocks, 4 writes',
    '   45  bitmap: already as in the log',
  ]);
});

test('diff compares the disks as recovery would leave them', () => {
  const { xv6, bash } = workspace();
  xv6('mkfs', 'old.img', '--blocks', '500');
  xv6('--image', 'old.img', '-c', '');
  for (const cut of [3, 4, 9]) bash(`cp old.img ${cut}.img; xv6 --image ${cut}.img --crash-after ${cut} -c '> x'`);
  expect(xv6('diff', 'old.img', '3.img')).toEqual(ok());
  expect(xv6('diff', '4.img', '9.img')).toEqual(ok());
  expect(xv6('diff', 'old.img', '4.img')).toEqual({
    ...ok('added   /x\n   34  inode 40 (/x): free → file, 1 link\n   46  directory /: + "x" → inode 40\n'),
    status: 1,
  });
  expect(JSON.parse(xv6('diff', '4.img', 'old.img', '--json').stdout)).toEqual({
    same: false,
    geometry: [],
    files: [{ path: '/x', change: 'removed' }],
    changes: [
      { block: 34, text: 'inode 40 (/x): file → free, links 1 → 0' },
      { block: 46, text: 'directory /: − "x" → inode 40' },
    ],
  });
  expect(xv6('diff', 'old.img', 'no.img')).toEqual(refused('cannot use no.img: no such file or directory'));
});

test('diff is brief about a big file, and compares only files across geometries', () => {
  const { xv6 } = workspace();
  xv6('--image', 'a.img', '-c', '');
  xv6('--image', 'b.img', '-c', 'fill f 300');
  expect(xv6('diff', 'a.img', 'b.img').stdout).toContain('  109  /f: new bytes in 299 blocks: 1–299\n');
  xv6('mkfs', 'c.img', '--blocks', '500');
  expect(xv6('diff', 'c.img', 'b.img').stdout).toBe(
    'superblock: size 500 → 200000\nsuperblock: dataBlocks 454 → 199930\nadded   /console\nadded   /f\n',
  );
});

test('a failure of crashtest tells its transaction in the same words', () => {
  const { failures } = JSON.parse(workspace().xv6('crashtest', 'ln README r', '--no-log', '--json').stdout);
  expect(failures[0].changes).toEqual(['unlogged · ln: link("README", "r")', '   32  inode 2 (/README): links 1 → 2']);
});
