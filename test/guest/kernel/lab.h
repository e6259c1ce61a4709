// What the toy kernel has besides when it is built with -DLAB, as a solution of the lab for `xv6 check` to check.

#include "kernel/kernel.h"
#include "kernel/fcntl.h"
#include "kernel/stat.h"

enum { MAXPATH = 128 };

#define arguments (current->call_arguments)

void fork(void), exit(void), piperead(void), *kalloc(void), kfree(void *);
struct inode *create(const char *path, int type);
int readi(struct inode *, char *into, u32 size), writei(struct inode *, const char *from, u32 size);
void iunlockput(struct inode *);
struct file *filealloc(void);
int fdalloc(struct file *);
