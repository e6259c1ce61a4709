import { defineProgram, emit, failed, plural, type Stat, T_DEVICE, T_SYMLINK, TYPE_NAMES } from '../src/user/index.js';

export default defineProgram({
  name: 'stat',
  usage: 'stat [-L] path...',
  summary: "show a file's inode; -L follows a symbolic link",
  *main(sys, args) {
    const follows = args[0] === '-L';
    const paths = follows ? args.slice(1) : args;
    if (paths.length === 0) return yield* sys.die('usage: stat [-L] path...');
    let status = 0;
    for (const path of paths) {
      const stat = yield* follows ? sys.stat(path) : sys.lstat(path);
      if (failed(stat)) {
        yield* sys.warn(`stat: cannot stat ${path}: ${stat.reason}`);
        status = 1;
        continue;
      }
      const target = stat.type === T_SYMLINK ? ` -> ${yield* sys.readlink(path)}` : '';
      yield* emit(sys, 'stat', `${path}${target}: ${describe(stat)}\n`);
    }
    return status;
  },
});

function describe({ type, inode, nlink, size, major, minor }: Stat): string {
  const content = type === T_DEVICE ? `major ${major}, minor ${minor}` : plural(size, 'byte');
  return `${TYPE_NAMES[type]}, inode ${inode}, ${plural(nlink, 'link')}, ${content}`;
}
