#include "kernel/kernel.h"

struct proc proc[4], *current;
struct { char buffer[128]; volatile u32 r; } cons;
volatile int panicked;
u32 ticks;

// As in xv6, the stacks have high virtual addresses, and a process sees its argument at an address of its own.
#define PAGE __attribute__((aligned(4096)))
#define ENTRY(address, flags) ((u64)(address) >> 12 << 10 | (flags))
enum { HIGH = 255, ALL = 0xcf };
u64 kernel_table[512] PAGE, *kernel_pagetable = kernel_table, user_tables[3][512] PAGE;
char argument[4096] PAGE, stacks[4][4096] PAGE;
struct trapframe trapframe;
static struct context scheduler;

void panic(const char *why) {
  print("panic: "), print(why), put('\n');
  panicked = 1;
  for (;;);
}

static int spinlocks_held;

__attribute__((noinline)) void acquire(struct spinlock *lock) {
  if (lock->locked) panic("acquire");
  __asm__ volatile("csrc sstatus, 2");
  lock->locked = 1, spinlocks_held++;
}

__attribute__((noinline)) void release(struct spinlock *lock) {
  lock->locked = 0;
  if (--spinlocks_held == 0) __asm__ volatile("csrs sstatus, 2");
}

void kerneltrap(void) { panic("kerneltrap"); }
void swtch(struct context *from, struct context *to), kernelvec(void);
__attribute__((noinline)) void sched(void) {
  if (spinlocks_held) panic("sched locks");
  swtch(&current->context, &scheduler);
}

void sleep(void *chan) {
  current->chan = chan, current->state = SLEEPING;
  sched();
}

void wakeup(void *chan) {
  for (struct proc *p = proc; p < proc + 4; p++)
    if (p->state == SLEEPING && p->chan == chan) p->state = RUNNABLE;
}

void spawn(struct proc *p, const char *name, void (*code)(void)) {
  static int next_pid = 1;
  for (int i = 0; i < 8; i++) p->name[i] = name[i];
  p->pid = next_pid++, p->parent = current, p->pagetable = user_tables[0];
  p->context.ra = (u64)code, p->context.s0 = 0;
  p->context.sp = (u64)stacks[p - proc + 1] - 0x80000000 + ((u64)HIGH << 30);
  p->state = RUNNABLE;
}

__attribute__((noinline)) char consoleread(void) {
  char c = 0;
  while (!c) {
    while (!(UART[5] & 1)) sleep((void *)&cons.r);
    c = UART[0];
  }
  cons.r++;
  put(c);
  return c;
}

__attribute__((noinline)) void clockintr(void) { ticks = CLOCK / 1000000, wakeup(&ticks); }

#ifdef LAB
void usertrap(void);
#define init usertrap

static int pipe_is_open;

// The child serves requests as its parent did.
// It only borrows the open files of its parent, and never closes them.
void fork(void) {
  for (int fd = 0; fd < 12; fd++) proc[1].ofile[fd] = current->ofile[fd];
  pipe_is_open = 1;
  spawn(&proc[1], "init\0\0\0", usertrap);
}

void pipeclose(void) { pipe_is_open = 0, wakeup(&pipe_is_open); }
void exit(void) { current->state = UNUSED, sched(); }

__attribute__((noinline)) void piperead(void) {
  while (pipe_is_open) sleep(&pipe_is_open);
}
#else
static long (*const syscalls[])(void) = {
  0, sys_mkdir, sys_unlink, sys_link, sys_chdir, sys_exec, sys_open, sys_mknod, sys_kill, sys_sleep, sys_read, sys_close, sys_symlink};
static const char names[][8] = {"", "mkdir", "unlink", "link", "chdir", "exec", "open", "mknod", "kill", "sleep", "read", "close", "symlink"};

__attribute__((noinline)) void syscall(void) { trapframe.a0 = syscalls[trapframe.a7](); }

void usertrap(void) {
  syscall();
  wakeup(current->parent);
  current->state = UNUSED;
  sched();
}

__attribute__((noinline)) void wait(void) { sleep(current); }

static void shell(void) {
  for (char name[16];;) {
    print("$ ");
    int length = 0, at = 0;
    char c;
    while ((c = consoleread()) > ' ') name[length++] = c;
    while (c != '\n' && (c = consoleread()) != '\n') argument[at++] = c;
    name[length] = argument[at] = 0;
    for (u64 number = 1; number < sizeof names / 8; number++) {
      for (at = 0; name[at] && name[at] == names[number][at];) at++;
      if (name[at] != names[number][at]) continue;
      trapframe = (struct trapframe){number, USER_ARGUMENT, number == 3 || number == 12 ? USER_ARGUMENT : 0, 0};
      proc[2].trapframe = &trapframe;
      spawn(&proc[2], names[number], usertrap);
      wait();
    }
  }
}

static void init(void) {
  spawn(&proc[1], "sh\0\0\0\0\0", shell);
  for (;;) wait();
}
#endif

static void supervise(void) {
  print("\nxv6 kernel is booting\n\n");
  binit();
  spawn(&proc[0], "init\0\0\0", init);
  for (;;) {
    poll_disk();
    if (UART[5] & 1) wakeup((void *)&cons.r);
    if (ticks != CLOCK / 1000000) clockintr();
    for (current = proc; current < proc + 4; current++)
      if (current->state == RUNNABLE) current->state = RUNNING, swtch(&scheduler, &current->context);
  }
}

#define SET(name, value) __asm__ volatile("csrw " #name ", %0" : : "r"((u64)(value)) : "memory")

void boot(void) {
  kernel_table[0] = ENTRY(0, ALL), kernel_table[2] = kernel_table[HIGH] = ENTRY(0x80000000, ALL);
  user_tables[0][0] = ENTRY(user_tables[1], 1), user_tables[1][0] = ENTRY(user_tables[2], 1);
  user_tables[2][USER_ARGUMENT >> 12] = ENTRY(argument, ALL);
  SET(pmpaddr0, -1UL >> 10);
  SET(pmpcfg0, 15);
  SET(medeleg, 0xffff);
  SET(stvec, kernelvec);
  SET(satp, 8UL << 60 | (u64)kernel_table >> 12);
  SET(mstatus, 1 << 11 | 2); // interrupts are on, but no device raises one
  SET(mepc, supervise);
  __asm__ volatile("mret");
}

__asm__(
  ".pushsection .text.unlikely\n.globl start\nstart: li sp, 0x80200000\nj boot\n"
  ".align 2\nkernelvec: addi sp, sp, -256\nsd ra, 0(sp)\ncall kerneltrap\n"
  "swtch: .set at, 0\n.irp r, ra, sp, s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11\n"
  "sd \\r, at(a0)\nld \\r, at(a1)\n.set at, at + 8\n.endr\nret\n.popsection");
