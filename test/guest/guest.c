// A kernel just big enough to test with: a console, a virtio disk, a log of one block, and a few commands.
// It has none of xv6's tables, and only three variables in the shape that xv6 gives them. The one in kernel/ has the tables.

#define WITH_DISK
#include "kernel/devices.h"

#ifndef PANIC
#define PANIC "panic: "
#endif
#ifdef NAME_SIZE
struct dirent { u16 inum; char name[NAME_SIZE]; } entry;
#endif
#ifdef WIDER_SUPERBLOCK
struct superblock { u32 magic, version, size, nblocks, ninodes, nlog, logstart, inodestart, bmapstart; } sb;
#endif
#ifdef SUPERVISOR_TIMER
__asm__(".word 0x14d01073");
#endif
enum { HEADER = 2, SLOT = 3, README_DATA = 71 };

volatile struct { char buffer[128]; u32 r; } cons;
volatile struct { u64 locked; const char *lock_name; volatile void *chan; char name[16]; } proc[3] = {
  {0, "proc", &proc[0], "init"}, {0, "proc", 0, "sh"}, {0, "proc", 0, ""}};
volatile int panicked;

void panic(const char *why) { print(PANIC); print(why); put('\n'); panicked = 1; for (;;); }

// Returns the length, which is 0 at the end of the file.
static int read_line(int reader, char *line) {
  int length = 0;
  for (char c = 0; c != '\n';) {
    proc[reader].chan = &cons.r;
    while (!(UART[5] & 1));
    proc[reader].chan = 0;
    put(c = UART[0]);
    cons.r++;
    if (c == 4) break;
    line[length++] = c;
  }
  line[length] = 0;
  return length;
}

static void transfer(int writing, u32 block, void *data) {
  submit(writing, block, data);
  while (queue.used != queue.offered);
  __sync_synchronize();
}

static u32 header[256];
static char data[1024];

static void write_header(u32 count) {
  header[0] = count;
  header[1] = README_DATA;
  transfer(1, HEADER, header);
}

static int starts(const char *line, const char *word) {
  while (*word && *word == *line) word++, line++;
  return !*word;
}

static void run(char *line) {
  char *argument = line;
  while (*argument && *argument++ != ' ');
  if (starts(line, "echo")) print(argument);
  else if (starts(line, "panic")) panic("freeing free block");
  else if (starts(line, "hang")) for (;;);
  else if (starts(line, "cat")) while (read_line(2, line)) print(line);
  else if (starts(line, "tease")) {
    print("$ ");
    for (u64 end = CLOCK + 5000000; CLOCK < end;);
    print("not yet\n$ ");
  } else if (starts(line, "show")) {
    transfer(0, README_DATA, data);
    for (int i = 0; i < 7; i++) put(data[i]);
    put('\n');
  } else if (starts(line, "save") || starts(line, "early") || starts(line, "bare")) {
    transfer(0, README_DATA, data);
    for (int i = 0; argument[i] != '\n'; i++) data[i] = argument[i];
    if (starts(line, "early")) write_header(1);
    if (!starts(line, "bare")) transfer(1, SLOT, data);
    if (starts(line, "save")) write_header(1);
    transfer(1, README_DATA, data);
#ifndef NEVER_CLEARS
    if (!starts(line, "bare")) write_header(0);
#endif
  } else if (*line != '\n') print("exec that failed\n");
}

void boot(void) {
#ifdef SILENT
  for (;;);
#endif
  print("\nxv6 kernel is booting\n\n");
  start_disk();
#ifndef IGNORES_HEADER
  transfer(0, HEADER, header);
#endif
#ifndef NO_RECOVERY
  if (header[0]) {
    print("replaying\n");
    transfer(0, SLOT, data);
    transfer(1, header[1], data);
#ifdef SPOILS_RECOVERY
    write_header(0);
    run("save Spoiled\n");
#endif
  }
#endif
#ifndef IGNORES_HEADER
  write_header(0);
#endif
  print("init: starting sh\n");
  static char line[256];
  for (;;) {
    print("$ ");
    if (!read_line(1, line)) continue;
    proc[2].name[0] = 'x';
    proc[1].chan = &proc[1];
    run(line);
    proc[1].chan = 0;
    proc[2].name[0] = 0;
  }
}

__asm__(".pushsection .text.unlikely\n.globl start\nstart: li sp, 0x80100000\nj boot\n.popsection");
