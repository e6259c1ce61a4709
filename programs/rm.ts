import { baseName, type Call, defineProgram, failed, leadingFlags, type Sys, T_DIR } from '../src/user/index.js';

export default defineProgram({
  name: 'rm',
  usage: 'rm [-rf] path...',
  summary: 'remove names; -r with everything under them, -f even if they are missing',
  *main(sys, args) {
    const { flags, rest: paths } = leadingFlags(args, 'rf');
    const isForced = flags.includes('f');
    if (paths.length === 0 && !isForced) return yield* sys.die('Usage: rm files...');
    for (const path of paths) {
      if (flags.includes('r') && !/^\.{0,2}$/.test(baseName(path))) yield* emptyInChild(sys, path);
      const failure = yield* sys.unlink(path);
      const isMissing = failure?.code === 'ENOENT' || failure?.code === 'ENOTDIR';
      if (failure && !(isForced && isMissing)) return yield* sys.die(`rm: ${path} failed to delete`);
    }
    return 0;
  },
});

/** A tree can be deeper than a path is long, so it is walked with `chdir`. A child does that, to keep our own place. */
function* emptyInChild(sys: Sys, path: string): Call<void> {
  const stat = yield* sys.lstat(path);
  if (failed(stat) || stat.type !== T_DIR) return;
  const child = yield* sys.fork(() => empty(sys, path, new Set()));
  if (!failed(child)) yield* sys.wait();
}

/** Does nothing to a file or a link. `entered` ends the walk on a damaged disk whose directories form a cycle. */
function* empty(sys: Sys, path: string, entered: Set<number>): Call<void> {
  const stat = yield* sys.lstat(path);
  if (failed(stat) || stat.type !== T_DIR || entered.has(stat.inode) || (yield* sys.chdir(path))) return;
  entered.add(stat.inode);
  const entries = yield* sys.readdir('.');
  for (const { name } of failed(entries) ? [] : entries) {
    if (name === '.' || name === '..') continue;
    yield* empty(sys, name, entered);
    yield* sys.unlink(name);
  }
  // Going on from the wrong directory would remove the wrong files.
  if (yield* sys.chdir('..')) yield* sys.exit(1);
}
