import { type Call, defineProgram, failed, leadingFlags, type Sys, T_DIR } from '../src/user/index.js';

export default defineProgram({
  name: 'mkdir',
  usage: 'mkdir [-p] path...',
  summary: 'make directories; -p also makes their parents, and accepts those that exist',
  *main(sys, args) {
    const { flags, rest: paths } = leadingFlags(args, 'p');
    if (paths.length === 0) return yield* sys.die('Usage: mkdir files...');
    for (const path of paths) {
      const isMade = flags ? yield* makeWithParents(sys, path) : !failed(yield* sys.mkdir(path));
      if (!isMade) return yield* sys.die(`mkdir: ${path} failed to create`);
    }
    return 0;
  },
});

function* makeWithParents(sys: Sys, path: string): Call<boolean> {
  for (const { index, 0: name } of path.matchAll(/[^/]+/g)) {
    const start = path.slice(0, index + name.length);
    if (!failed(yield* sys.mkdir(start))) continue;
    const stat = yield* sys.stat(start);
    if (failed(stat) || stat.type !== T_DIR) return false;
  }
  return path !== '';
}
