// Buffers in buckets, as after the lock lab, and the log and the inodes on top of them.

#define WITH_DISK
#include "kernel/kernel.h"

#ifdef LAB
enum { IN_BUCKET = 16 };
#else
enum { IN_BUCKET = 3 };
#endif

struct { struct { struct buf heads[1], buf[IN_BUCKET]; } buckets[2]; } bcache;
struct { int committing, outstanding; struct { int n, block[30]; } lh; } log;
struct superblock sb = {.bmapstart = 45};
static struct buf *in_flight;

#define EACH_BUFFER(b) for (int i = 0; i < 2 * IN_BUCKET && (b = &bcache.buckets[i / IN_BUCKET].buf[i % IN_BUCKET]); i++)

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
  if (status) panic("virtio_disk_intr status");
  if (in_flight && queue.used == queue.offered) wakeup(in_flight), in_flight = 0;
}

SEPARATE void virtio_disk_rw(struct buf *b, int writing) {
  while (in_flight) sleep(in_flight);
  submit(writing, b->blockno, b->data);
  sleep(in_flight = b);
}

SEPARATE struct buf *bget(u32 block) {
  struct buf *b, *spare = 0;
  EACH_BUFFER(b) {
    if ((b->valid || b->refcnt) && b->blockno == block) return b;
    if (b->refcnt == 0 && (!spare || b->rank <= spare->rank)) spare = b;
  }
  if (!spare) panic("bget: no buffers");
  spare->valid = 0, spare->blockno = block;
  return spare;
}

SEPARATE struct buf *bread(int dev, u32 block) {
  struct buf *b = bget(block);
  b->refcnt++;
  acquiresleep(&b->lock);
  if (!b->valid) virtio_disk_rw(b, 0);
  b->valid = 1;
  return b;
}

SEPARATE void bwrite(struct buf *b) { virtio_disk_rw(b, 1); }

SEPARATE void brelse(struct buf *b) {
  struct buf *other;
  if (!b->lock.locked) panic("brelse");
  EACH_BUFFER(other) other->rank -= other->rank > b->rank;
  releasesleep(&b->lock), b->refcnt--, b->rank = 2 * IN_BUCKET;
}

SEPARATE void *memmove(void *to, const void *from, u64 size) {
  for (u64 i = 0; i < size; i++) ((volatile u8 *)to)[i] = ((const u8 *)from)[i];
  return to;
}

static inline __attribute__((always_inline)) void write_head(void) {
  struct buf *b = bread(0, 2);
  memmove(b->data, &log.lh, sizeof log.lh);
  bwrite(b), brelse(b);
}

static void copy_block(u32 to, u32 from) {
  struct buf *target = bread(0, to), *source = bread(0, from);
  memmove(target->data, source->data, 1024);
  bwrite(target), brelse(target), brelse(source);
}

static inline __attribute__((always_inline)) void commit(void) {
  for (int i = 0; i < log.lh.n; i++) copy_block(3 + i, log.lh.block[i]);
  write_head();
  for (int i = 0; i < log.lh.n; i++) {
    struct buf *home = bread(0, log.lh.block[i]);
    bwrite(home), home->refcnt--, brelse(home);
  }
  log.lh.n = 0;
  write_head();
}

void recover(void) {
  struct buf *b = bread(0, 1);
  memmove(&sb, b->data, sizeof sb), brelse(b);
  b = bread(0, 2);
  memmove(&log.lh, b->data, sizeof log.lh), brelse(b);
  for (int i = 0; i < log.lh.n; i++) copy_block(log.lh.block[i], 3 + i);
  log.lh.n = 0;
  write_head();
}

SEPARATE void begin_op(void) {
  while (log.committing) sleep(&log);
  log.outstanding++;
}

SEPARATE void end_op(void) {
  if (--log.outstanding > 0 || log.lh.n == 0) return;
  log.committing = 1;
  commit();
  log.committing = 0, wakeup(&log);
}

SEPARATE void log_write(struct buf *b) {
  if (log.outstanding < 1) panic("log_write outside of trans");
  for (int i = 0; i < log.lh.n; i++)
    if (log.lh.block[i] == b->blockno) return;
  if (log.lh.n == 28) panic("too big a transaction");
  b->refcnt++, log.lh.block[log.lh.n++] = b->blockno;
}

SEPARATE void iunlock(struct inode *ip) {
  if (!ip->lock.locked) panic("iunlock");
  releasesleep(&ip->lock);
}

// The lab's kernel has real inodes, in fs.c.
#ifndef LAB
struct { struct inode inode[4]; } itable;
struct { struct file file[2]; } ftable;

// Every path names /README.
SEPARATE struct inode *namei(const char *path) {
  itable.inode[1].inum = 2, itable.inode[1].ref++;
  return path ? &itable.inode[1] : 0;
}

SEPARATE void ilock(struct inode *ip) { acquiresleep(&ip->lock); }
SEPARATE void iput(struct inode *ip) { ip->ref--; }
#endif
