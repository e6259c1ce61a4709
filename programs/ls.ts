import {
  type Call,
  defineProgram,
  emit,
  encodeText,
  failed,
  NAME_SIZE,
  type Stat,
  type Sys,
  T_DEVICE,
  T_DIR,
  T_SYMLINK,
} from '../src/user/index.js';

const TYPE_LETTERS = '?d-cl';

export default defineProgram({
  name: 'ls',
  usage: 'ls [-l] [path...]',
  summary: 'list name, type, inode and size; -l adds links and targets',
  *main(sys, args) {
    const long = args[0] === '-l';
    const paths = long ? args.slice(1) : args;
    let status = 0;
    for (const path of paths.length > 0 ? paths : ['.']) if (!(yield* list(sys, path, long))) status = 1;
    return status;
  },
});

function* list(sys: Sys, path: string, long: boolean): Call<boolean> {
  // As on Unix, -l shows a link itself, and so does a plain ls if the link leads nowhere.
  let stat = long && !path.endsWith('/') ? undefined : yield* sys.stat(path);
  if (!stat || failed(stat)) stat = yield* sys.lstat(path);
  const entries = !failed(stat) && stat.type === T_DIR ? yield* sys.readdir(path) : undefined;
  if (failed(stat) || failed(entries)) {
    yield* sys.warn(`ls: cannot open ${path}`);
    return false;
  }
  if (!entries && (long || stat.type !== T_DEVICE)) yield* show(sys, path, stat, long);

  let complete = true;
  for (const { name } of entries ?? []) {
    const child = yield* sys.lstat(`${path}/${name}`);
    if (failed(child)) yield* sys.print(`ls: cannot stat ${path}/${name}\n`);
    else yield* show(sys, `${path}/${name}`, child, long);
    complete &&= !failed(child);
  }
  return complete;
}

function* show(sys: Sys, path: string, { type, inode, nlink, size }: Stat, long: boolean): Call<void> {
  const name = path.slice(path.lastIndexOf('/') + 1);
  if (!long) {
    const padding = ' '.repeat(Math.max(0, NAME_SIZE - encodeText(name).length));
    return yield* emit(sys, 'ls', `${name}${padding} ${type} ${inode} ${size}\n`);
  }
  const target = type === T_SYMLINK ? ` -> ${yield* sys.readlink(path)}` : '';
  const columns = [TYPE_LETTERS[type], String(inode).padStart(3), String(nlink).padStart(2), String(size).padStart(8)];
  yield* emit(sys, 'ls', `${columns.join(' ')} ${name}${target}\n`);
}
