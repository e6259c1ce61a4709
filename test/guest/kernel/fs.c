// Inodes and directories on a real disk, for the lab's toy kernel. Every path starts at the root.

#include "kernel/lab.h"

struct { struct inode inode[20]; } itable;
struct entry { u16 inum; char name[14]; };

#define BLOCK_OF(inum) (sb.inodestart + (inum) / 16)
#define ON_DISK(b, inum) ((u16 *)((b)->data + (inum) % 16 * 64))

SEPARATE struct inode *iget(u32 inum) {
  struct inode *spare = 0;
  for (struct inode *ip = itable.inode + 19; ip >= itable.inode; ip--) {
    if (ip->ref == 0) spare = ip;
    else if (ip->inum == inum) return ip->ref++, ip;
  }
  if (!spare) panic("iget: no inodes");
  return spare->inum = inum, spare->valid = 0, spare->ref = 1, spare;
}

SEPARATE void ilock(struct inode *ip) {
  if (!ip || ip->ref < 1) panic("ilock");
  acquiresleep(&ip->lock);
  if (ip->valid) return;
  struct buf *b = bread(0, BLOCK_OF(ip->inum));
  memmove(&ip->type, ON_DISK(b, ip->inum), 64), brelse(b);
  ip->valid = 1;
}

SEPARATE void iupdate(struct inode *ip) {
  struct buf *b = bread(0, BLOCK_OF(ip->inum));
  memmove(ON_DISK(b, ip->inum), &ip->type, 64), log_write(b), brelse(b);
}

SEPARATE struct inode *ialloc(int dev, int type) {
  for (u32 inum = 1; inum < sb.ninodes; inum++) {
    struct buf *b = bread(dev, BLOCK_OF(inum));
    int is_free = *ON_DISK(b, inum) == 0;
    if (is_free) *ON_DISK(b, inum) = type, log_write(b);
    brelse(b);
    if (is_free) return iget(inum);
  }
  return 0;
}

SEPARATE void iput(struct inode *ip) {
  if (ip->ref == 1 && ip->valid && ip->nlink == 0) {
    ilock(ip), itrunc(ip);
    ip->type = 0, iupdate(ip);
    ip->valid = 0, iunlock(ip);
  }
  ip->ref--;
}

SEPARATE void iunlockput(struct inode *ip) { iunlock(ip), iput(ip); }

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

SEPARATE int readi(struct inode *ip, int unused, void *into, u32 offset, u32 size) {
  u32 at = offset, end = SMALLER(offset + size, ip->size);
  for (u32 block, piece; at < end && (block = bmap(ip, at / BLOCK)); at += piece) {
    struct buf *b = bread(0, block);
    memmove((char *)into + at - offset, b->data + at % BLOCK, piece = SMALLER(end - at, BLOCK - at % BLOCK));
    brelse(b);
  }
  return at - offset;
}

SEPARATE int writei(struct inode *ip, int unused, const void *from, u32 offset, u32 size) {
  u32 at = offset, end = offset + size;
  if (offset > ip->size || end > (DIRECT + ENTRIES + ENTRIES * ENTRIES) * BLOCK) return -1;
  for (u32 block, piece; at < end && (block = bmap(ip, at / BLOCK)); at += piece) {
    struct buf *b = bread(0, block);
    memmove(b->data + at % BLOCK, (char *)from + at - offset, piece = SMALLER(end - at, BLOCK - at % BLOCK));
    log_write(b), brelse(b);
  }
  if (ip->size < at) ip->size = at;
  return iupdate(ip), at - offset;
}

// A name has 14 bytes, with zeros at its end. With no name, this finds where a new entry can go.
SEPARATE struct inode *dirlookup(struct inode *dp, const char *name, u32 *offset) {
  struct entry entry;
  for (*offset = 0; readi(dp, 0, &entry, *offset, ENTRY_SIZE) > 0; *offset += ENTRY_SIZE) {
    int same = 0;
    while (name && same < 14 && name[same] == entry.name[same]) same++;
    if (entry.inum ? same == 14 : !name) return name ? iget(entry.inum) : 0;
  }
  return 0;
}

SEPARATE int dirlink(struct inode *dp, const char *name, u32 inum) {
  struct entry entry;
  u32 offset;
  entry.inum = inum, memmove(entry.name, name, 14);
  dirlookup(dp, 0, &offset);
  return writei(dp, 0, &entry, offset, ENTRY_SIZE) == ENTRY_SIZE ? 0 : -1;
}

SEPARATE struct inode *namex(const char *path, int stops_early, char *name) {
  for (struct inode *ip = iget(1);;) {
    while (*path == '/') path++;
    if (!*path) return stops_early ? iput(ip), (struct inode *)0 : ip;
    for (int i = 0; i < 14; i++) name[i] = *path && *path != '/' ? *path++ : 0;
    while (*path && *path != '/') path++;
    ilock(ip);
    if (ip->type == T_DIR && stops_early && !*path) return iunlock(ip), ip;
    u32 offset;
    struct inode *next = ip->type == T_DIR ? dirlookup(ip, name, &offset) : 0;
    iunlockput(ip);
    if (!(ip = next)) return 0;
  }
}

SEPARATE struct inode *nameiparent(const char *path, char *name) { return namex(path, 1, name); }

SEPARATE struct inode *namei(const char *path) {
  char name[14];
  return namex(path, 0, name);
}
