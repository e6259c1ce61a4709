import { defineProgram, emit, encodeText, filterFiles, NEWLINE } from '../src/user/index.js';

const BLANKS = new Set(encodeText(' \t\r\n\v'));

export default defineProgram({
  name: 'wc',
  usage: 'wc [file...]',
  summary: 'count lines, words and bytes',
  main(sys, paths) {
    let [lines, words, bytes, inWord] = [0, 0, 0, false];
    return filterFiles(sys, paths, {
      name: 'wc',
      errorFd: 1,
      onChunk(chunk) {
        bytes += chunk.length;
        for (const byte of chunk) {
          const isBlank = byte > 0 && byte <= 0x20 && BLANKS.has(byte);
          if (byte === NEWLINE) lines++;
          if (!isBlank && !inWord) words++;
          inWord = !isBlank;
        }
        return undefined;
      },
      *onEnd(path) {
        yield* emit(sys, 'wc', `${lines} ${words} ${bytes} ${path}\n`);
        [lines, words, bytes, inWord] = [0, 0, 0, false];
      },
    });
  },
});
