// What the toy kernel has besides when it is built with -DLAB, as a solution of the lab for `xv6 check` to check.

#include "kernel/kernel.h"
#include "kernel/fcntl.h"
#include "kernel/stat.h"

enum { MAXPATH = 128, DEVICE = 3, DIRECT = 11, ENTRIES = 256, BLOCK = 1024, ENTRY_SIZE = 16 };

#define arguments (current->call_arguments)

void fork(void), exit(void), piperead(void), pipeclose(void), recover(void), *kalloc(void), kfree(void *), *memmove(void *, const void *, u64);
void argint(int number, int *value);
int argstr(int number, char *into, int room);

u32 balloc(int dev), bmap(struct inode *, u32 number);
void iupdate(struct inode *), itrunc(struct inode *), iunlockput(struct inode *);
int readi(struct inode *, int unused, void *into, u32 offset, u32 size);
int writei(struct inode *, int unused, const void *from, u32 offset, u32 size);
struct inode *ialloc(int dev, int type), *dirlookup(struct inode *, const char *name, u32 *offset);
struct inode *nameiparent(const char *path, char *name), *create(const char *path, int type);
int dirlink(struct inode *, const char *name, u32 inum);

struct file *filealloc(void);
int fdalloc(struct file *);
long sys_write(void), sys_dup(void);
