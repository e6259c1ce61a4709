// The system calls that the lab leaves alone, for its toy kernel.

#include "kernel/lab.h"

struct { struct file file[12]; } ftable;

SEPARATE struct file *filealloc(void) {
  for (struct file *f = ftable.file; f < ftable.file + 12; f++)
    if (f->ref == 0) return f->ref = 1, f->off = 0, f->type = FD_NONE, f;
  return 0;
}

// The console needs no descriptor, but the first three are left free for it.
SEPARATE int fdalloc(struct file *f) {
  for (int fd = 3; fd < 12; fd++)
    if (!current->ofile[fd]) return current->ofile[fd] = f, fd;
  return -1;
}

long sys_dup(void) {
  struct file *f = filealloc();
  int fd = f ? fdalloc(f) : -1;
  if (f && fd < 0) f->ref = 0;
  return fd;
}

long sys_close(void) {
  struct file *f = current->ofile[arguments[0]];
  current->ofile[arguments[0]] = 0, f->ref = 0;
  return begin_op(), iput(f->ip), end_op(), 0;
}

long sys_read(void) {
  struct file *f = current->ofile[arguments[0]];
  ilock(f->ip);
  int count = readi(f->ip, 0, (char *)arguments[1], f->off, arguments[2]);
  return f->off += count, iunlock(f->ip), count;
}

long sys_write(void) {
  struct file *f = current->ofile[arguments[0]];
  if (!f->writable) return -1;
  if (f->type == FD_DEVICE) return arguments[2];
  begin_op(), ilock(f->ip);
  int count = writei(f->ip, 0, (char *)arguments[1], f->off, arguments[2]);
  if (count > 0) f->off += count;
  return iunlock(f->ip), end_op(), count == arguments[2] ? count : -1; // commits the write
}

SEPARATE struct inode *create(const char *path, int type) {
  char name[14];
  u32 offset;
  struct inode *dp = nameiparent(path, name);
  if (!dp) return 0;
  ilock(dp);
  struct inode *ip = dirlookup(dp, name, &offset);
  if (ip) {
    iunlockput(dp), ilock(ip);
    if (type == T_FILE && ip->type != T_DIR) // accepts
      return ip;
    return iunlockput(ip), (struct inode *)0;
  }
  if ((ip = ialloc(0, type))) {
    static const char dots[2][14] = {".", ".."};
    ilock(ip);
    if (type == T_DIR) dirlink(ip, dots[0], ip->inum), dirlink(ip, dots[1], dp->inum), dp->nlink++, iupdate(dp);
    ip->nlink = dirlink(dp, name, ip->inum) == 0, iupdate(ip);
    if (ip->nlink == 0) iunlockput(ip), ip = 0;
  }
  return iunlockput(dp), ip;
}

long sys_mkdir(void) { return begin_op(), iunlockput(create((char *)arguments[0], T_DIR)), end_op(), 0; }

long sys_link(void) {
  char name[14];
  begin_op();
  struct inode *ip = namei((char *)arguments[0]), *dp = nameiparent((char *)arguments[1], name);
  ilock(dp), dirlink(dp, name, ip->inum), iunlockput(dp);
  ilock(ip), ip->nlink++, iupdate(ip), iunlockput(ip);
  return end_op(), 0;
}

// Not for a directory.
long sys_unlink(void) {
  static const char nothing[ENTRY_SIZE];
  char name[14];
  u32 offset;
  begin_op();
  struct inode *dp = nameiparent((char *)arguments[0], name);
  ilock(dp);
  struct inode *ip = dirlookup(dp, name, &offset);
  if (ip) ilock(ip), writei(dp, 0, nothing, offset, ENTRY_SIZE);
  iunlockput(dp);
  if (ip) ip->nlink--, iupdate(ip), iunlockput(ip);
  return end_op(), ip ? 0 : -1;
}
