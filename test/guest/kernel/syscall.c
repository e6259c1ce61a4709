// The toy kernel has no user mode to run the agent of `xv6 check` in, so it answers the agent's requests itself.

#include "kernel/lab.h"
#include "kernel/syscall.h"

char consoleread(void);
void kinit(void);

static char long_string[2048];

static long (*const syscalls[])(void) = {
  [SYS_open] = sys_open, [SYS_close] = sys_close, [SYS_read] = sys_read, [SYS_write] = sys_write, [SYS_dup] = sys_dup,
  [SYS_mkdir] = sys_mkdir, [SYS_link] = sys_link, [SYS_unlink] = sys_unlink,
  [SYS_symlink] = sys_symlink, // table
  [31] = 0,
};

SEPARATE long syscall(long number) {
  if (syscalls[number]) return syscalls[number]();
  print("1 init: unknown sys call\n");
  return -1;
}

SEPARATE void argint(int number, int *value) { *value = arguments[number]; }

// No string lies at or below the start of the kernel's code.
SEPARATE int argstr(int number, char *into, int room) {
  const char *from = (char *)arguments[number];
  for (int length = 0; length < room && (u64)from > 0x80000000; length++)
    if (!(into[length] = from[length])) return length;
  return -1;
}

static void put_symbol(int value) {
  put(value + (value < 13 ? 14 : 15)); // answers
}

static void answer(u32 *numbers, int count) {
  u32 checksum = 1;
  put(2);
  for (int i = 0; i < count; i++)
    for (int shift = i == 0 ? 28 : 32; shift >= 0; shift -= 4) {
      int value = shift == 32 ? 16 : numbers[i] >> shift & 15;
      if (value == 0 && shift > 0 && numbers[i] >> shift == 0) continue;
      put_symbol(value);
      checksum = (17 * checksum + value + 1) % 251; // sums
    }
  put_symbol(checksum / 16), put_symbol(checksum % 16), put(3);
}

// A read or a write of marked blocks. Its words are the descriptor, the mark, the first block and the count.
static void transfer(int writing, const long *words, u32 *results) {
  static u32 of_each_process[2][33][ENTRIES];
  u32(*blocks)[ENTRIES] = of_each_process[current->pid > 1];
  for (int i = 0; writing && i < words[3]; i++) blocks[i][0] = words[2] + i, blocks[i][1] = words[1];
  arguments[0] = words[0], arguments[1] = (long)blocks, arguments[2] = words[3] * BLOCK;
  int size = results[0] = syscall(writing ? SYS_write : SYS_read), good = 0;
  while (good < size / BLOCK && (!words[1] || (blocks[good][0] == words[2] + good && blocks[good][1] == words[1]))) good++;
  results[1] = good, results[2] = blocks[good][0], results[3] = blocks[good][1];
}

static void serve(char letter, long *words, u32 *results) {
  for (int i = 0; i < 3; i++) arguments[i] = words[i + 1];
  if (letter == 'x')
    pipeclose(), exit(); // exits
  if (letter == 'c') results[0] = syscall(words[0]);
  if (letter == 'r' || letter == 'w') transfer(letter == 'w', words, results);
  for (char *to = long_string + words[0]; letter == 'l' && words[1]--; *to = 0)
    for (char *from = (char *)words[2]; *from;) *to++ = *from++;
  if (letter != 's') return;
  struct inode *ip = current->ofile[words[0]]->ip;
  ilock(ip);
  results[0] = ip->inum, results[1] = ip->type, results[2] = ip->nlink, results[3] = ip->size;
  iunlock(ip);
}

void usertrap(void) {
  char line[128];
  if (current->pid == 1) kinit(), recover(), memmove(argument, "mailbox", 8), answer((u32[]){USER_ARGUMENT}, 1);
  for (;;) {
    long words[4] = {0}, count = 0;
    u32 results[4] = {0};
    for (char *at = line; (*at = consoleread()) != '\n'; at++);
    if (line[0] == '\n') memmove(line, argument + 8, sizeof line);
    for (char *at = line + 1; *at == ' '; count++) {
      char *word = at + 1;
      for (*at++ = 0; *at > ' '; at++) words[count] = 16 * words[count] + (*at <= '9' ? *at - '0' : *at - 'a' + 10);
      if (*word == '\'' || *word == '@') words[count] = (long)(*word == '@' ? long_string : word + 1);
      if (*at == '\n') *at = 0;
    }
    int forks = line[0] < 'a';
    if (forks) fork();
    serve(line[0] | 32, words, results);
    if (forks) piperead();
    answer(results, line[0] == 'r' || line[0] == 's' ? 4 : 1);
  }
}
