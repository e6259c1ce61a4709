import { type Call, defineProgram, failed, type Sys, T_DIR } from 'xv6-sim';

export default defineProgram({
  name: 'find',
  usage: 'find directory name',
  summary: 'print the path of each file with that name',
  *main(sys, args) {
    if (args.length !== 2) return yield* sys.die('usage: find directory name');
    const [directory, name] = args;
    return (yield* search(sys, directory, name)) ? 0 : 1;
  },
});

/** Returns whether all of the tree could be read. */
function* search(sys: Sys, directory: string, wanted: string): Call<boolean> {
  const entries = yield* sys.readdir(directory);
  if (failed(entries)) {
    yield* sys.warn(`find: cannot read ${directory}: ${entries.reason}`);
    return false;
  }
  let complete = true;
  for (const { name } of entries) {
    if (name === '.' || name === '..') continue;
    const path = `${directory.replace(/\/$/, '')}/${name}`;
    if (name === wanted) yield* sys.print(`${path}\n`);
    // lstat, not stat: a symbolic link to a parent would lead round in circles.
    const stat = yield* sys.lstat(path);
    if (failed(stat) || stat.type === T_DIR) complete = (yield* search(sys, path, wanted)) && complete;
  }
  return complete;
}
