// A compute loop with loads, stores, shifts, a multiplication and short branches.

enum { SIZE = 100000, ROUNDS = 300, EXIT = 2 };
static char is_prime[SIZE];
volatile unsigned long hash;

void _start(void) {
  for (int round = 0; round < ROUNDS; round++) {
    for (long i = 0; i < SIZE; i++) is_prime[i] = 1;
    for (long i = 2; i < SIZE; i++) {
      if (!is_prime[i]) continue;
      hash = (hash ^ hash >> 7) * 1000003 + i;
      for (long multiple = 2 * i; multiple < SIZE; multiple += i) is_prime[multiple] = 0;
    }
  }
  __asm__("li a0, 0\nli a7, %0\necall" : : "i"(EXIT));
}
