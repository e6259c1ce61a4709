// The program that `xv6 check` puts on the disk as /init. It makes the system calls that it is told
// to, and reports their results. It is compiled against the student's own headers, so it has their call
// numbers and flags, and it links with nothing of theirs.
//
// A request is a line: a letter, then up to four words, which are hexadecimal numbers, 'strings, or @ for the long string.
// The answer has up to four numbers, and missing ones are 0. src/check/agent-answers.ts has its form. A request makes at most one call, so
// that the kernel's tables can be checked after each.
//
//   c NUMBER ARG ARG ARG     a system call
//   w FD MARK FIRST COUNT    write marked blocks
//   r FD MARK FIRST COUNT    read and compare them
//   s FD                     fstat
//   l OFFSET TIMES 'TEXT     a piece of the long string, which no line of the console would hold
//   x                        exit
//
// An empty line stands for the request that the host has put into the mailbox. The agent's first answer is its address.
//
// With a capital letter, the agent forks first. The child serves the requests that follow, and the answer to this one comes when it has exited.

#include "kernel/types.h"
#include "kernel/param.h"
#include "kernel/syscall.h"
#include "kernel/fcntl.h"
#include "kernel/stat.h"
#include "kernel/fs.h"

#ifdef WITH_FILE_H
#include "kernel/spinlock.h"
#include "kernel/sleeplock.h"
#include "kernel/file.h"
#define ADDRESSES_IN_MEMORY (sizeof(((struct inode *)0)->addrs) / 4)
#else
#define ADDRESSES_IN_MEMORY -1
#endif

#ifndef SYS_symlink
#define SYS_symlink -1
#endif
#ifndef O_NOFOLLOW
#define O_NOFOLLOW -1
#endif
#ifndef T_SYMLINK
#define T_SYMLINK -1
#endif
#ifndef FSMAGIC
#define FSMAGIC 0x10203040
#endif
#ifndef LOGSIZE
#define LOGSIZE LOGBLOCKS
#endif

// The host reads these from the executable. agent.ts has their names, in this order.
const int agent_facts[] = {
  sizeof(struct dinode), sizeof(((struct dinode *)0)->addrs) / 4, ADDRESSES_IN_MEMORY,
  NDIRECT, MAXFILE, BSIZE, LOGSIZE, T_SYMLINK, FSMAGIC,
  O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW,
  SYS_open, SYS_close, SYS_dup, SYS_mkdir, SYS_link, SYS_unlink, SYS_symlink, SYS_write,
};

enum { WORDS = 256, BYTES = 4 * WORDS, MAX_BLOCKS = 32 };

static unsigned agent_blocks[MAX_BLOCKS][WORDS];
static char agent_long_string[2048];

// The alignment keeps it within one page.
static struct { char label[8], line[128]; } agent_mailbox __attribute__((aligned(256)));

static int agent_call(long number, long first, long second, long third) {
  register long a0 __asm__("a0") = first, a1 __asm__("a1") = second, a2 __asm__("a2") = third, a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
  return a0;
}

// A pipe from the child, if there is one.
static int agent_pipe[2];

static char agent_symbol(int value) { return value + (value < 13 ? 14 : 15); }

static void agent_answer(unsigned a, unsigned b, unsigned c, unsigned d) {
  unsigned numbers[] = {a, b, c, d}, checksum = 1;
  char text[40], *end = text;
  if (agent_pipe[0]) {
    agent_call(SYS_read, agent_pipe[0], (long)text, 1);
    agent_call(SYS_close, agent_pipe[0], 0, 0);
    agent_call(SYS_wait, 0, 0, 0);
    agent_pipe[0] = 0;
  }
  *end++ = 2;
  for (int i = 0, count = d ? 4 : c ? 3 : b ? 2 : 1; i < count; i++) {
    int shift = 28;
    while (shift > 0 && numbers[i] >> shift == 0) shift -= 4;
    // A separator follows each number but the last.
    for (; shift >= (i < count - 1 ? -4 : 0); shift -= 4) {
      int value = shift < 0 ? 16 : numbers[i] >> shift & 15;
      checksum = (17 * checksum + value + 1) % 251;
      *end++ = agent_symbol(value);
    }
  }
  *end++ = agent_symbol(checksum / 16), *end++ = agent_symbol(checksum % 16), *end++ = 3;
  agent_call(SYS_write, 1, (long)text, end - text);
}

