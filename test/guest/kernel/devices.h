// The console and the virtio disk of QEMU's machine, for both of the tests' kernels.

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long u64;

#define UART ((volatile u8 *)0x10000000)
#define VIRTIO(offset) (*(volatile u32 *)(0x10001000L + (offset)))
#define CLOCK (*(volatile u64 *)0x200bff8)
static inline void put(char c) { while (!(UART[5] & 0x20)); UART[0] = c; }
static inline void print(const char *text) { while (*text) put(*text++); }
void panic(const char *why) __attribute__((noreturn));

#ifdef WITH_DISK
static volatile struct {
  struct { u64 address; u32 length; u16 flags, next; } descriptors[8];
  u16 flags, offered, ring[8];
  u16 used_flags __attribute__((aligned(4096))), used;
  u32 used_ring[16];
} queue;

static void start_disk(void) {
  VIRTIO(0x70) = 3;
#ifdef MODERN
  if (VIRTIO(0x04) != 2) panic("could not find virtio disk");
  VIRTIO(0x70) = 11;
  VIRTIO(0x38) = 8;
  VIRTIO(0x80) = (u64)queue.descriptors;
  VIRTIO(0x90) = (u64)&queue.flags;
  VIRTIO(0xa0) = (u64)&queue.used_flags;
  VIRTIO(0x44) = 1;
#else
  if (VIRTIO(0x04) != 1) panic("could not find virtio disk");
  VIRTIO(0x28) = 4096;
  VIRTIO(0x38) = 8;
  VIRTIO(0x40) = (u64)&queue >> 12;
#endif
  VIRTIO(0x70) = 15;
}

static volatile u8 status;

// It is done once `queue.used` has caught up with `queue.offered`.
static void submit(int writing, u32 block, void *data) {
  static volatile u64 request[2];
  request[0] = writing;
  request[1] = 2 * block;
  u64 addresses[] = {(u64)request, (u64)data, (u64)&status};
  for (int i = 0; i < 3; i++) {
    queue.descriptors[i].address = addresses[i];
    queue.descriptors[i].length = i == 0 ? 16 : i == 1 ? 1024 : 1;
    queue.descriptors[i].flags = (i < 2) | (i == 2 || (i == 1 && !writing) ? 2 : 0);
    queue.descriptors[i].next = i + 1;
  }
  __sync_synchronize();
  queue.offered++;
  VIRTIO(0x50) = 0;
}
#endif
