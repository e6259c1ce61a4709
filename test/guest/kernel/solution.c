// A correct solution of the lab. A test plants a mistake by changing a line, which it finds by its comment.

#include "kernel/lab.h"

#ifdef INLINED
#define LINKAGE extern inline __attribute__((gnu_inline, always_inline))
#include "kernel/bitmap.c"
#endif

static u32 under(u32 index_block, u32 entry) {
  struct buf *b = bread(0, index_block); // reads the index
  u32 *entries = (u32 *)b->data;
  u32 block = entries[entry]; // reads the entry
  if (block == 0) { // lacks a block
    block = balloc(0); // allocates
    if (block != 0) { // has room
      entries[entry] = block; // stores
      log_write(b); // logs
    }
  }
  brelse(b); // releases the index
  return block; // has found it
}

SEPARATE u32 bmap(struct inode *ip, u32 number) {
  u32 slot = number < DIRECT ? number : DIRECT;
  if (number >= DIRECT + ENTRIES) // is far
    slot++;
  if (ip->addrs[slot] == 0)
    ip->addrs[slot] = balloc(0); // allocates the top
  u32 block = ip->addrs[slot];
  if (slot < DIRECT || block == 0) // needs no index
    return block;
  number -= DIRECT;
  if (slot == DIRECT)
    return under(block, number); // one level
  number -= ENTRIES;
  block = under(block, number / ENTRIES); // upper level
  return block ? under(block, number % ENTRIES) : 0; // lower level
}

static void free_index(u32 block, int levels) {
  struct buf *b = bread(0, block); // reads to free
  u32 *entries = (u32 *)b->data; // takes the entries
  for (int i = 0; i < ENTRIES; i++) { // each entry
    if (entries[i] && levels > 1) // is an index
      free_index(entries[i], levels - 1); // goes down
    else if (entries[i])
      bfree(0, entries[i]); // frees data
  }
  brelse(b); // has freed all
  bfree(0, block); // frees the index
}

SEPARATE void itrunc(struct inode *ip) {
  for (int slot = 0; slot < DIRECT + 2; slot++) { // each slot
    if (ip->addrs[slot] && slot >= DIRECT) // has a tree
      free_index(ip->addrs[slot], slot - DIRECT + 1); // frees the tree
    else if (ip->addrs[slot]) // is direct
      bfree(0, ip->addrs[slot]); // frees direct
    ip->addrs[slot] = 0; // clears
  }
  ip->size = 0;
  iupdate(ip); // saves
}

static struct inode *follow(struct inode *ip) {
  char target[MAXPATH]; // buffer
  for (int depth = 0; ip->type == T_SYMLINK; depth++) { // each link
    if (depth == 10) { // limit
      iunlockput(ip); // gives up
      return 0; // too deep
    }
    int length = readi(ip, 0, target, 0, MAXPATH - 1); // reads
    target[length] = 0; // terminates
    iunlockput(ip); // moves on
    if ((ip = namei(target)) == 0) // looks up
      return 0; // dangling
    ilock(ip); // locks next
  }
  return ip; // found
}

long sys_open(void) {
  char *path = (char *)arguments[0];
  int flags;
  argint(1, &flags);
  begin_op(); // open begins
  struct inode *ip = flags & O_CREATE ? create(path, T_FILE) : namei(path); // finds
  if (ip && !(flags & O_CREATE))
    ilock(ip); // locks
  if (ip && ip->type == T_SYMLINK && !(flags & O_NOFOLLOW)) // may follow
    ip = follow(ip); // follows
  if (ip == 0) { // has none
    end_op(); // open gives up
    return -1; // open fails
  }
  int is_refused = ip->type == T_DIR && flags & (O_WRONLY | O_RDWR); // guards directories
  struct file *f = is_refused ? 0 : filealloc();
  int fd = f ? fdalloc(f) : -1;
  if (fd < 0) {
    if (f) f->ref = 0;
    iunlockput(ip); // no file
    end_op(); // no file ends
    return -1; // no file returns
  }
  f->ip = ip;
  f->type = ip->type == DEVICE ? FD_DEVICE : FD_INODE; // sets the kind
  f->writable = flags & (O_WRONLY | O_RDWR); // sets the access
  if (flags & O_TRUNC && ip->type != T_DIR)
    itrunc(ip); // empties
  iunlock(ip); // unlocks
  end_op(); // open ends
  return fd; // open returns
}

long sys_symlink(void) {
  char target[MAXPATH], path[MAXPATH];
  int length = argstr(0, target, MAXPATH);
  if (length < 0 || argstr(1, path, MAXPATH) < 0)
    return -1;
  begin_op(); // symlink begins
  struct inode *ip = create(path, T_SYMLINK); // creates
  if (ip == 0) { // exists
    end_op();
    return -1; // symlink fails
  }
  int written = writei(ip, 0, target, 0, length); // writes
  iunlockput(ip); // releases
  end_op(); // symlink ends
  return written == length ? 0 : -1; // symlink returns
}
