import { defineProgram, emit } from '../src/user/index.js';

export default defineProgram({
  name: 'echo',
  usage: 'echo [word...]',
  summary: 'print the words',
  *main(sys, words) {
    // Each word and each separator is a write of its own, as in xv6, and so a transaction of its own.
    for (const [i, word] of words.entries()) {
      yield* emit(sys, 'echo', word);
      yield* emit(sys, 'echo', i + 1 < words.length ? ' ' : '\n');
    }
  },
});
