import { describe, expect, test, vi } from 'vitest';
import { MemoryStore } from '../../src/devices/memory-store.js';
import { scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { readBlock, setU32 } from '../../src/format/block.js';
import { swapIndexes, tamper } from '../support/disk.js';
import { browse } from '../support/disk-view.js';
import { shell } from '../support/machine.js';

/** Few programs, so that the numbers stay put when one is added. */
const PROGRAMS = ['init', 'sh', 'echo', 'fill', 'mkdir', 'ln', 'crash'];
const FILES = standardFiles().filter(({ name }) => PROGRAMS.includes(name));
const diskAfter = (script, geometry = {}) =>
  shell(script, { image: scratchImage({ blocks: 2000, ...geometry }, FILES) }).image;
const copyOf = ({ store, volume }) => ({ store: MemoryStore.over(store), volume });

/** /d is inode 10, /d/f 11, /d/l 12 and /big 13. */
const TREE = diskAfter('mkdir d; echo hello > d/f; ln -s ../big d/l; fill big 600');
const PHONE = { width: 45, height: 20 };

const rowsOf = (user) => user.screen().slice(2, 2 + user.browser.view().rowCount);
const highlighted = (user) =>
  user
    .lines()
    .flatMap((line) =>
      line.filter(({ text, style, target }) => target?.kind === 'byte' && style === 'inverse' && text.length === 2),
    )
    .map(({ text }) => text)
    .join(' ');

describe('following the pointers', () => {
  test('from the tree to an entry, its inode, its data, and back to the owner', () => {
    const user = browse(TREE).tap('─ d').press('end', 'up');
    expect(user.selected()).toBe('▶ dirent 2 → inum 11, name "f" file, 1 link, 6 bytes');
    expect(highlighted(user)).toBe('0b 00 66 00 00 00 00 00 00 00 00 00 00 00 00 00');
    expect(rowsOf(user.press('enter'))).toEqual([
      'in block → 32 inodes 0–15, at byte 704',
      '▶ type 2 T_FILE',
      'major 0',
      'minor 0',
      'nlink 1',
      'size 6 bytes, in 1 block',
      'addrs[0] → 55 block 0 of the file',
      'addrs[1–12] 0 no blocks',
      'data → "hello\\n"',
      'bmap → find a block shows the calculation',
    ]);
    user.tap('→ 55');
    expect(user.screen().slice(0, 2)).toEqual(['disk › /d › inode 11 › block 55 3/4', 'block 55: /d/f block 0']);
    expect(user.tap('→ inode 11').selected()).toBe('▶ addrs[0] → 55 block 0 of the file');
    expect(user.browser.place).toBe('/d/f');
    expect(user.press('left', 'backspace', 'left').selected()).toContain('dirent 2');
    expect(user.tap('disk').selected()).toContain('─ d → inode 10');
  });

  test('down the doubly indirect tree, and up again', () => {
    const user = browse(TREE).goTo('/big').tap('→ 325');
    expect(rowsOf(user).slice(2)).toEqual([
      '▶ a[0] → 326 indirect, for blocks 267–522',
      'a[1] → 583 indirect, for blocks 523–778',
      'a[2–255] 0 no blocks',
    ]);
    expect(user.tap('→ 583').press('down', 'enter').heading()).toBe('block 585: /big block 524');
    expect(user.tap('→ 583').selected()).toBe('▶ a[1] → 585 block 524 of the file');
    expect(highlighted(user)).toBe('49 02 00 00');
  });

  test('from a symbolic link to its target, one step at a time', () => {
    const image = diskAfter('mkdir d; ln -s d/b a; ln -s ../a d/b; ln -s nowhere c');
    const user = browse(image).goTo('/a');
    expect(user.press('end', 'enter').heading()).toBe('inode 12 (/d/b): symbolic link, 1 link, 128 bytes');
    expect(user.press('end', 'enter').heading()).toBe('inode 11 (/a): symbolic link, 1 link, 128 bytes');
    expect(user.goTo('/c').press('end').selected()).toBe('▶ target "nowhere" leads nowhere: no such file or directory');
  });

  test('from a block to its bit, and from a byte to its field', () => {
    const user = browse(TREE).goTo('block:55').tap('→ 45');
    expect(user.selected()).toBe('▶ bit for → 55 1: in use');
    expect(user.screen()).toContain('block 45, byte 6, bit 7');
    expect(user.goTo('block:1').tap(' c8').selected()).toBe('▶ ninodes 200 inodes');
  });

  test('a phone needs no keys', () => {
    const user = browse(TREE, PHONE).tap('PgDn', '─ big', 'b bmap');
    for (const digit of '599') user.tap(`  ${digit}`);
    expect(user.tap('Enter').heading()).toBe('block 599 of /big is disk block 660');
    expect(user.tap('p prev').browser.place).toBe('bmap:13:598');
    expect(user.tap('f fsck').heading()).toBe('fsck: clean');
    expect(user.tap('← back', '← back').browser.place).toBe('/big');
  });

  test('paging shows every row', () => {
    const user = browse(TREE, { width: 40, height: 10 }).goTo('block:68');
    const seen = new Set();
    for (let page = 0; page < 100; page++) {
      for (const line of user.screen()) if (/a\[\d+\] /.test(line)) seen.add(/a\[\d+\]/.exec(line)[0]);
      user.tap('PgDn');
    }
    expect(seen.size).toBe(256);
  });
});

describe('bmap', () => {
  const wayTo = (image, number) => {
    const user = browse(image).goTo('/big').press(`${number}`, 'enter');
    return [user.heading(), ...rowsOf(user).slice(1)];
  };

  test('shows the calculation of each index', () => {
    expect(wayTo(TREE, 599)).toEqual([
      'block 599 of /big is disk block 660',
      'bn 599 − 11 = 588 past the NDIRECT direct blocks',
      'bn 588 − 256 = 332 past NINDIRECT more blocks',
      'bn 332 < 65536 so bmap takes addrs[12]',
      'addrs[12] → 325 doubly indirect',
      'index 332 / 256 = 1 in block 325',
      'a[1] → 583 indirect',
      'index 332 % 256 = 76 in block 583',
      'a[76] → 660 data',
    ]);
  });

  test.each([
    [10, 'is disk block 67', 'addrs[10] → 67 data'],
    [11, 'is disk block 69', 'a[0] → 69 data'],
    [266, 'is disk block 324', 'a[255] → 324 data'],
    [267, 'is disk block 327', 'a[0] → 327 data'],
    [65802, 'has no disk block', 'a[255] 0 no block'],
    [65803, 'is out of range in the large layout', 'bn 65536 − 65536 = 0 past NINDIRECT² more blocks'],
  ])('block %i %s', (number, outcome, lastRow) => {
    const way = wayTo(TREE, number);
    expect([way[0], way.at(-1)]).toEqual([`block ${number} of /big ${outcome}`, lastRow]);
  });

  test('follows the layout', () => {
    const [classic, triple] = ['classic', 'triple'].map((layout) => diskAfter('fill big 20', { layout }));
    expect(wayTo(classic, 12).slice(1, 3)).toEqual([
      'bn 12 − 12 = 0 past the NDIRECT direct blocks',
      'bn 0 < 256 so bmap takes addrs[12]',
    ]);
    expect(wayTo(classic, 268)[0]).toBe('block 268 of /big is out of range in the classic layout');
    const disk = tamper(triple);
    disk.inode('/big', { addrs: { 12: 1000 } });
    disk.block(1000, (data) => setU32(data, 4 * 1, 1001));
    disk.block(1001, (data) => setU32(data, 4 * 2, 1002));
    disk.block(1002, (data) => setU32(data, 4 * 3, 7));
    expect(wayTo(triple, 10 + 256 + 65536 + 66051).slice(6)).toEqual([
      'index 66051 / 65536 = 1 in block 1000',
      'a[1] → 1001 doubly indirect',
      'index 66051 / 256 % 256 = 2 in block 1001',
      'a[2] → 1002 indirect',
      'index 66051 % 256 = 3 in block 1002',
      '! a[3] → 7 not a data block',
    ]);
  });
});

describe('places', () => {
  test.each([
    ['/nope', 'cannot find /nope: no such file or directory'],
    ['/d/f/x', 'cannot find /d/f/x: not a directory'],
    ['inode:0', 'there is no inode 0: they are numbered 1–199'],
    ['inode:200', 'there is no inode 200: they are numbered 1–199'],
    ['block:2000', 'there is no block 2000: they are numbered 0–1999'],
    ['block:-1', 'unknown place block:-1: give a path such as /d, inode:N, block:N, log or fsck'],
    ['fcsk', 'unknown place fcsk; did you mean fsck?'],
    ['/\x1b[2J', 'cannot find /\\x1b[2J: no such file or directory'],
  ])('%j gets a message, and the view stays', (place, message) => {
    const user = browse(TREE).goTo('/d').goTo(place);
    expect(user.screen()).toContain(message);
    expect(user.browser.place).toBe('/d');
    expect(user.press('down').screen()).not.toContain(message);
  });

  test.each(['disk', 'inodes', '/', '/d/l', 'inode:77', 'block:0', 'log', 'fsck', 'bmap:13:300'])(
    '%s is given back as it was typed',
    (place) => expect(browse(TREE).press('/', place, 'enter').browser.place).toBe(place),
  );

  test('a number alone is a block of the file, or else of the disk', () => {
    expect(browse(TREE).press('/', '13', 'enter').browser.place).toBe('block:13');
    expect(browse(TREE).goTo('/big').press('/', '13', 'enter').browser.place).toBe('bmap:13:13');
  });

  test('Esc is for the caller, unless it closes the prompt', () => {
    const { browser } = browse(TREE).press('/');
    expect([1, 2].map(() => browser.press({ name: 'escape' }))).toEqual([true, false]);
  });

  test('a screen reader gets the selected row', () => {
    expect(browse(TREE).goTo('/d/f').tap('addrs[0]').browser.sentence).toBe(
      'inode 11 (/d/f): file, 1 link, 6 bytes; row 7 of 10: addrs[0] 55, block 0 of the file, a link.',
    );
  });
});

describe('time', () => {
  /** `mkdir d` with its log committed, and nothing installed. */
  const COMMITTED = diskAfter('crash 5; mkdir d');

  test('the disk is shown as it is, and v shows what the log holds', () => {
    const user = browse(COMMITTED).goTo('/d');
    expect(user.heading()).toBe('inode 10: free');
    expect(user.selected()).toBe('▶+ type 0 (1 in the log) free');
    expect(user.tap('The log holds a newer version of block 32').heading()).toBe(
      'inode 10 (/d): directory, 1 link, 32 bytes',
    );
    expect(user.selected()).toBe('▶+ type 1 (0 on the disk) T_DIR');
    expect(user.press('v').heading()).toBe('inode 10: free');
  });

  test('the log header leads to a slot, which is decoded like its home', () => {
    const user = browse(COMMITTED).press('l');
    expect(rowsOf(user).slice(0, 3)).toEqual([
      '▶ n 4 committed blocks',
      'block[0] → 32 home: inodes 0–15',
      'slot 1 → 3 the copy, not installed',
    ]);
    expect(user.tap('→ 3 ').heading()).toBe('block 3: log slot 1, a copy of block 32 (inodes 0–15)');
    expect(user.screen()).toContain('dinode → 10 /d: directory, 1 link, 32 bytes');
    expect(user.tap('→ 32').screen()).toContain('+ dinode → 10 free');
    expect(user.goTo('block:54').heading()).toBe("block 54: in no file yet; directory /d in the log's version");
  });

  test('the cache is newer still, and the view returns to the disk when that has caught up', () => {
    const [image, next] = [copyOf(TREE), copyOf(TREE)];
    tamper(next).inode('/d/f', { nlink: 2 });
    const [before, after] = [image, next].map(({ store }) => readBlock(store, 32));
    let disk = { ...image, version: 1, cached: (block) => (block === 32 ? after : undefined) };
    const user = browse(() => disk).goTo('/d/f');
    expect(user.marked('+')).toEqual(['+ nlink 1 (2 in the cache)']);
    expect(user.press('v').marked('+')).toEqual(['+ nlink 2 (1 on the disk)']);

    disk = { ...next, version: 2, lastWrite: { block: 32, before } };
    expect(user.screen().filter((line) => /^[!*+]/.test(line))).toEqual([
      '!*nlink 2 (was 1)',
      '* The last write was to block 32 (inodes 0–15). w shows it',
    ]);
    expect(user.goTo('disk').press('w').selected()).toBe('▶!*dinode → 11 /d/f: file, 2 links, 6 bytes');
  });

  test('the selection stays on its row while others come and go', () => {
    let disk = { ...TREE, version: 1 };
    const user = browse(() => disk).press('end');
    const fewer = copyOf(TREE);
    tamper(fewer).entry('/d', 'f', 0, '');
    for (const next of [fewer, TREE]) {
      disk = { ...next, version: disk.version + 1 };
      expect(user.selected()).toBe('▶ └─ big → inode 13 file, 1 link, 614400 bytes');
    }
  });

  test('a path that is removed leaves the view on its inode', () => {
    let disk = { ...TREE, version: 1 };
    const user = browse(() => disk).goTo('/d/f');
    disk = { ...copyOf(TREE), version: 2 };
    tamper(disk).entry('/d', 'f', 0, '');
    expect([user.heading(), user.browser.place]).toEqual(['inode 11 (no name): file, 1 link, 6 bytes', 'inode:11']);
  });

  test('a frame of the same moment reads nothing', () => {
    const image = copyOf(TREE);
    const user = browse(image).goTo('/big').press('down');
    const read = vi.spyOn(image.store, 'read');
    user.press('down', 'down');
    expect(read).not.toHaveBeenCalled();
  });
});

describe('damage', () => {
  test.each([
    ['a link count', (disk) => disk.inode('/d/f', { nlink: 3 }), '/d/f', ['nlink 3']],
    ['a type', (disk) => disk.inode('/d/f', { type: 9 }), '/d/f', ['type 9 unknown type 9']],
    ['a size', (disk) => disk.inode('/d/f', { size: 5000 }), '/d/f', ['size 5000 bytes, in 5 blocks']],
    [
      'a bad address in an index block',
      (disk) => disk.block(583, (data) => setU32(data, 8, 99_999)),
      'block:583',
      ['a[2] → 99999 outside the disk'],
    ],
    [
      'an index block that names itself',
      (disk) => disk.block(68, (data) => setU32(data, 4, 68)),
      'block:68',
      ['a[1] → 68 block 12 of the file'],
    ],
    ['a free bit', (disk) => disk.mark(55, false), 'block:45', ['bit for → 55 0: free']],
    [
      'a cycle',
      (disk) => disk.entry('/d', 'up', '/'),
      '/d',
      ['dirent 4 → inum 1, name "up" directory, 2 links, 1024 bytes'],
    ],
    [
      'a name for a free inode',
      (disk) => disk.entry('/d', '\x1b[2J\n', 150),
      '/d',
      ['dirent 4 → inum 150, name "\\x1b[2J\\n" free'],
    ],
    [
      'a log header',
      (disk) => disk.block(2, (data) => data.set([2, 0, 0, 0, 50, 0, 0, 0, 1, 0, 0, 0])),
      'log',
      ['block[1] → 1'],
    ],
  ])('%s is marked', (_name, damage, place, rows) => {
    const image = copyOf(TREE);
    damage(tamper(image));
    const marked = (user) => user.marked('!').map((row) => row.replace(/^▶?! /, ''));
    expect(marked(browse(image, { width: 100, height: 100 }).goTo(place))).toEqual(rows);
    expect(marked(browse(TREE).goTo(place))).toEqual([]);
  });

  test('a shared block is marked in both files, and its fault leads to one', () => {
    const image = copyOf(TREE);
    tamper(image).inode('/big', { addrs: { 3: 55 } });
    const user = browse(image).press('f').tap('shares block 55');
    expect(user.selected()).toBe('▶! addrs[3] → 55 block 3 of the file');
    expect(user.goTo('/d/f').marked('!')).toEqual(['! addrs[0] → 55 block 0 of the file']);
  });

  test('swapped indexes are marked at the doubly indirect block', () => {
    const image = copyOf(TREE);
    swapIndexes(image, '/big');
    expect(browse(image).press('f', 'enter').selected()).toContain('▶! addrs[12] → 325');
  });

  test('a large file that is taken for a directory is not read again for each of its faults', () => {
    const image = copyOf(TREE);
    const disk = tamper(image);
    disk.inode('/big', { type: 1 });
    for (let block = 69; block < 325; block++) disk.block(block, (data) => setU32(data, 0, 150));
    const read = vi.spyOn(image.store, 'read');
    expect(browse(image).browser.view().faultCount).toBeGreaterThan(256);
    expect(read.mock.calls.filter(([block]) => block === 68).length).toBeLessThan(30);
  });

  test('a link out of the disk gets a message', () => {
    const image = copyOf(TREE);
    tamper(image).inode('/d/f', { addrs: { 0: 2 ** 32 - 1 } });
    expect(browse(image).press('f').tap('points to block').press('enter').screen()).toContain(
      'there is no block 4294967295: they are numbered 0–1999',
    );
  });

  test('a disk in another format shows its blocks and its log, and is not judged', () => {
    const otherFormat = { difference: 'its inodes are 128 bytes each', blockSize: 1024 };
    const { store, volume } = TREE;
    const user = browse({ store, volume: { ...volume, superblock: { ...volume.superblock, otherFormat } } });
    expect(rowsOf(user).at(-1)).toBe('format files cannot be shown, because its inodes are 128 bytes each');
    expect(rowsOf(user.goTo('block:55'))).toEqual(['▶ byte 0 "hello\\n"', 'byte 6 zeros to the end']);
    expect(user.press('l').heading()).toBe('log: empty');
    for (const place of ['fsck', 'inode:1'])
      expect(user.goTo(place).browser.sentence).toBe(
        "the disk has another format than xv6's, so only its blocks can be shown",
      );
  });
});
