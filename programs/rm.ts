import { defineProgram, failed } from '../src/user/index.js';

export default defineProgram({
  name: 'rm',
  usage: 'rm path...',
  summary: 'remove names of files, links or empty directories',
  *main(sys, paths) {
    if (paths.length === 0) return yield* sys.die('Usage: rm files...');
    for (const path of paths)
      if (failed(yield* sys.unlink(path))) return yield* sys.die(`rm: ${path} failed to delete`);
    return 0;
  },
});
