// What xv6's panics mean to somebody who is doing the file system lab.

const MEANINGS: readonly (readonly [panic: RegExp, meaning: string])[] = [
  [
    /freeing free block/,
    'a block was freed twice: look for an address that itrunc frees but does not clear, or frees without checking it for 0',
  ],
  [/bget: no buffers/, 'every buffer is in use: look for a bread with no brelse, in bmap or itrunc'],
  [
    /iget: no inodes/,
    'every entry of the inode table is in use: look for a path of sys_open or sys_symlink with no iput',
  ],
  [/ialloc: no inodes/, 'the disk has no free inode: look for an inode that is never freed'],
  [
    /balloc: out of blocks/,
    'the disk is full: look for blocks that itrunc does not free, or start from a fresh fs.img',
  ],
  [/bmap: out of range/, 'bmap has no place for a block that MAXFILE allows: compare its limits with MAXFILE'],
  [/outside of trans/, 'log_write was called with no begin_op before it, or after end_op'],
  [
    /too big a transaction/,
    'one operation logged more blocks than the log holds: look for a log_write that is not needed',
  ],
  [/log\.committing/, 'end_op was called once too often'],
  [/ilock: no type/, 'a name leads to a free inode: look for an iput too many, or a missing iupdate'],
  [/^(ilock|iunlock)$/, 'an inode was used after its iput, or unlocked when it was not locked'],
  [/^(brelse|bwrite)$/, 'a buffer was used after its brelse, or released twice'],
  [/invalid file system/, 'the disk is not one that this kernel knows: remove fs.img and make it again'],
  [
    /virtio_disk_intr status/,
    'the kernel asked for a block beyond the disk: look for data that is taken for an address',
  ],
  [
    /could not find virtio disk/,
    'the kernel and its Makefile disagree on the virtio version: run make clean, and build again',
  ],
  [/init exiting/, 'init could not be read or run: look at bmap, and make fs.img again if NDIRECT has changed'],
  [/kerneltrap/, 'the kernel used a bad pointer or ran out of stack'],
];

export function meaningOfPanic(message: string): string | undefined {
  return MEANINGS.find(([panic]) => panic.test(message))?.[1];
}
