// The system calls. All but the first have a mistake, and the tests find its line by the comment after it.

#include "kernel/kernel.h"

enum { README_DATA = 71 };
u32 addresses[] = {README_DATA, README_DATA}, count = 2;

long sys_mkdir(void) {
  begin_op();
  struct buf *b = bread(0, README_DATA);
  for (int i = 0; argument[i]; i++) b->data[i] = argument[i];
  log_write(b);
  brelse(b);
  end_op(); // commits
  return 0;
}

long sys_unlink(void) {
  begin_op(); // never ended
  if (argument[0] == 'x') {
    ticks++;
    return -1; // no end_op
  }
  end_op();
  return 0;
}

long sys_link(void) {
  struct inode *ip = namei(argument);
  ilock(ip); // first ilock
  if (argument[0] == 'x') ilock(ip); // second ilock
  iunlock(ip);
  return 0;
}

long sys_chdir(void) {
  ilock(namei(argument)); // never unlocked
  return 0;
}

__attribute__((noinline)) void store(struct inode *ip) { ip->inum = 1; } // null pointer

long sys_exec(void) {
  store(current->cwd); // passes null
  return 0;
}

__attribute__((noinline)) u32 bmap(u32 block) {
  struct buf *b = bread(0, block); // never released
  if (argument[0] == 'w') log_write(b); // allocates
  return b->data[0];
}

__attribute__((noinline)) long readi(u32 block) { return bmap(block) + 1; }
long sys_read(void) { return readi(README_DATA) + 1; }

long sys_open(void) {
  for (u32 block = README_DATA;; block++) bmap(block);
}

long sys_mknod(void) {
  begin_op();
  for (u32 *at = addresses; at < addresses + count; at++)
    if (*at) bfree(0, *at); // frees twice
  end_op();
  return 0;
}

long sys_kill(void) {
  for (;;) iput(namei(argument)); // endless
}

static struct spinlock clock_lock = {0, "clock"};

static struct spinlock bucket_locks[2] = {{0, "bucket"}, {0, "bucket"}};

SEPARATE void search(int bucket) {
  acquire(&bucket_locks[bucket]); // locks a bucket
  if (bucket == 0) release(&bucket_locks[bucket]);
}

long sys_sleep(void) {
  if (argument[0] == 'h') search(argument[1] & 1);
  if (argument[0] == 'b') {
    struct buf *first = bread(0, README_DATA), *second = bread(0, README_DATA + 1);
    second->blockno = README_DATA;
    brelse(first), brelse(second);
  }
  if (argument[0] == 's')
    acquire(&clock_lock); // first acquire
  if (argument[0] == 's' && argument[1] == 's')
    acquire(&clock_lock); // second acquire
  for (u32 start = ticks; ticks < start + 10;) sleep(&ticks);
  return 0;
}

long sys_close(void) {
  for (u64 *word = (u64 *)argument; word < (u64 *)argument + 512; word++) *word = 0x1b5b324a1b5b324a;
  for (int i = 0; i < 16; i++) current->name[i] = argument[i];
  current->parent->context.s0 = current->parent->context.sp, current->pagetable = (u64 *)argument;
  panic("corrupt");
}

__attribute__((noinline)) long follow(void) {
  struct inode *ip = namei(argument); // takes the reference
  if (argument[0] == 'x')
    return -7; // keeps the reference
  iput(ip);
  return ticks;
}

long sys_symlink(void) {
  return follow() < 0 ? -1 : 0; // follows
}
