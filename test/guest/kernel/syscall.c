// The toy kernel has no user mode to run the agent of `xv6 check` in, so it answers the agent's requests itself.

#include "kernel/lab.h"
#include "kernel/syscall.h"

char consoleread(void);
long sys_write(void);

long arguments[3];
static char line[128], long_string[2048];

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
  for (u32 result = 0;;) {
    answer(result);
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
    result = line[0] == 'c' ? syscall(words[0]) : -1;
  }
}
