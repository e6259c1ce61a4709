// The mistakes that `check` can name. Each says which rule is broken, and never how to fix the code.

export interface FailureCause {
  /** The function or definition at fault, for when no line is known. */
  readonly lookIn?: string;
  readonly explanation: string;
  /** Of the lines that ran, those that match are shown, in this order. */
  readonly about?: readonly RegExp[];
  /** The function at fault is whichever one follows links. */
  readonly isInFollowing?: true;
}

const INDEX_ARITHMETIC = [/[%/]|>>|-=/, /\w\[/];
const TRANSACTIONS = [/\b(bwrite|end_op|begin_op)\b/, /log_write/];

export const CAUSES = {
  inodeSize: {
    lookIn: 'struct dinode, in kernel/fs.h',
    explanation:
      "The lab does not allow the size of the inode on the disk to change. Anything that does not fit in it belongs in the inode's data blocks.",
  },
  addressCount: {
    lookIn: 'struct inode, in kernel/file.h',
    explanation:
      'The inode in memory must have as many addresses as the one on the disk, because they are copied as one array.',
  },
  freshDisk: {
    lookIn: 'mkfs/mkfs.c',
    explanation: 'The files in fs.img do not have the block map that kernel/fs.h describes.',
  },
  listedTwice: {
    lookIn: 'UPROGS, in the Makefile',
    explanation:
      'mkfs makes a file for each name that it is given, so a program that is listed twice is on the disk twice. Only the first 14 bytes of a name count.',
  },
  diskSize: {
    lookIn: 'FSSIZE, in kernel/param.h',
    explanation: 'mkfs gives the disk FSSIZE blocks. If you have changed FSSIZE, remove fs.img and run make again.',
  },
  flagOverlap: {
    lookIn: 'O_NOFOLLOW, in kernel/fcntl.h',
    explanation: 'The flags of open() are combined with |, so each flag needs a bit that no other flag uses.',
  },
  typeClash: {
    lookIn: 'T_SYMLINK, in kernel/stat.h',
    explanation: 'The type is all that distinguishes a link from other inodes, and type 0 marks a free inode.',
  },
  unknownCall: {
    lookIn: 'kernel/syscall.c',
    explanation: 'The kernel finds the function for a system call in the array syscalls, by the number of the call.',
  },

  mapping: {
    lookIn: 'bmap',
    about: INDEX_ARITHMETIC,
    explanation:
      'Each block of a file needs a place of its own in the tree. Work out by hand which address and which entries a block should use, on both sides of each boundary.',
  },
  limit: {
    lookIn: 'MAXFILE, in kernel/fs.h',
    explanation:
      'The largest size must count the direct, the indirect and the doubly indirect blocks, and bmap must reach exactly that far.',
  },
  swapped: {
    lookIn: 'bmap',
    about: INDEX_ARITHMETIC,
    explanation:
      'The two indexes under the doubly indirect block are swapped. Your kernel reads back what it wrote, but it uses a new index block for each of the first 256 blocks, and no other program can read the file.',
  },
  unlogged: {
    lookIn: 'bmap',
    about: [/\] *=[^=]/, /log_write/],
    explanation:
      'The address of a new block did not reach the right entry on the disk. A change that is only in the cache is lost at the next boot, or as soon as its buffer is reused.',
  },
  fullDisk: {
    lookIn: 'bmap',
    about: [/balloc|bread|\] *=[^=]/],
    explanation: 'balloc() can return 0 at each level of the tree. In each case, the tree must stay consistent.',
  },

  treeSkipped: {
    lookIn: 'itrunc',
    about: [/\bif\b.*addrs\[/, /\b(for|while)\b/],
    explanation: 'Nothing under the doubly indirect block is freed, so those blocks can never be used again.',
  },
  indexesLeaked: {
    lookIn: 'itrunc',
    about: [/bfree/],
    explanation: 'The data blocks are freed, but not every index block that led to them.',
  },
  entriesSkipped: {
    lookIn: 'itrunc',
    about: [/\b(for|while|bread)\b/],
    explanation: 'Some blocks are never freed. Check the bounds of each loop, and which block each loop goes through.',
  },
  addressKept: {
    lookIn: 'itrunc',
    about: [/addrs\[.*\] *= *0/, /size *= *0|iupdate/],
    explanation:
      'The inode on the disk keeps an address or a size after its blocks are freed. The next file that gets such a block shares it with this one, and freeing it a second time causes a panic.',
  },
  freedTooMuch: {
    lookIn: 'itrunc',
    about: [/bfree/, /= *0;|iupdate/],
    explanation:
      'A block is freed although an inode on the disk still leads to it. Either the wrong entry is followed, or the emptied inode never reaches the disk.',
  },

  following: {
    lookIn: 'sys_open',
    isInFollowing: true,
    about: [/T_SYMLINK/, /readi|namei/],
    explanation:
      'Opening a link must lead to the file that its target names at that moment, through any further links.',
  },
  cycle: {
    lookIn: 'sys_open',
    isInFollowing: true,
    about: [/\b(for|while)\b|[^-][<>]=? *\w/, /T_SYMLINK/],
    explanation: 'A cycle of links leads to no file, so following it must end with an error.',
  },
  notLoaded: {
    explanation:
      'A lookup does not read the inode from the disk: ilock() does. Until then, its type is whatever an earlier inode left in that entry of the table.',
  },
  unterminated: {
    lookIn: 'sys_open',
    explanation:
      'The target has no zero byte at its end when it is looked up, so the old contents of the buffer become part of it. Compare what sys_symlink stores with what is read back.',
  },
  noLink: {
    lookIn: 'sys_symlink',
    about: [/create|ialloc/, /T_SYMLINK/],
    explanation: 'When symlink() returns, the disk must have the new name, for an inode of type T_SYMLINK.',
  },
  unsaved: {
    lookIn: 'sys_symlink',
    about: [/writei|cpy|memmove/, /create|strlen|argstr/],
    explanation: 'When symlink() returns, the link on the disk must hold the whole target.',
  },
  flags: {
    lookIn: 'sys_open',
    about: [/O_NOFOLLOW/],
    explanation:
      'Flags are bits that can be combined. Whether a link is followed must depend only on the bit of O_NOFOLLOW.',
  },
  actsOnTarget: { explanation: 'Only open() follows a link. link() and unlink() act on the link itself.' },
  directory: {
    lookIn: 'sys_open',
    about: [/T_DIR/, /T_SYMLINK/],
    explanation:
      'A directory may only be opened for reading, also when links lead to it. Otherwise any user can overwrite the entries of any directory.',
  },

  overwrites: {
    lookIn: 'create',
    about: [/type/, /dirlookup/],
    explanation: 'symlink() must refuse a name that exists, whatever it names, and must leave it unchanged.',
  },
  unchecked: {
    lookIn: 'sys_symlink',
    about: [/argstr|fetchstr/],
    explanation: 'Fetching an argument can fail, and then the buffer holds no complete string.',
  },
  wrongPlace: {
    lookIn: 'sys_symlink',
    about: [/create|namei/],
    explanation: 'symlink() must refuse a link whose directory does not exist.',
  },
  halfMade: {
    lookIn: 'sys_symlink',
    explanation: 'writei() can write less than it was asked to, and by then create() has made the name.',
  },
  strayBytes: {
    lookIn: 'sys_symlink',
    about: [/writei/],
    explanation:
      'More than the target is written, so the rest of a buffer on the kernel stack goes to the disk. Any user can read it there with O_NOFOLLOW.',
  },

  noEndOp: {
    explanation:
      'Every return path after begin_op() must call end_op(). Until then the log cannot commit, so nothing that any process writes reaches the disk.',
  },
  bufferKept: {
    explanation:
      'Every buffer that bread() returns must be released, on every path. Until then, any process that needs that block waits.',
  },
  lockKept: {
    explanation:
      'Every inode that is locked must be unlocked, on every path, before it is locked again. Until then, any process that needs that inode waits.',
  },
  referenceKept: {
    explanation:
      'Every reference to an inode must be released, on every path. Otherwise the file is not freed when it is removed, and the kernel panics once its inode table is full.',
  },
  descriptorKept: {
    explanation:
      'A call that fails must give back the descriptor and the entry of the file table that it took. Otherwise they run out, and no file can be opened.',
  },
  pageKept: {
    explanation:
      'Every page that kalloc() returns must be given to kfree(), on every path. Otherwise any program can use up all memory by repeating this call.',
  },
  releasedTooOften: {
    explanation: 'Each thing that a call takes must be released exactly once, and only when nothing needs it any more.',
  },
  neverReturns: {
    explanation:
      'A call hangs if it waits for a buffer or an inode that has not been released, or if a loop never ends.',
  },
  endless: { explanation: 'Every system call must return, whatever the files on the disk contain.' },
  stackOverrun: {
    explanation:
      'A buffer on the kernel stack must be large enough for all that is copied into it. Any user can make a link of any size.',
  },

  outsideTransaction: {
    explanation:
      'iput() frees the inode if another process has removed its last name in the meantime, and a path lookup calls iput(). Outside a transaction, that causes a panic.',
  },
  lookupWhileLocked: {
    explanation:
      'A path lookup locks each directory on the path. If an inode is locked already, the lookup deadlocks when the path leads through that inode, or when another process locks the two in the opposite order, as unlink() does.',
  },
  blockZero: {
    explanation:
      'An address of 0 means "no block". Block 0 is the boot block: if it is used as an index block, all files that do so share it.',
  },

  split: {
    about: TRANSACTIONS,
    explanation: 'One call makes several transactions, so a crash between them leaves it half done.',
  },
  crash: {
    about: TRANSACTIONS,
    explanation: 'Everything that a call changes must go through the log, in one transaction.',
  },
  recovery: {
    lookIn: 'recover_from_log',
    explanation: 'Boot must install the blocks that the log header lists, before anything else reads the disk.',
  },
  linkCount: {
    about: [/nlink/, /writei|create|dirlink/],
    explanation:
      'The link count of an inode must equal the number of directory entries that name it. The inode is freed when its count is 0.',
  },
  damage: {
    explanation:
      'A transaction leaves the disk inconsistent. Compare what it changes with what the call should change.',
  },
  choice: { explanation: 'The lab does not ask for this. Unix does it, and programs written for Unix expect it.' },
} as const satisfies Record<string, FailureCause>;
