// Does what its first argument names, and shows the results.

#include "user.h"

int initialised = 42;
char zeroed[10000];

static void arguments(int argc, char **argv) {
  for (int i = 0; i < argc; i++) print(argv[i]), print("|");
  show(argv[argc] == 0), show((long)argv % 16), show((long)argv[1] % 16), show(sbrk(0, 1) - (long)argv[0]);
  show(initialised), show(zeroed[9999]);
}

static void files(void) {
  struct stat status;
  show(mkdir("d")), show(mkdir("d")), show(chdir("d"));
  int fd = open("f", 0x202);
  show(fd), show(write(fd, "hello", 5)), show(link("f", "g")), show(fstat(dup(fd), &status));
  show(status.dev), show(status.type), show(status.nlink), show(status.size);
  show(close(fd)), show(close(fd)), show(unlink("f")), show(open("f", 0));
  // Across a page boundary, and with a count whose high half is junk.
  char *across = (char *)(((long)zeroed | 4095) - 1);
  show(read(open("g", 0), across, 0x100000005L)), print(across);
  show(mknod("tty", 1, 0)), write(open("tty", 1), "!", 1);
}

static void links(void) {
  struct stat status;
  show(symlink("README", "l"));
  fstat(open("l", 0), &status), show(status.type);
  fstat(open("l", NOFOLLOW), &status), show(status.type);
}

static void processes(void) {
  int ends[2], status;
  char reply[8] = {0};
  show(pipe(ends));
  long child = fork();
  if (child == 0) initialised = 0, write(ends[1], "pong", 4), exit(getpid());
  // Far more than the stack has room for, of which only four bytes come.
  show(read(ends[0], reply, 100000)), print(reply);
  show(wait(&status) == child), show(status == child), show(initialised), show(wait(0));

  if ((child = fork()) == 0) for (;;);
  long before = uptime();
  show(sleep(2)), show(uptime() - before >= 2), show(kill(child)), wait(&status), show(status);
  char *words[] = {"echo", "from", "C", 0};
  show(exec("nosuch", words)), exec("echo", words);
}

static void pointers(void) {
  char *end = (char *)sbrk(0, 1);
  show(write(1, end, 1)), show(write(1, -1L, 1)), show(open(1L << 40, 0)), show(pipe(end - 4));
  show(read(open("README", 0), end - 10, 100)), show(read(open("README", 0), pointers, 1)), show(exec("echo", end));
}

static void heap(void) {
  char *start = (char *)sbrk(8192, 1);
  start[8191] = 1;
  show(sbrk(-8192, 1) - (long)start), sbrk(8192, 1), show(start[8191]);
  show(sbrk(-(1 << 30), 1) - (long)start), show(sbrk(1 << 30, 1));
  char *far = (char *)sbrk(1 << 30, 2);
  if (far == (char *)-1) return print("eager");
  far[1 << 29] = 7;
  if (fork() == 0) exit(far[1 << 29] + far[1 << 28]);
  int status;
  wait(&status), show(status);
  for (long at = 0; at < 1 << 30; at += 4096) far[at] = 1;
}

__attribute__((noinline)) long recurse(volatile long depth) { return recurse(depth + 1) + depth; }
__attribute__((noinline)) void store(volatile char *at) { *at = 1; }
__attribute__((noinline)) void jump(void (*to)(void)) { to(), initialised++; }
__attribute__((noinline)) void array(void) { volatile char bytes[5000]; bytes[0] = 1; }

int main(int argc, char **argv) {
  char *what = argv[1];
  if (same(what, "arguments")) arguments(argc, argv);
  if (same(what, "files")) files();
  if (same(what, "links")) links();
  if (same(what, "processes")) processes();
  if (same(what, "pointers")) pointers();
  if (same(what, "heap")) heap();
  if (same(what, "copy")) for (char c; read(0, &c, 1) == 1;) write(1, &c, 1);
  if (same(what, "spin")) for (;;);
  if (same(what, "unknown")) show(sysinfo());
  if (same(what, "wild")) store((char *)0xdeadbeefdeadbeefL);
  if (same(what, "text")) store((char *)main);
  if (same(what, "freed")) store((char *)sbrk(1, 1)), store((char *)sbrk(-1, 1));
  if (same(what, "data")) jump((void (*)(void))zeroed);
  if (same(what, "recurse")) recurse(0);
  if (same(what, "float")) __asm__(".word 0x02a57553");
  if (same(what, "sh1add")) __asm__(".word 0x20a52533");
  if (same(what, "array")) array();
#ifdef SYNC
  if (same(what, "sync")) show(sync());
#endif
  if (same(what, "return")) return 0;
  exit(0);
}
