// A correct solution of the lab's second exercise. A test plants a mistake by changing a line, which it finds by its comment.

#include "kernel/lab.h"

static struct inode *follow(struct inode *ip) {
  char target[MAXPATH]; // buffer
  for (int depth = 0; ip->type == T_SYMLINK; depth++) {
    if (depth == 10) { // limit
      iunlockput(ip); // gives up
      return 0; // too deep
    }
    int length = readi(ip, target, MAXPATH - 1); // reads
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
  begin_op(); // open begins
  struct inode *ip = arguments[1] & O_CREATE ? create(path, T_FILE) : namei(path); // finds
  if (ip && !(arguments[1] & O_CREATE))
    ilock(ip); // locks
  if (ip && !(arguments[1] & O_NOFOLLOW))
    ip = follow(ip); // follows
  if (ip == 0) {
    end_op(); // open gives up
    return -1; // open fails
  }
  struct file *f = filealloc();
  if (f == 0) {
    iunlockput(ip); // no file
    end_op(); // no file ends
    return -1;
  }
  f->type = FD_INODE, f->ip = ip;
  int fd = fdalloc(f);
  iunlock(ip); // unlocks
  end_op(); // open ends
  return fd; // open returns
}

long sys_symlink(void) {
  char *target = (char *)arguments[0];
  begin_op(); // symlink begins
  struct inode *ip = create((char *)arguments[1], T_SYMLINK); // creates
  if (ip == 0) { // exists
    end_op();
    return -1; // symlink fails
  }
  int length = 0;
  while (target[length]) length++;
  writei(ip, target, length); // writes
  iunlockput(ip); // releases
  end_op(); // symlink ends
  return 0; // symlink returns
}
