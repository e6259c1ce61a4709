// With -DINLINED, solution.c includes this file, as if each function had only one caller.

#ifndef LINKAGE
#include "kernel/kernel.h"
#define LINKAGE SEPARATE
#endif

LINKAGE u32 balloc(int dev) {
  for (u32 block = 0; block < sb.size;) {
    struct buf *map = bread(dev, sb.bmapstart + block / 8192);
    do {
      u8 *byte = &map->data[block / 8 % 1024];
      if (!(*byte >> block % 8 & 1)) { // finds a free block
        *byte |= 1 << block % 8; // marks
        log_write(map), brelse(map);
        struct buf *fresh = bread(dev, block);
        for (int i = 0; i < 256; i++) ((volatile u32 *)fresh->data)[i] = 0; // zeroes
        log_write(fresh); // logs the zeros
        return brelse(fresh), block; // releases the new block
      }
    } while (++block % 8192 && block < sb.size);
    brelse(map);
  }
  return 0;
}

LINKAGE void bfree(int dev, u32 block) {
  struct buf *b = bread(dev, sb.bmapstart + block / 8192);
  if (!(b->data[block / 8 % 1024] & 1 << block % 8)) panic("freeing free block");
  b->data[block / 8 % 1024] &= ~(1 << block % 8);
  log_write(b), brelse(b);
}
