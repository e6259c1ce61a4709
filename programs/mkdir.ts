import { defineProgram, failed } from '../src/user/index.js';

export default defineProgram({
  name: 'mkdir',
  usage: 'mkdir path...',
  summary: 'make directories',
  *main(sys, paths) {
    if (paths.length === 0) return yield* sys.die('Usage: mkdir files...');
    for (const path of paths)
      if (failed(yield* sys.mkdir(path))) return yield* sys.die(`mkdir: ${path} failed to create`);
    return 0;
  },
});