static void agent_write(long fd, long mark, long first, long count) {
  for (int i = 0; i < count; i++)
    for (int word = 0; word < WORDS; word++) agent_blocks[i][word] = word == 0 ? first + i : word == 1 ? mark : 0;
  agent_answer(agent_call(SYS_write, fd, (long)agent_blocks, count * BYTES), 0, 0, 0);
}

static int agent_is_marked(const unsigned *block, long mark, long number) {
  for (int word = 2; word < WORDS; word++)
    if (block[word]) return 0;
  return block[0] == number && block[1] == mark;
}

static void agent_read(long fd, long mark, long first, long count) {
  int result = agent_call(SYS_read, fd, (long)agent_blocks, count * BYTES), good = 0;
  while (good < count && good < result / BYTES && (!mark || agent_is_marked(agent_blocks[good], mark, first + good))) good++;
  agent_answer(result, good, agent_blocks[good % MAX_BLOCKS][0], agent_blocks[good % MAX_BLOCKS][1]);
}

static void agent_stat(long fd) {
  static struct stat status;
  int result = agent_call(SYS_fstat, fd, (long)&status, 0);
  agent_answer(result < 0 ? result : status.ino, status.type, status.nlink, status.size);
}

static void agent_append(long offset, long times, const char *text) {
  while (times--)
    for (const char *at = text; *at;) agent_long_string[offset++] = *at++;
  agent_long_string[offset] = 0;
  agent_answer(0, 0, 0, 0);
}

// Cuts the line into words in place, and gives each its value.
static void agent_parse(char *line, long *values) {
  char *at = line + 2;
  for (int i = 0; i < 4; i++) {
    char *word = at;
    for (values[i] = 0; *at > ' '; at++) values[i] = 16 * values[i] + (*at <= '9' ? *at - '0' : *at - 'a' + 10);
    if (*word == '\'') values[i] = (long)(word + 1);
    if (*word == '@') values[i] = (long)agent_long_string;
    int is_last = *at != ' ';
    *at = 0;
    at += !is_last;
  }
}

// Returns whether this is the child.
static int agent_fork(void) {
  agent_call(SYS_pipe, (long)agent_pipe, 0, 0);
  int is_child = agent_call(SYS_fork, 0, 0, 0) == 0;
  agent_call(SYS_close, agent_pipe[!is_child], 0, 0);
  if (is_child) agent_pipe[0] = 0;
  return is_child;
}

void agent_start(void) {
  // With fewer than three processes, the scheduler of 2020 halts until the next tick of the clock. Zombies count.
  for (int i = 0; i < 2; i++)
    if (agent_call(SYS_fork, 0, 0, 0) == 0) agent_call(SYS_exit, 0, 0, 0);
  agent_call(SYS_open, (long)"console", O_RDWR, 0);
  agent_call(SYS_dup, 0, 0, 0);
  agent_call(SYS_dup, 0, 0, 0);
  for (int i = 0; i < 7; i++) agent_mailbox.label[i] = "mailbox"[i];
  agent_answer((long)&agent_mailbox, 0, 0, 0);
  for (;;) {
    long v[4];
    char line[sizeof agent_mailbox.line];
    if (agent_call(SYS_read, 0, (long)line, sizeof line) <= 0) continue;
    // The next request can arrive as soon as this one has its answer, so this one is copied.
    for (int i = 0, is_posted = line[0] == '\n'; is_posted && i < sizeof line; i++) line[i] = agent_mailbox.line[i];
    agent_parse(line, v);
    if (line[0] == 'x') agent_call(SYS_exit, 0, 0, 0);
    if (line[0] < 'a' && agent_fork()) continue;
    line[0] |= 'a' - 'A';
    if (line[0] == 'c') agent_answer(agent_call(v[0], v[1], v[2], v[3]), 0, 0, 0);
    if (line[0] == 'w') agent_write(v[0], v[1], v[2], v[3]);
    if (line[0] == 'r') agent_read(v[0], v[1], v[2], v[3]);
    if (line[0] == 's') agent_stat(v[0]);
    if (line[0] == 'l') agent_append(v[0], v[1], (const char *)v[2]);
  }
}
