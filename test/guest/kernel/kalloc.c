#include "kernel/lab.h"

struct run { struct run *next; char rest[4088]; };
static struct run pages[64];
struct { struct run *freelist; } kmem;

SEPARATE void kfree(void *page) { ((struct run *)page)->next = kmem.freelist, kmem.freelist = page; }

SEPARATE void *kalloc(void) {
  struct run *page = kmem.freelist;
  return kmem.freelist = page->next, page;
}

void kinit(void) {
  for (int i = 0; i < 64; i++) kfree(&pages[i]);
}
