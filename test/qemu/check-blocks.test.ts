// The lines that `xv6 check` shows for a wrong block map, on the toy solution.

import { describe, expect, test } from 'vitest';
import { O_RDWR } from '../../src/kernel/abi.js';
import { canBoot } from '../support/riscv.js';
import { findings, outcome, solution } from '../support/toy-solution.js';

const [GROWING, FREEING] = ['grows into the doubly', 'unlink frees a file with a doubly'];
const FULL = 'each level of a new doubly';
const REMEMBERS = {
  'upper level': 'block = ip->extra && number < ENTRIES ? ip->extra : (ip->extra = under(block, number / ENTRIES));',
};

describe.runIf(canBoot)('check shows the lines of', () => {
  test('an entry that is not logged', async () => {
    expect(await findings({ logs: '' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap changes entry 254 of block 50, and does not give that block to the log. The result: after the write of block 265, fsck finds that inode 2 (/f) has size 272384, which takes 266 blocks, but it has 265
      stores (under): changes entry 254 of block 50
      releases the index (under): releases its buffer without log_write()
      Look in under. A change that is only in the cache is lost at the next boot, or as soon as its buffer is reused."
    `);
  });

  test('a wrong entry', async () => {
    expect(
      await findings({ 'upper level': 'block = under(block, number % ENTRIES);' }, GROWING),
    ).toMatchInlineSnapshot(`
      "fail: for block 268 of the file, bmap reads entry 1 of block 311, and not entry 0 of block 311. The result: after the write of block 268, fsck finds that inode 2 (/f) has size 275456, which takes 269 blocks, but it has 268
      upper level (bmap): works out the index 1
      reads the entry (under): reads entry 1 of block 311
      Look in bmap. Each block of a file needs a place of its own in the tree."
    `);
  });

  test('an address from the wrong level', async () => {
    expect(await findings({ 'lower level': 'return block;' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap returns 312 for block 267 of the file, and never reads entry 0 of block 312. The result: after the write of block 267, fsck finds that inode 2 (/f) points to block 1560, outside the data blocks 38–1500
      lower level (bmap): bmap returns 312
      allocates (under): balloc() returned 312
      Look in bmap."
    `);
  });

  test('a test with the wrong sense', async () => {
    expect(await findings({ 'has room': 'if (block == 0) {' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap allocates block 309, and stores its address nowhere. The result: after the write of block 265, fsck finds that inode 2 (/f) has size 272384, which takes 266 blocks, but it has 265
      allocates (under): allocates block 309
      has room (under): tests the result of balloc(), which is 309
      Look in under. A block that balloc() has returned must get its place in the tree."
    `);
  });

  test('an address that is replaced', async () => {
    expect(await findings({ 'lacks a block': 'if (block != 1) {' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap allocates a block for entry 240 of block 50, which points to block 291 already. The result: the read of blocks 251 to 264 should return, but the kernel stopped with panic: log_write outside of trans
      lacks a block (under): tests entry 240 of block 50, which is 291
      allocates (under): allocates a block all the same
      Look in under. Only an address that is 0 needs a new block."
    `);
  });

  test('a boundary that is one too far', async () => {
    expect(await findings({ 'is far': 'if (number > DIRECT + ENTRIES)' }, GROWING)).toMatchInlineSnapshot(`
      "fail: under reads past the end of block 50. The result: the write of block 267 breaks a rule of the log: in transaction 3, the log header names block 1, which a transaction cannot write
      reads the entry (under): reads past the end of block 50
      is far (bmap): lets entry 256 through
      one level (bmap): calls under
      Look in under. An index block has the entries 0 to NINDIRECT - 1."
    `);
  });

  test('a balloc that is not checked', async () => {
    expect(
      await findings({ 'lower level': 'return under(block, number % ENTRIES);' }, 'on a full disk, and freeing'),
    ).toMatchInlineSnapshot(`
      "fail: the write of block 267 calls bread() for block 0
      reads the index (under): reads block 0
      allocates (under): balloc() returned 0
      has room (under): tests the result of balloc(), which is 0
      lower level (bmap): calls under
      Look in under. balloc() returns 0 when the disk is full, at any level of the tree."
    `);
  });

  test('a balloc that does not mark its block', async () => {
    expect(await findings({ marks: '' }, GROWING)).toMatchInlineSnapshot(`
      "fail: balloc returns block 309 without marking it as used. The result: after the write of block 265, a file has block 309, but the bitmap says that it is free
      finds a free block (balloc): finds block 309 free, and does not mark it
      allocates (under): balloc() returned 309
      Look in balloc. A block stays free until its bit is set in the bitmap on the disk."
    `);
  });

  test('a new index block whose zeros are not logged', async () => {
    expect(await findings({ 'logs the zeros': '' }, 'fills up at the indirect block')).toMatchInlineSnapshot(`
      "fail: balloc clears block 50, and does not give that block to the log. The result: after the write of block 11, entry 1 of the new index block 50 still holds its old value, 14305913
      zeroes (balloc): clears block 50 in the cache
      releases the new block (balloc): releases its buffer without log_write()
      allocates the top (bmap): balloc() returned 50
      Look in balloc. A change that is only in the cache is lost at the next boot, or as soon as its buffer is reused."
    `);
  });

  test('a new index block that is not filled with zeros', async () => {
    expect(await findings({ zeroes: '' }, 'fills up at the indirect block')).toMatchInlineSnapshot(`
      "fail: after the write of block 11, entry 1 of the new index block 50 still holds its old value, 14305913
      releases the new block (balloc): returns block 50 without clearing it
      allocates the top (bmap): balloc() returned 50
      Look in balloc. A new index block must be filled with zeros, through the log."
    `);
  });

  test('a new index block that is only partly filled with zeros', async () => {
    const zeroes = 'for (int i = 0; i < 1; i++) ((volatile u32 *)fresh->data)[i] = 0;';
    expect(await findings({ zeroes }, 'fills up at the indirect block')).toMatchInlineSnapshot(`
      "fail: after the write of block 11, entry 1 of the new index block 50 still holds its old value, 14305913
      zeroes (balloc): clears only a part of block 50
      allocates the top (bmap): balloc() returned 50
      Look in balloc. A new index block must be filled with zeros, through the log."
    `);
  });

  test('an old entry that is used as an address', async () => {
    expect(await findings({ zeroes: '' }, 'used again after O_TRUNC')).toMatchInlineSnapshot(`
      "fail: bmap finds the address 1 in block 40, which it has just allocated. The result: the write of blocks 267 to 268 should return, but the kernel stopped with panic: virtio_disk_intr status
      releases the new block (balloc): returns block 40 without clearing it
      allocates (under): balloc() returned 40
      reads the entry (under): entry 0 of block 40 is 1
      Look in balloc. A new index block must be filled with zeros, through the log."
    `);
  });

  test('a mistake of bmap, and not the bitmap that it changes by itself', async () => {
    const allocates =
      'block = balloc(0); { struct buf *m = bread(0, sb.bmapstart); *(volatile u8 *)m->data |= 1; brelse(m); }';
    expect((await findings({ allocates, logs: '' }, GROWING)).split('\n', 2)).toEqual([
      expect.stringMatching(/^fail: bmap changes entry 254 of block 50, and does not give that block to the log\./),
      'stores (under): changes entry 254 of block 50',
    ]);
  });

  test('a balloc that returns one block twice', async () => {
    const run = async (k) => k.write(await k.must('open', '/f', O_RDWR), '/f', 0, 2);
    const twoBlocks = { group: 'grow', name: 'two blocks', disk: () => ({ files: { '/f': 0 } }), run };
    expect(await findings({ marks: '' }, twoBlocks)).toMatchInlineSnapshot(`
      "fail: balloc returns block 43 twice, because it does not mark it as used. The result: after the write of blocks 0 to 1, a file has block 43, but the bitmap says that it is free
      finds a free block (balloc): finds block 43 free, and does not mark it
      allocates the top (bmap): balloc() returned 43
      Look in balloc. A block stays free until its bit is set in the bitmap on the disk."
    `);
  });

  test('a tree that itrunc never looks at', async () => {
    expect(
      await findings({ 'has a tree': 'if (slot > DIRECT) break; if (ip->addrs[slot] && slot == DIRECT)' }, FREEING),
    ).toMatchInlineSnapshot(`
      "fail: itrunc never looks at addrs[12]. The result: after unlink("/f268"), addrs[12] of inode 2 still points to block 307, which is not freed
      saves (itrunc): saves the inode, with addrs[12] as it was
      Look in itrunc. Every block of the tree must be freed, the index blocks too."
    `);
  });

  test('the test that leads to a panic in itrunc, also when iput has called it', async () => {
    const saves = 'if (ip->nlink == 0) // is removed\n    panic("itrunc"); // gives up\n  iupdate(ip);';
    expect((await findings({ saves }, FREEING)).split('\n').slice(1, 3)).toEqual([
      'gives up (itrunc): the kernel panics during this call',
      'is removed (itrunc): tests the link count of inode 2, which is 0',
    ]);
  });

  test('an itrunc that leaves links out', async () => {
    const mistakes = {
      'each slot':
        'if (ip->type == T_SYMLINK) return; // skips links\n  for (int slot = 0; slot < DIRECT + 2; slot++) {',
    };
    expect(await findings(mistakes, 'making, linking and removing a link')).toMatchInlineSnapshot(`
      "fail: itrunc never looks at addrs[0]. The result: after unlink("/link-b"), addrs[0] of inode 7 still points to block 46, which is not freed
      skips links (itrunc): tests the type of inode 7, which is 4
      Look in itrunc. Every block of the tree must be freed, the index blocks too."
    `);
  });

  test('an address that is remembered after its block is freed', async () => {
    expect(await findings(REMEMBERS, 'used again after O_TRUNC')).toMatchInlineSnapshot(`
      "fail: for block 267 of the file, bmap uses the address 308, which an earlier call has left in inode.extra. The result: the write of blocks 267 to 268 should return, but the kernel stopped with panic: virtio_disk_intr status
      upper level (bmap): the extra of inode 2 is 308
      reads the index (under): reads block 308 as an index block
      Look in bmap. A copy of an address is only right for one place in one file, and only until that block is freed."
    `);
  });

  test('an address that is remembered for another file', async () => {
    expect(await findings(REMEMBERS, 'two files grow in turns')).toMatchInlineSnapshot(`
      "fail: for block 267 of the file, bmap uses the address 578, which an earlier call has left in inode.extra. The result: read should give block 267 of /g, but it gave block 267 of /f
      upper level (bmap): the extra of inode 3 is 578
      reads the index (under): reads block 578 as an index block
      Look in bmap. A copy of an address is only right for one place in one file, and only until that block is freed."
    `);
  });

  test('another mistake, and not an address that is rightly remembered', async () => {
    expect(await findings({ ...REMEMBERS, logs: 'if (entry != 1) log_write(b);' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap changes entry 1 of block 312, and does not give that block to the log. The result: after the write of block 268, fsck finds that inode 2 (/f) has size 275456, which takes 269 blocks, but it has 268
      stores (under): changes entry 1 of block 312
      releases the index (under): releases its buffer without log_write()
      Look in under. A change that is only in the cache is lost at the next boot, or as soon as its buffer is reused."
    `);
  });

  test('a limit that is worked out from the size', async () => {
    expect(
      await findings(
        {
          'takes the entries':
            'u32 *entries = (u32 *)b->data; extern struct inode *emptied; int count = levels > 1 ? emptied->size / BLOCK - DIRECT - ENTRIES : ENTRIES;',
          'each entry': 'for (int i = 0; i < count; i++) {',
          'has a tree': 'extern struct inode *emptied; emptied = ip; if (ip->addrs[slot] && slot >= DIRECT)',
          saves: 'iupdate(ip); } struct inode *emptied; void unused(void) {',
        },
        'only partly used',
      ),
    ).toMatchInlineSnapshot(`
      "fail: itrunc never looks inside block 322. The result: after unlink("/f267.25"), block 323 (/f267.25 indirect) is not freed: the bitmap still marks 1 data block and 1 index block
      takes the entries (free_index): works out a limit from the size, 273664
      each entry (free_index): this test keeps the loop from starting
      frees the index (free_index): frees block 322
      reads to free (free_index): reads block 322
      has a tree (itrunc): addrs[12] of inode 4 is 322
      Look in free_index."
    `);
  });

  test('a buffer that is kept when the disk is full', async () => {
    expect(await findings({ 'has room': 'if (block == 0) return 0; else {' }, FULL)).toMatchInlineSnapshot(`
      "fail: the write of block 267 should return, but it waits for block 307, which it has locked itself and not released
      has room (under): returns still holding the buffer of block 307
      reads the index (under): the buffer of block 307 was taken here
      commits the write (sys_write): waits for block 307, which is locked already
      Look in under. Every buffer that bread() returns must be released, on every path."
    `);
  });

  test('a buffer that is never released', async () => {
    expect(await findings({ 'has freed all': '' }, FREEING)).toMatchInlineSnapshot(`
      "fail: unlink("/f268") returned 0, but kept the buffer of block 308, and kept the buffer of block 307, and kept the buffer of block 50
      reads to free (free_index): the buffer of block 308 was taken here
      } (free_index): returns still holding the buffer of block 308
      Look in free_index. Every buffer that bread() returns must be released, on every path."
    `);
  });

  test('an entry that is read after brelse', async () => {
    expect(
      await findings({ 'has found it': 'return *(volatile u32 *)&entries[entry];' }, 'kept by growing and freeing'),
    ).toMatchInlineSnapshot(`
      "fail: the read of block 11 reads the buffer of block 848 after releasing it
      has found it (under): reads the buffer of block 848
      releases the index (under): the buffer of block 848 was released here
      one level (bmap): calls under
      Look in under. After brelse(), the cache can give that buffer to another block as soon as any process reads one."
    `);
  });

  test('an index block that is not freed', async () => {
    expect(await findings({ 'frees the index': 'if (levels == 1) bfree(0, block);' }, FREEING)).toMatchInlineSnapshot(`
      "fail: after unlink("/f268"), block 307 (/f268 doubly indirect) is not freed
      reads to free (free_index): reads block 307, and nothing frees it
      clears (itrunc): clears the address of block 307, which is not freed
      has a tree (itrunc): addrs[12] of inode 2 is 307
      Look in free_index. Every block of the tree must be freed, the index blocks too."
    `);
  });

  test('a loop that ends too soon', async () => {
    expect(await findings({ 'each entry': 'for (int i = 0; i < ENTRIES - 1; i++) {' }, FREEING)).toMatchInlineSnapshot(`
      "fail: itrunc never reads entry 255 of block 50. The result: after unlink("/f268"), block 306 (/f268 block 266) is not freed
      each entry (free_index): the loop ends after entry 254 of block 50
      is an index (free_index): the last entry that is read is 254
      frees the index (free_index): frees block 50
      reads to free (free_index): reads block 50
      has a tree (itrunc): addrs[11] of inode 2 is 50
      Look in free_index. Every entry of an index block can hold an address, so the loop must go through all of them."
    `);
  });

  test('an address that is not cleared', async () => {
    expect(await findings({ clears: 'if (slot <= DIRECT) ip->addrs[slot] = 0;' }, FREEING)).toMatchInlineSnapshot(`
      "fail: after unlink("/f268"), addrs[12] of inode 2 still points to block 307, which is now free
      frees the index (free_index): frees block 307, and addrs[12] keeps it
      reads to free (free_index): reads block 307
      has a tree (itrunc): addrs[12] of inode 2 is 307
      Look in free_index. An emptied inode must keep no address."
    `);
  });

  test('an inode that is not saved', async () => {
    expect(await findings({ saves: '' }, 'O_TRUNC frees a file with a doubly')).toMatchInlineSnapshot(`
      "fail: after open("/f268", O_RDWR|O_TRUNC), a file has block 39, but the bitmap says that it is free
      clears (itrunc): clears addrs[12], and no iupdate() follows
      Look in itrunc. A change to an inode reaches the disk only with the next iupdate()."
    `);
  });

  test('a bfree of an address that has been cleared', async () => {
    expect(
      await findings({ 'frees direct': 'bfree(0, ip->addrs[slot == 1 ? 0 : slot]);' }, FREEING),
    ).toMatchInlineSnapshot(`
      "fail: itrunc calls bfree() for block 0. The result: after unlink("/f268"), block 40 (/f268 block 1) is not freed
      frees direct (itrunc): frees block 0
      Look in itrunc. An address of 0 means "no block", so there is nothing to free."
    `);
  });

  test('a size that is rounded down to whole blocks', async () => {
    expect(
      await findings({ 'is direct': 'else if (slot < ip->size / BLOCK)' }, 'only partly used'),
    ).toMatchInlineSnapshot(`
      "fail: after unlink("/f0.25"), block 40 (/f0.25 block 0) is not freed
      is direct (itrunc): goes by the size of the file
      has a tree (itrunc): addrs[0] of inode 2 is 40, and nothing frees it
      clears (itrunc): clears the address of block 40, which is not freed
      Look in itrunc. Every block of the tree must be freed, the index blocks too."
    `);
  });

  test('a transaction that outgrows the log', async () => {
    expect(
      await findings({ 'has freed all': 'log_write(b); brelse(b);' }, 'unlink frees a file of the largest'),
    ).toMatchInlineSnapshot(`
      "fail: free_index puts 26 blocks into one transaction. The result: unlink("/f65803") should return, but the kernel stopped with panic: too big a transaction
      has freed all (free_index): gives 26 different blocks to the log
      goes down (free_index): calls free_index
      frees the tree (itrunc): calls free_index
      Look in free_index. A system call may change at most MAXOPBLOCKS blocks."
    `);
  });

  test('a transaction that outgrows the log after the trace has ended', async () => {
    const mistakes = {
      'has freed all': 'log_write(b); brelse(b);',
      'frees data': 'kfree(kalloc()), bfree(0, entries[i]);',
    };
    expect(await findings(mistakes, 'unlink frees a file of the largest')).toMatchInlineSnapshot(`
      "fail: the call puts 28 blocks into one transaction. The result: unlink("/f65803") should return, but the kernel stopped with panic: too big a transaction
      has freed all (free_index): gives blocks to the log
      goes down (free_index): calls free_index
      frees the tree (itrunc): calls free_index
      Look in free_index. A system call may change at most MAXOPBLOCKS blocks."
    `);
  });

  test('the wrong address that is cleared', async () => {
    expect(await findings({ clears: 'ip->addrs[slot < DIRECT ? slot : DIRECT] = 0;' }, FREEING)).toMatchInlineSnapshot(`
      "fail: after unlink("/f268"), addrs[12] of inode 2 still points to block 307, which is now free
      clears (itrunc): clears addrs[11], which is 0 already
      frees the index (free_index): frees block 307, and addrs[12] keeps it
      reads to free (free_index): reads block 307
      has a tree (itrunc): addrs[12] of inode 2 is 307
      Look in itrunc. An emptied inode must keep no address."
    `);
  });

  test('an address that is cut to 8 bits', async () => {
    expect(
      await findings({ 'frees the tree': 'free_index((u8)ip->addrs[slot], slot - DIRECT + 1);' }, FREEING),
    ).toMatchInlineSnapshot(`
      "fail: itrunc drops the high bits of the address 307, and calls bread() for block 51. The result: unlink("/f268") should return, but the kernel stopped with panic: virtio_disk_intr status
      frees the tree (itrunc): 307 becomes 51
      reads to free (free_index): calls bread() for block 51
      has a tree (itrunc): addrs[12] of inode 2 is 307
      Look in itrunc. A block address has 32 bits."
    `);
  });

  test('an index block that is written directly', async () => {
    expect(await findings({ logs: 'void bwrite(struct buf *); bwrite(b);' }, GROWING)).toMatchInlineSnapshot(`
      "fail: bmap writes block 50 directly. The result: the write of block 265 breaks a rule of the log: block 50 (/f indirect) was written outside a commit: is there a bwrite where a log_write belongs?
      logs (under): writes a block directly, and not through the log
      Look in under. Everything that a call changes must go through the log, in one transaction."
    `);
  });

  test('a tree that is dropped when the disk is full', async () => {
    expect(
      await findings(
        { 'upper level': 'if (!(block = under(block, number / ENTRIES))) ip->addrs[slot] = 0;' },
        'fills up at the second entry',
      ),
    ).toMatchInlineSnapshot(`
      "fail: bmap clears addrs[12] of inode 2, which has pointed to block 307 since an earlier call. The result: after the write of block 523, fsck finds that inode 2 (/f) has size 535552, which takes 523 blocks, but it has 267
      upper level (bmap): stores 0 there
        if (ip->addrs[slot] == 0) (bmap): addrs[12] of inode 2 is 307
      Look in bmap."
    `);
  });
});

test.runIf(canBoot)('check does not take the bitmap block of an address for its low bits', async () => {
  // Block 293 has its bit in block 37, and 293 % 256 is 37.
  const readsBitmap = { 'frees data': 'brelse(bread(0, sb.bmapstart + entries[i] / 8192)), bfree(0, entries[i]);' };
  expect(await outcome(solution(readsBitmap), 'kept by freeing a small file')).toMatchObject({ status: 'pass' });
  const { hint } = await outcome(solution({ ...readsBitmap, 'frees the index': '' }), FREEING);
  expect(hint).toMatch(/^Look in free_index. Every block of the tree must be freed/);
});

describe.runIf(canBoot)('with balloc and bfree inlined, check', () => {
  test.each([
    ['an entry that is not logged', { logs: '' }, GROWING],
    ['a block that is stored nowhere', { stores: '' }, GROWING],
    ['an address that is not cleared', { clears: 'if (slot <= DIRECT) ip->addrs[slot] = 0;' }, FREEING],
    [
      'a block that is read after it is freed',
      { 'frees the tree': 'bfree(0, ip->addrs[slot]), brelse(bread(0, ip->addrs[slot]));' },
      'kept by freeing a small file',
    ],
  ])('shows the same message and first line for %s', async (_, mistakes, scenario) => {
    const usual = (await findings(mistakes, scenario)).split('\n', 2);
    expect(usual[0]).toMatch(/^fail/);
    expect((await findings(mistakes, scenario, '-DINLINED')).split('\n', 2)).toEqual(usual);
  });
});
