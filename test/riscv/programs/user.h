// The start and the stubs of the tests' C programs, in the shape that xv6 gives them.

#ifndef SYMLINK
#define SYMLINK 22
#endif
#ifndef NOFOLLOW
#define NOFOLLOW 0x800
#endif
#ifdef LAZY
#define sbrk sys_sbrk
#endif

#define TEXT(x) #x
#define STUB(name, number) \
  long name(); \
  __asm__(".text\n.globl " TEXT(name) "\n" TEXT(name) ": li a7, " TEXT(number) "\necall\nret");

STUB(fork, 1) STUB(exit, 2) STUB(wait, 3) STUB(pipe, 4) STUB(read, 5) STUB(kill, 6) STUB(exec, 7)
STUB(fstat, 8) STUB(chdir, 9) STUB(dup, 10) STUB(getpid, 11) STUB(sbrk, 12) STUB(sleep, 13) STUB(uptime, 14)
STUB(open, 15) STUB(write, 16) STUB(mknod, 17) STUB(unlink, 18) STUB(link, 19) STUB(mkdir, 20) STUB(close, 21)
STUB(symlink, SYMLINK) STUB(sysinfo, 30)
#ifdef SYNC
STUB(sync, SYNC)
#endif

struct stat { int dev; unsigned inode; short type, nlink; unsigned long size; };

static void print(const char *text) {
  int length = 0;
  while (text[length]) length++;
  write(1, text, length);
}

static void show(long number) {
  char digits[24], *at = digits + 22;
  at[0] = ' ', at[1] = 0;
  for (long rest = number < 0 ? -number : number; rest || at == digits + 22; rest /= 10) *--at = '0' + rest % 10;
  if (number < 0) *--at = '-';
  print(at);
}

static int same(const char *a, const char *b) {
  while (*a && *a == *b) a++, b++;
  return *a == *b;
}
