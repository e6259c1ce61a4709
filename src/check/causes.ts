// The mistakes that `check` can name. Each says which rule is broken, and never how to fix the code.

/** The thing in a trace whose last uses are shown. */
export type Concern =
  'target' | 'following' | 'flags' | 'emptying' | 'open file' | 'directory' | 'name' | 'argument' | 'transaction';

export interface FailureCause {
  /** The function or definition at fault, for when no line is known. */
  readonly lookIn?: string;
  /** Missing if only the place is known. */
  readonly explanation?: string;
  readonly concerns?: Concern;
}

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

  inBmap: { lookIn: 'bmap' },
  inItrunc: { lookIn: 'itrunc' },
  mapping: {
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
    explanation:
      'The two indexes under the doubly indirect block are swapped. Your kernel reads back what it wrote, but it uses a new index block for each of the first 256 blocks, and no other program can read the file.',
  },
  unlogged: {
    explanation: 'A change that is only in the cache is lost at the next boot, or as soon as its buffer is reused.',
  },
  notZeroed: {
    explanation:
      'A new index block must be filled with zeros, through the log. Otherwise its old bytes count as addresses.',
  },
  lostBlock: {
    explanation:
      'A block that balloc() has returned must get its place in the tree. Otherwise it can never be found or freed.',
  },
  replacedAddress: {
    explanation: 'Only an address that is 0 needs a new block. Replacing any other loses all that is under it.',
  },
  rememberedAddress: {
    explanation: 'A copy of an address is only right for one place in one file, and only until that block is freed.',
  },
  pastTheEnd: {
    explanation:
      'An index block has the entries 0 to NINDIRECT - 1. What lies after them in memory belongs to the next buffer of the cache.',
  },
  notMarked: {
    lookIn: 'balloc',
    explanation:
      'A block stays free until its bit is set in the bitmap on the disk. Until then, balloc() can return it again.',
  },

  notFreed: {
    explanation: 'Every block of the tree must be freed, the index blocks too. Otherwise it can never be used again.',
  },
  entriesSkipped: {
    explanation: 'Every entry of an index block can hold an address, so the loop must go through all of them.',
  },
  addressKept: {
    explanation:
      'An emptied inode must keep no address. The next file that gets such a block shares it with this one, and freeing it a second time causes a panic.',
  },
  notSaved: { explanation: 'A change to an inode reaches the disk only with the next iupdate().' },
  freedTooMuch: { explanation: 'A block must not be freed while an inode on the disk still leads to it.' },

  following: {
    lookIn: 'sys_open',
    concerns: 'following',
    explanation:
      'Opening a link must lead to the file that its target names at that moment, through any further links.',
  },
  cycle: {
    lookIn: 'sys_open',
    concerns: 'following',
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
  cutShort: { explanation: 'All of the target must be read from the link before it is looked up.' },
  rememberedTarget: {
    explanation:
      'A copy of a target is only right until its link is changed or removed. The inode can then serve another link.',
  },
  noLink: {
    lookIn: 'sys_symlink',
    concerns: 'name',
    explanation: 'When symlink() returns, the disk must have the new name, for an inode of type T_SYMLINK.',
  },
  unsaved: {
    lookIn: 'sys_symlink',
    concerns: 'target',
    explanation: 'When symlink() returns, the link on the disk must hold the whole target.',
  },
  flags: {
    lookIn: 'sys_open',
    concerns: 'flags',
    explanation:
      'Flags are bits that can be combined. Whether a link is followed must depend only on the bit of O_NOFOLLOW.',
  },
  notEmptied: {
    lookIn: 'sys_open',
    concerns: 'emptying',
    explanation: 'O_TRUNC applies to the file that the links lead to.',
  },
  openFile: {
    lookIn: 'sys_open',
    concerns: 'open file',
    explanation: 'An open file gets its kind from the inode that the links lead to, and its access from the flags.',
  },
  actsOnTarget: { explanation: 'Only open() follows a link. link() and unlink() act on the link itself.' },
  directory: {
    lookIn: 'sys_open',
    concerns: 'directory',
    explanation:
      'A directory may only be opened for reading, also when links lead to it. Otherwise any user can overwrite the entries of any directory.',
  },

  overwrites: {
    lookIn: 'create',
    concerns: 'name',
    explanation: 'symlink() must refuse a name that exists, whatever it names, and must leave it unchanged.',
  },
  unchecked: {
    lookIn: 'sys_symlink',
    concerns: 'argument',
    explanation: 'Fetching an argument can fail, and then the buffer holds no complete string.',
  },
  wrongPlace: {
    lookIn: 'sys_symlink',
    concerns: 'name',
    explanation: 'symlink() must refuse a link whose directory does not exist.',
  },
  halfMade: {
    lookIn: 'sys_symlink',
    concerns: 'target',
    explanation: 'writei() can write less than it was asked to, and by then create() has made the name.',
  },
  strayBytes: {
    lookIn: 'sys_symlink',
    concerns: 'target',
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
  largeTransaction: {
    explanation:
      'A system call may change at most MAXOPBLOCKS blocks. Each of them takes a place in the log and a buffer in the cache until the commit.',
  },
  lateBeginOp: {
    explanation:
      'begin_op() waits for other calls to end if the log is short of room. So it deadlocks if those calls wait for something that this one holds, such as its own transaction or a lock.',
  },
  lookupWhileLocked: {
    explanation:
      'A path lookup locks each directory on the path. If an inode is locked already, the lookup deadlocks when the path leads through that inode, or when another process locks the two in the opposite order, as unlink() does.',
  },
  releasedBuffer: {
    explanation:
      'After brelse(), the cache can give that buffer to another block as soon as any process reads one. A pointer into its data then shows that other block.',
  },
  releasedInode: {
    explanation:
      'After its last reference is released, the entry of an inode in the table can be given to any other inode, also by another process.',
  },
  notLocked: {
    explanation:
      "An inode's size, addresses and content may only be used while it is locked. Otherwise another process can see them half changed, or change them in the meantime.",
  },
  freedBlock: {
    explanation: 'Once a block is freed, another process can allocate it and fill it with zeros at any moment.',
  },
  uncheckedBalloc: {
    explanation:
      'balloc() returns 0 when the disk is full, at any level of the tree. Block 0 is the boot block: if it is used as an index block, all files that do so share it.',
  },
  blockZero: {
    explanation:
      'An address of 0 means "no block". Block 0 is the boot block: if it is used as an index block, all files that do so share it.',
  },
  cutAddress: {
    explanation: 'A block address has 32 bits. A narrower variable or parameter turns it into another block.',
  },
  freedZero: {
    explanation:
      'An address of 0 means "no block", so there is nothing to free. Block 0 is the boot block, and must stay marked as used.',
  },

  race: {
    explanation:
      'A timer interrupt can switch processes at any line that holds no spinlock. Whatever runs then, two calls must do what they would do one after the other.',
  },
  lockOrder: {
    explanation:
      'A process that waits for one lock while it holds another can deadlock with a process that takes the same two in the opposite order.',
  },
  sharedVariable: {
    explanation:
      'All processes share one copy of a global or static variable, and a timer interrupt can switch processes between any two lines that use it.',
  },

  split: {
    concerns: 'transaction',
    explanation: 'One call makes several transactions, so a crash between them leaves it half done.',
  },
  crash: {
    concerns: 'transaction',
    explanation: 'Everything that a call changes must go through the log, in one transaction.',
  },
  recovery: {
    lookIn: 'recover_from_log',
    explanation: 'Boot must install the blocks that the log header lists, before anything else reads the disk.',
  },
  linkCount: {
    explanation:
      'The link count of an inode must equal the number of directory entries that name it. The inode is freed when its count is 0.',
  },
  choice: { explanation: 'The lab does not ask for this. Unix does it, and programs written for Unix expect it.' },
} as const satisfies Record<string, FailureCause>;
