import { defineProgram, emit, filterFiles } from '../src/user/index.js';

export default defineProgram({
  name: 'cat',
  usage: 'cat [file...]',
  summary: 'print files, or standard input',
  main: (sys, paths) =>
    filterFiles(sys, paths, { name: 'cat', errorFd: 2, onChunk: (chunk) => emit(sys, 'cat', chunk, true) }),
});
