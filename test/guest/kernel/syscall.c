// The toy kernel has no user mode to run the agent of `xv6 check` in, so it answers the agent's requests itself.

#include "kernel/lab.h"
#include "kernel/syscall.h"

char consoleread(void);
long sys_write(void);

void kinit(void);

static char long_string[2048];

static long (*const syscalls[])(void) = {
  [SYS_open] = sys_open, [SYS_close] = sys_close, [SYS_write] = sys_write, [SYS_mkdir] = sys_mkdir, [SYS_unlink] = sys_unlink,
  [SYS_symlink] = sys_symlink, // table
  [31] = 0,
};

__attribute__((noinline)) long syscall(long number) {
  if (syscalls[number]) return syscalls[number]();
  print("1 init: unknown sys call\n");
  return -1;
}

static void put_symbol(int value) {
  put(value + (value < 13 ? 14 : 15)); // answers
}

static void answer(u32 result) {
  u32 checksum = 1;
  put(2);
  for (int shift = 28; shift >= 0; shift -= 4) {
    put_symbol(result >> shift & 15);
    checksum = (17 * checksum + (result >> shift & 15) + 1) % 251; // sums
  }
  put_symbol(checksum / 16), put_symbol(checksum % 16), put(3);
}

void usertrap(void) {
  char line[128];
  if (current->pid == 1) kinit(), answer(0);
  for (;;) {
    long words[4] = {0}, count = 0;
    for (char *at = line; (*at = consoleread()) != '\n'; at++);
    for (char *at = line + 1; *at == ' '; count++) {
      char *word = at + 1;
      for (*at++ = 0; *at > ' '; at++) words[count] = 16 * words[count] + (*at <= '9' ? *at - '0' : *at - 'a' + 10);
      if (*word == '\'' || *word == '@') words[count] = (long)(*word == '@' ? long_string : word + 1);
      if (*at == '\n') *at = 0;
    }
    for (int i = 0; i < 3; i++) arguments[i] = words[i + 1];
    for (char *to = long_string + words[0]; line[0] == 'l' && words[1]--; *to = 0)
      for (char *from = (char *)words[2]; *from;) *to++ = *from++;
    if (line[0] == 'x') exit();
    if (line[0] == 'C') fork();
    u32 result = line[0] == 'c' || line[0] == 'C' ? syscall(words[0]) : line[0] == 's' ? current->ofile[words[0]]->ip->inum : -1;
    if (line[0] == 'C') piperead();
    answer(result);
  }
}
