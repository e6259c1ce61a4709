// A toy kernel with xv6's tables, under xv6's names but with fields of its own among them. It has no user mode:
// each line that is typed becomes a process, which makes the one system call that the line names.

#include "kernel/devices.h"

struct spinlock { u32 locked; const char *name; };
struct sleeplock { u32 extra, locked; const char *name; int pid; };
struct buf { int valid; u32 blockno, refcnt, rank; struct sleeplock lock; u8 data[1024]; };
struct inode { u64 extra; u32 inum, dev; int ref, valid; struct sleeplock lock; u16 type, major, minor, nlink; u32 size, addrs[13]; };
struct file { enum { FD_NONE, FD_INODE, FD_DEVICE } type; int ref, writable; struct inode *ip; u32 off; };
struct trapframe { u64 a7, a0, a1, a2; };
struct context { u64 ra, sp, s0, others[11]; };
struct superblock { u32 magic, size, nblocks, ninodes, nlog, logstart, inodestart, bmapstart; };
struct proc {
  char name[16];
  enum procstate { UNUSED, SLEEPING, RUNNABLE, RUNNING, ZOMBIE } state;
  int pid;
  void *chan;
  struct proc *parent;
  u64 *pagetable;
  struct trapframe *trapframe;
  struct context context;
  struct file *ofile[12];
  struct inode *cwd;
  long call_arguments[3];
};

#define SEPARATE __attribute__((noinline))

extern struct proc *current;
extern struct superblock sb;
extern u32 ticks;
extern char argument[];
enum { USER_ARGUMENT = 0x3000 };

void sleep(void *chan), wakeup(void *chan), poll_disk(void), binit(void);
void acquire(struct spinlock *), release(struct spinlock *);
void acquiresleep(struct sleeplock *), releasesleep(struct sleeplock *);
struct buf *bread(int dev, u32 block);
void brelse(struct buf *), log_write(struct buf *), begin_op(void), end_op(void);
struct inode *namei(const char *path);
void ilock(struct inode *), iunlock(struct inode *), iput(struct inode *), bfree(int dev, u32 block);
long sys_mkdir(void), sys_unlink(void), sys_link(void), sys_chdir(void), sys_exec(void), sys_open(void);
long sys_mknod(void), sys_kill(void), sys_sleep(void), sys_read(void), sys_close(void), sys_symlink(void);
