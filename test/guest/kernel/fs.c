// A file system for the lab's toy kernel. It is only in memory, and a file's name is its whole path.

#include "kernel/lab.h"

#define SEPARATE __attribute__((noinline))

struct { struct inode inode[40]; } itable = {{{.type = T_FILE, .name = "/target"}, {.type = T_FILE, .name = "/t"}, [39] = {.type = T_FILE, .name = "/second"}}};
struct { struct file file[8]; } ftable;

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

SEPARATE struct inode *namei(const char *path) {
  for (struct inode *ip = itable.inode; ip < itable.inode + 40; ip++) {
    int at = 0;
    while (path[at] && path[at] == ip->name[at]) at++;
    if (ip->name[0] && path[at] == ip->name[at]) return ip->inum = 100 + (ip - itable.inode), ip->ref++, ip;
  }
  return 0;
}

SEPARATE struct inode *ialloc(int type) {
  struct inode *ip = itable.inode;
  while (ip->name[0] || ip->ref) ip++;
  return ip->type = type, ip->inum = 100 + (ip - itable.inode), ip->ref++, ip;
}

SEPARATE void iunlockput(struct inode *ip) { iunlock(ip), iput(ip); }

SEPARATE struct inode *create(const char *path, int type) {
  static struct sleeplock directory;
  acquiresleep(&directory);
  struct inode *ip = namei(path);
  if (ip && type != T_FILE) iput(ip), ip = 0;
  else {
    if (!ip) ip = ialloc(type);
    ilock(ip);
    for (int i = 0; i == 0 || path[i - 1]; i++) ip->name[i] = path[i];
  }
  releasesleep(&directory);
  return ip;
}

SEPARATE int readi(struct inode *ip, char *into, u32 size) {
  for (u32 i = 0; i < size && i < ip->size; i++) into[i] = ip->data[i];
  return size < ip->size ? size : ip->size;
}

SEPARATE int writei(struct inode *ip, const char *from, u32 size) {
  for (ip->size = 0; ip->size < size; ip->size++) ip->data[ip->size] = from[ip->size];
  return size;
}

SEPARATE struct file *filealloc(void) {
  struct file *f = ftable.file;
  while (f < ftable.file + 8 && f->ref) f++;
  return f < ftable.file + 8 ? f->ref = 1, f : 0;
}

SEPARATE int fdalloc(struct file *f) {
  int fd = 3;
  while (current->ofile[fd]) fd++;
  return current->ofile[fd] = f, fd;
}

long sys_close(void) {
  struct file *f = current->ofile[arguments[0]];
  current->ofile[arguments[0]] = 0, f->ref = 0;
  begin_op(), iput(f->ip), end_op();
  return 0;
}

long sys_write(void) { return writei(current->ofile[arguments[0]]->ip, (char *)arguments[1], arguments[2]); }
long sys_mkdir(void) { return begin_op(), iunlockput(create((char *)arguments[0], T_DIR)), end_op(), 0; }

long sys_unlink(void) {
  begin_op();
  struct inode *ip = namei((char *)arguments[0]);
  if (ip) ip->name[0] = 0, iput(ip);
  end_op();
  return ip ? 0 : -1;
}
