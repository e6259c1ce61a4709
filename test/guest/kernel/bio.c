// Buffers in buckets, as after the lock lab, and the log and the inodes on top of them.

#define WITH_DISK
#include "kernel/kernel.h"

struct { struct { struct buf heads[1], buf[3]; } buckets[2]; } bcache;
struct { int committing, outstanding; struct { int n, block[8]; } lh; } log;
struct { u32 bmapstart; } sb = {45};
static struct buf *in_flight;

#define EACH_BUFFER(b) for (int i = 0; i < 6 && (b = &bcache.buckets[i / 3].buf[i % 3]); i++)
#define SEPARATE __attribute__((noinline))

void binit(void) {
  struct buf *b;
  EACH_BUFFER(b) b->lock.name = "buffer";
  start_disk();
}

SEPARATE void acquiresleep(struct sleeplock *lock) {
  while (lock->locked) sleep(lock);
  lock->pid = current->pid, lock->locked = 1;
}

SEPARATE void releasesleep(struct sleeplock *lock) { lock->locked = 0, wakeup(lock); }

void poll_disk(void) {
  if (in_flight && queue.used == queue.offered) wakeup(in_flight), in_flight = 0;
}

SEPARATE void virtio_disk_rw(struct buf *b, int writing) {
  submit(writing, b->blockno, b->data);
  sleep(in_flight = b);
}

SEPARATE struct buf *bget(u32 block) {
  struct buf *b, *spare = 0;
  EACH_BUFFER(b) {
    if (b->valid && b->blockno == block) return b;
    if (b->refcnt == 0) spare = b;
  }
  if (!spare) panic("bget: no buffers");
  spare->valid = 0, spare->blockno = block;
  return spare;
}

SEPARATE struct buf *bread(u32 block) {
  struct buf *b = bget(block);
  b->refcnt++;
  acquiresleep(&b->lock);
  if (!b->valid) virtio_disk_rw(b, 0);
  b->valid = 1;
  return b;
}

SEPARATE void bwrite(struct buf *b) { virtio_disk_rw(b, 1); }
SEPARATE void brelse(struct buf *b) { releasesleep(&b->lock), b->refcnt--; }

static inline __attribute__((always_inline)) void write_head(void) {
  struct buf *b = bread(2);
  ((int *)b->data)[0] = log.lh.n, ((int *)b->data)[1] = log.lh.block[0];
  bwrite(b), brelse(b);
}

// A transaction has one block.
static inline __attribute__((always_inline)) void commit(void) {
  struct buf *copy = bread(3), *home = bread(log.lh.block[0]);
  for (int i = 0; i < 1024; i++) copy->data[i] = home->data[i];
  bwrite(copy), brelse(copy);
  write_head();
  bwrite(home), home->refcnt--, brelse(home);
  log.lh.n = 0;
  write_head();
}

SEPARATE void begin_op(void) { log.outstanding++; }

SEPARATE void end_op(void) {
  if (--log.outstanding > 0 || log.lh.n == 0) return;
  log.committing = 1;
  commit();
  log.committing = 0;
}

SEPARATE void log_write(struct buf *b) {
  if (log.outstanding < 1) panic("log_write outside of trans");
  if (log.lh.n == 0) b->refcnt++, log.lh.block[0] = b->blockno, log.lh.n = 1;
}

SEPARATE void bfree(int dev, u32 block) {
  struct buf *b = bread(sb.bmapstart + dev);
  if (!(b->data[block / 8] & 1 << block % 8)) panic("freeing free block");
  b->data[block / 8] &= ~(1 << block % 8);
  log_write(b), brelse(b);
}

#ifndef LAB
struct { struct inode inode[4]; } itable;
struct { struct file file[2]; } ftable;

// Every path names /README.
SEPARATE struct inode *namei(const char *path) {
  itable.inode[1].inum = 2, itable.inode[1].ref++;
  return path ? &itable.inode[1] : 0;
}
#endif

SEPARATE void ilock(struct inode *ip) { acquiresleep(&ip->lock); }

SEPARATE void iunlock(struct inode *ip) {
  if (!ip->lock.locked) panic("iunlock");
  releasesleep(&ip->lock);
}

SEPARATE void iput(struct inode *ip) { ip->ref--; }
