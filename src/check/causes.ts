// The mistakes that `check` can name. Each says where to look and what is wrong, and not how to mend it.

export interface FailureCause {
  readonly lookIn: string;
  readonly mistake: string;
}

const cause = (lookIn: string, mistake: string): FailureCause => ({ lookIn, mistake });

export const CAUSES = {
  inodeSize: cause(
    'struct dinode, in kernel/fs.h',
    "The lab does not allow the inode on the disk to change its size. What does not fit in it belongs in the inode's data blocks.",
  ),
  addressCount: cause(
    'struct inode, in kernel/file.h',
    'The inode in memory must have as many addresses as the one on the disk, since they are copied whole.',
  ),
  freshDisk: cause(
    'mkfs/mkfs.c',
    'fs.img does not fit kernel/fs.h. If you have changed NDIRECT, remove fs.img and make it again.',
  ),

  mapping: cause(
    'bmap',
    'A block of the file does not get a place of its own. Work out by hand which address and which entries it should use, on both sides of each boundary.',
  ),
  limit: cause(
    'MAXFILE, in kernel/fs.h, and bmap',
    'The largest size must count the direct, the indirect and the doubly indirect blocks, and bmap must reach exactly that far.',
  ),
  swapped: cause(
    'bmap',
    'The two indexes under the doubly indirect block are swapped. Your kernel reads back what it wrote, but it takes an index block for each of the first 256 blocks, and nothing else can read the file.',
  ),
  unlogged: cause(
    'bmap',
    'An address was stored where the disk never hears of it, or in the wrong entry. A change that is only in the cache is gone at the next boot, or as soon as the buffer is reused.',
  ),

  treeSkipped: cause('itrunc', 'Nothing under the doubly indirect block is freed, so those blocks are lost for good.'),
  indexesLeaked: cause('itrunc', 'The data blocks are freed, but not every index block that led to them.'),
  entriesSkipped: cause(
    'itrunc',
    'Some of the blocks are never freed. Look at the bounds of each loop, and at which block each one walks.',
  ),
  addressKept: cause(
    'itrunc',
    'The inode on the disk keeps an address or a size after the blocks are freed. The next file to get such a block shares it, and the second free panics.',
  ),
  freedTooMuch: cause(
    'itrunc',
    'A block is freed that the disk still leads to, or is freed twice. Either the wrong entry is followed, or the emptied inode never reaches the disk.',
  ),

  fullDisk: cause(
    'bmap',
    'balloc can return 0 at each level of the tree. Each of those ways out must leave the tree as sound as it found it.',
  ),
  bufferKept: cause(
    'bmap and itrunc',
    'Some way through leaves a buffer locked, so the next process that wants that block waits for ever. Follow each bread to its brelse, on the early returns too.',
  ),
  lockKept: cause(
    'sys_open and sys_symlink',
    'An inode or a buffer stays locked, or is locked twice, so the next use waits for ever. Follow each lock to its release, on every way out.',
  ),
  endless: cause(
    'sys_open',
    'Following links never ends, or waits for a lock that it holds itself. A cycle must end in an error.',
  ),

  following: cause(
    'sys_open and sys_symlink',
    'Opening a link must lead to what its target names at that moment, however many links lie between.',
  ),
  unterminated: cause(
    'sys_symlink and sys_open',
    'The target is read back without its end, so it runs on into whatever the buffer held before. It works only while no name is longer than the one after it.',
  ),
  unsaved: cause(
    'sys_symlink',
    'The target lives only in memory. It must be on the disk, in the same transaction as the link.',
  ),
  flags: cause(
    'sys_open, and O_NOFOLLOW in kernel/fcntl.h',
    'Flags are bits that are combined. Whether a link is followed must depend on the one bit of O_NOFOLLOW alone.',
  ),
  actsOnTarget: cause(
    'sys_link, sys_unlink and namei',
    'Only open follows a link. link and unlink act on the link itself.',
  ),
  directory: cause(
    'sys_open',
    'The test that a directory is only opened for reading is made before the links are followed, not after. Any user can then overwrite the entries of any directory.',
  ),

  overwrites: cause(
    'sys_symlink and create',
    'A name that exists must be refused, whatever it names, and be left as it was.',
  ),
  unchecked: cause('sys_symlink', 'Fetching an argument can fail, and then the buffer holds no string.'),
  wrongPlace: cause('sys_symlink', 'A link whose directory does not exist must be refused.'),
  noEndOp: cause(
    'sys_symlink and sys_open',
    'Some way out has no end_op. The log then waits for that call for ever, and nothing that any process writes reaches the disk again.',
  ),

  referenceKept: cause(
    'sys_open and sys_symlink',
    'A reference to an inode is never given back. Such a file is not freed when it is removed, and after 50 of them the kernel panics.',
  ),
  descriptorKept: cause(
    'sys_open',
    'A descriptor or an entry of the file table is taken before the last way to fail, and is not given back then.',
  ),
  strayBytes: cause(
    'sys_symlink',
    'More is written than the target, so the rest of a kernel stack buffer goes to the disk, where any user can read it with O_NOFOLLOW.',
  ),

  split: cause(
    'the begin_op and end_op of that call',
    'One call makes several transactions, so a crash between them leaves half of it.',
  ),
  crash: cause(
    'the begin_op, log_write and end_op of that call',
    'All that a call changes must go through the log, in one transaction.',
  ),
  damage: cause(
    'the functions that this call runs',
    'A transaction leaves the disk unsound. Compare what it changes with what the call should change.',
  ),
  choice: cause(
    'sys_open',
    'The lab leaves this open. Unix does it, and programs that were written for Unix expect it.',
  ),
} as const;
