// The generated cases of `xv6 check`, and the lines that it shows for a wrong result, on the toy solution.

import { describe, expect, test } from 'vitest';
import { canBoot } from '../support/riscv.js';
import { findings, outcome, solution } from '../support/toy-solution.js';

const SAME_FILE = 'works the same when it is opened through links';

describe.runIf(canBoot)('check finds the smallest case of', () => {
  test('a cycle that is only seen through its first link', async () => {
    expect(
      await findings(
        {
          buffer: 'char target[MAXPATH]; u32 first = ip->inum;',
          'each link': 'for (int depth = 0; ip->type == T_SYMLINK && depth < 12; depth++) {',
          limit: 'if (depth > 0 && ip->inum == first) {',
        },
        'a cycle is an error',
      ),
    ).toMatchInlineSnapshot(`
      "fail: open("/to1-01", O_RDONLY) should return -1, but it opened the symbolic link /ring1a
      each link (follow): tests the type of inode 7, which is 4
      Look in follow. A cycle of links leads to no file, so following it must end with an error."
    `);
  });

  test('a limit of two links', async () => {
    expect(await findings({ limit: 'if (depth == 2) {' }, 'chain that ends in a file')).toMatchInlineSnapshot(`
      "fail: /link03 is a chain of 3 links, so open("/link03", O_RDONLY) should open /target, but it returned -1
      limit (follow): this test decides
      open fails (sys_open): returns -1
      Look in follow."
    `);
  });

  test('flags that are compared with ==', async () => {
    expect(
      await findings(
        { 'may follow': 'if (ip && ip->type == T_SYMLINK && flags != O_NOFOLLOW)' },
        'chain that ends in a file',
      ),
    ).toMatchInlineSnapshot(`
      "fail: open("/link01", O_WRONLY|O_NOFOLLOW) should open the link itself, but it opened the file /target
      may follow (sys_open): tests the flags
      Look in sys_open. Flags are bits that can be combined."
    `);
  });

  test('a panic on an emptied link', async () => {
    expect(
      await findings(
        { terminates: 'if (length == 0) panic("empty link"); target[length] = 0;' },
        'O_TRUNC has emptied',
      ),
    ).toMatchInlineSnapshot(`
      "fail: open("/link01", O_RDONLY) should return, but the kernel stopped with panic: empty link
      terminates (follow): the kernel panics during this call
      reads (follow): readi() returned 0
      follows (sys_open): calls follow
      Look in follow."
    `);
  });

  test('a directory that is tested before following', async () => {
    expect(
      await findings(
        {
          locks: 'ilock(ip); if (ip && ip->type == T_DIR && flags) iunlockput(ip), ip = 0;',
          'guards directories': 'int is_refused = 0;',
        },
        'through a link or a chain',
      ),
    ).toMatchInlineSnapshot(`
      "fail: /link01 leads to a directory, so opening it for writing should return -1, but it returned 3
      locks (sys_open): this tests the type of the link, but not that of the directory
      looks up (follow): the directory is looked up here, and no test for T_DIR follows
      Look in sys_open. A directory may only be opened for reading, also when links lead to it."
    `);
  });

  test('a symlink that counts on a free inode', async () => {
    expect(
      await findings({ exists: 'if (ip == 0 && namei(path) == 0) ilock(ip); if (ip == 0) {' }, 'no inode is free'),
    ).toMatchInlineSnapshot(`
      "fail: symlink("/target", "/link-c") should return, but the kernel stopped with panic: ilock
      exists (sys_symlink): the kernel panics during this call
      Look in sys_symlink. ilock() was given a null pointer, or an inode whose reference has been released."
    `);
  });

  test('a lock that is kept when no descriptor is free', async () => {
    expect(await findings({ 'no file': 'if (!f) iunlockput(ip);' }, 'no descriptor left')).toMatchInlineSnapshot(`
      "fail: open("/target", O_RDONLY) returned -1, but left inode 2 (/target) locked
      no file returns (sys_open): returns with inode 2 still locked
      locks (sys_open): inode 2 was locked here
      finds (sys_open): the reference to inode 2 was taken here
      Look in sys_open. Every inode that is locked must be unlocked, on every path, before it is locked again."
    `);
  });

  test('a target without its zero byte', async () => {
    expect(
      await findings(
        {
          buffer: 'char target[MAXPATH]; memmove(target, "/a-long-link", 13);',
          terminates: 'if (length > 2) target[length] = 0;',
        },
        'any lengths',
      ),
    ).toMatchInlineSnapshot(`
      "fail: the target "/t" is looked up as "/t-long-link". The result: open("/a-long-link", O_RDONLY) should succeed, but it returned -1
      writes (sys_symlink): writes 2 bytes into the link, with no zero byte
      reads (follow): asks for 127 bytes, and gets 2
      looks up (follow): looks up "/t-long-link"
      Look in sys_symlink. The target has no zero byte at its end when it is looked up, so the old contents of the buffer become part of it."
    `);
  });

  test('a type that is read before the inode is loaded', async () => {
    expect(
      await findings(
        {
          locks: '{ if (ip->type == 77) return -1; ilock(ip); }',
          'locks next':
            'int seen = ip->type; ilock(ip); if (seen != ip->type) return iunlockput(ip), (struct inode *)0;',
        },
        'chain that ends in a file',
      ),
    ).toMatchInlineSnapshot(`
      "fail: follow reads the type of inode 2, which is not locked. The result: open("/link01", O_RDONLY) should open /target, but it returned -1
      locks next (follow): reads the type of inode 2, which is not locked
      looks up (follow): inode 2 was found here, and has not been locked since
      follows (sys_open): calls follow
      Look in follow. A lookup does not read the inode from the disk: ilock() does."
    `);
  });

  test('an O_TRUNC that is applied before following', async () => {
    expect(
      await findings(
        { locks: '{ ilock(ip); if (flags & O_TRUNC && ip->type == T_FILE) itrunc(ip); }', empties: ';' },
        'O_NOFOLLOW decides alone',
      ),
    ).toMatchInlineSnapshot(`
      "fail: with O_TRUNC, open should empty the target, but it kept its size
      locks (sys_open): tests O_TRUNC while the inode is still the link
      looks up (follow): the target is only looked up here
      Look in sys_open. O_TRUNC applies to the file that the links lead to."
    `);
  });

  test('a device that is only recognised before following', async () => {
    expect(
      await findings(
        {
          'may follow':
            'int is_device = ip && ip->type == DEVICE; if (ip && ip->type == T_SYMLINK && !(flags & O_NOFOLLOW))',
          'sets the kind': 'f->type = is_device ? FD_DEVICE : FD_INODE;',
        },
        SAME_FILE,
      ),
    ).toMatchInlineSnapshot(`
      "fail: after open("/link-d", O_WRONLY), the size of /device after a write should be 0, as it is without a link, but it is 1
      may follow (sys_open): reads the type of inode 6, which is still the link
      sets the kind (sys_open): uses that type after the link has been followed
      Look in sys_open. An open file gets its kind from the inode that the links lead to, and its access from the flags."
    `);
  });

  test('a device number that is read before following', async () => {
    const mistakes = {
      'may follow': 'int major = ip ? ip->major : 0; if (ip && ip->type == T_SYMLINK && !(flags & O_NOFOLLOW))',
      'sets the kind': 'f->type = major ? FD_DEVICE : FD_INODE;',
    };
    expect(await findings(mistakes, SAME_FILE)).toMatchInlineSnapshot(`
      "fail: after open("/link-d", O_WRONLY), the size of /device after a write should be 0, as it is without a link, but it is 1
      may follow (sys_open): reads the device number of inode 6, which is still the link
      sets the kind (sys_open): uses that device number after the link has been followed
      Look in sys_open. An open file gets its kind from the inode that the links lead to, and its access from the flags."
    `);
  });

  test('flags that are lost on the way through a link', async () => {
    expect(await findings({ follows: 'ip = follow(ip), flags |= O_RDWR;' }, SAME_FILE)).toMatchInlineSnapshot(`
      "fail: after open("/link-b", O_RDONLY), the result of write should be -1, as it is without a link, but it is 1
      sets the access (sys_open): sets up the open file
      sets the kind (sys_open): sets up the open file
        f->ip = ip; (sys_open): sets up the open file
      Look in sys_open. An open file gets its kind from the inode that the links lead to, and its access from the flags."
    `);
  });

  test('a target that is remembered after its link is removed', async () => {
    const reads =
      'static char known[MAXPATH]; static u32 owner; if (owner != ip->inum) owner = ip->inum, readi(ip, 0, known, 0, MAXPATH - 1);';
    const terminates = 'memmove(target, known, MAXPATH);';
    expect(await findings({ reads, terminates }, 'takes the place of another')).toMatchInlineSnapshot(`
      "fail: the link to "//…/t" is not read, and "/target" is looked up in its place. The result: read should give block 0 of /t, but it gave block 0 of /target
      terminates (follow): uses what an earlier call has left in known
      reads (follow): uses what an earlier call has left in owner
      looks up (follow): looks up "/target"
      Look in follow. A copy of a target is only right until its link is changed or removed."
    `);
  });

  test('a directory that is tested before following, in a kernel that tests other directories too', async () => {
    const mistakes = {
      locks: '{ ilock(ip); if (ip->type == T_DIR && flags) return iunlockput(ip), end_op(), -1; }',
      'locks next':
        'char name[14]; struct inode *dp = nameiparent(target, name); ilock(dp); if (dp->type != T_DIR) panic("parent"); iunlockput(dp), ilock(ip);',
      'guards directories': 'int is_refused = 0;',
    };
    expect(await findings(mistakes, 'not opened for writing')).toMatchInlineSnapshot(`
      "fail: /link01 leads to a directory, so opening it for writing should return -1, but it returned 3
      locks (sys_open): this tests the type of the link, but not that of the directory
      looks up (follow): the directory is looked up here, and no test for T_DIR follows
      Look in sys_open. A directory may only be opened for reading, also when links lead to it."
    `);
  });

  test('a target that loses its last byte', async () => {
    expect(
      await findings({ terminates: 'target[length == 127 ? 126 : length] = 0;' }, 'any lengths'),
    ).toMatchInlineSnapshot(`
      "fail: the target "//…/target" is looked up as "//…/targe". The result: open("/r", O_RDONLY) should succeed, but it returned -1
      reads (follow): asks for 127 bytes, and gets 127
      looks up (follow): looks up "//…/targe"
      Look in follow."
    `);
  });
});

describe.runIf(canBoot)('with numbers of its own in the addresses of a link, check', () => {
  // Block 40 belongs to another file.
  const writes = 'ip->addrs[1] = length, ip->addrs[2] = 40; int written = writei(ip, 0, target, 0, length);';

  test('passes if itrunc leaves them alone', async () => {
    const kernel = solution({
      writes,
      'is direct': 'else if (ip->addrs[slot] && (slot == 0 || ip->type != T_SYMLINK))',
    });
    expect(await outcome(kernel, 'making, linking and removing a link')).toMatchObject({ status: 'pass' });
  });

  test('finds an itrunc that frees them', async () => {
    expect(await findings({ writes }, 'any lengths')).toMatchInlineSnapshot(`
      "fail: after unlink("/link-a"), a file has block 40, but the bitmap says that it is free
      frees direct (itrunc): frees block 40
      has a tree (itrunc): addrs[2] of inode 14 is 40
      Look in itrunc. A block must not be freed while an inode on the disk still leads to it."
    `);
  });
});

describe.runIf(canBoot)('check', () => {
  test.each(['a cycle is an error', 'leaves the log committing', 'opening a link to itself'])(
    'lets symlink refuse a link to itself in "%s"',
    async (scenario) => {
      const creates =
        'int i = 0; while (path[i] && path[i] == target[i]) i++; struct inode *ip = path[i] == target[i] ? 0 : create(path, T_SYMLINK);';
      expect(await outcome(solution({ creates }), scenario)).toMatchObject({ status: 'pass' });
    },
  );

  test('lets symlink refuse a long chain, but not a short one', async () => {
    // A link of these chains is named by its distance from the end.
    const refusing = (digit) =>
      solution({ creates: `struct inode *ip = path[6] == '${digit}' ? 0 : create(path, T_SYMLINK);` });
    expect(await outcome(refusing(4), 'ends in a file')).toMatchObject({ status: 'pass' });
    expect((await outcome(refusing(3), 'ends in a file')).message).toBe(
      'symlink("/link02", "/link03") should succeed, but it returned -1',
    );
  });

  test('shows the test that makes symlink give up, and not those in the freeing of its inode', async () => {
    const mistakes = {
      'symlink begins': 'begin_op(); struct inode *spare = ialloc(0, T_FILE); ilock(spare);',
      creates:
        'if (length > 3) return iunlockput(spare), end_op(), -1; // is too long\n  struct inode *ip = create(path, T_SYMLINK);',
    };
    expect((await findings(mistakes, 'a link leads to its target')).split('\n')[1]).toMatch(
      /^is too long \(sys_symlink\)/,
    );
  });

  test('blames a symlink that goes ahead, and not the damage that follows', async () => {
    const creates = 'struct inode *ip = namei(path); if (ip) ilock(ip); else ip = create(path, T_SYMLINK);';
    expect(await findings({ creates }, 'refuses the name of a directory')).toMatchInlineSnapshot(`
      "fail: symlink("/target", "/folder") should return -1, but it returned 0 and damaged the disk
      creates (sys_symlink): namei() returned an inode
      Look in sys_symlink. symlink() must refuse a name that exists, whatever it names, and must leave it unchanged."
    `);
  });

  test('shows the size of a link that is set too late', async () => {
    const writes = 'int written = writei(ip, 0, target, 0, length); ip->size = 0, iupdate(ip);';
    expect(
      await findings({ writes, releases: 'ip->size = length, iunlockput(ip);' }, 'after a reboot'),
    ).toMatchInlineSnapshot(`
      "fail: read should give block 0 of /target, but it returned 160: after symlink("/target", "/link-c"), the link on the disk holds ""
      releases (sys_symlink): changes the size of inode 9, and no iupdate() follows
      writes (sys_symlink): writes 7 bytes into the link
      Look in sys_symlink. When symlink() returns, the link on the disk must hold the whole target."
    `);
  });
});

describe.runIf(canBoot)('with short targets in the inode, check', () => {
  const shortLinks = (freed) => ({
    writes:
      'int written = length; if (length < 52) memmove(ip->addrs, target, ip->size = length), iupdate(ip); else written = writei(ip, 0, target, 0, length);',
    reads:
      'int length = ip->size < 52 ? (memmove(target, ip->addrs, ip->size), ip->size) : readi(ip, 0, target, 0, MAXPATH - 1);',
    'has a tree': `if (ip->type == T_SYMLINK && ip->size < ${freed}); else if (ip->addrs[slot] && slot >= DIRECT)`,
  });

  test.each(['any lengths', 'making, linking and removing a link'])('passes "%s"', async (scenario) => {
    expect(await outcome(solution(shortLinks(52)), scenario)).toMatchObject({ status: 'pass' });
  });

  test('finds a limit that itrunc has one too low', async () => {
    expect(await findings(shortLinks(51), 'any lengths')).toMatchInlineSnapshot(`
      "fail: unlink("/link-a") should return, but the kernel stopped with panic: virtio_disk_intr status
      frees direct (itrunc): the kernel panics during this call
      Look in itrunc. The kernel asked for a block beyond the end of the disk, so it used something else as a block number."
    `);
  });
});
