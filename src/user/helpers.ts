import { BLOCK_SIZE } from '../format/block.js';
import { concatBytes } from '../format/bytes.js';
import { decodeEntries } from '../format/directory-entry.js';
import { ROOT_INODE, T_DIR } from '../format/inode.js';
import { type Call, O_CREATE, O_NOFOLLOW, O_RDONLY, O_TRUNC, O_WRONLY, type UserString } from '../kernel/abi.js';
import { type Failure, fail, failed } from '../kernel/failure.js';
import type { Helpers, SystemCalls } from './sys.js';

export function helpersFor(sys: SystemCalls): Helpers {
  function* withFile<Result>(
    path: UserString,
    flags: number,
    use: (fd: number) => Call<Result>,
  ): Call<Result | Failure> {
    const fd = yield* sys.open(path, flags);
    if (failed(fd)) return fd;
    const result = yield* use(fd);
    yield* sys.close(fd);
    return result;
  }

  const helpers: Helpers = {
    print: (text) => sys.write(1, String(text)),

    *warn(message) {
      yield* sys.write(2, `${message}\n`);
    },

    *die(message) {
      yield* helpers.warn(message);
      return yield* sys.exit(1);
    },

    stat: (path) => withFile(path, O_RDONLY, (fd) => sys.fstat(fd)),
    lstat: (path) => withFile(path, O_NOFOLLOW, (fd) => sys.fstat(fd)),

    *readAll(fd) {
      const parts: Uint8Array[] = [];
      const buffer = new Uint8Array(4 * BLOCK_SIZE);
      for (;;) {
        const count = yield* sys.read(fd, buffer);
        if (failed(count)) return count;
        if (count === 0) return concatBytes(parts);
        parts.push(buffer.slice(0, count));
      }
    },

    readFile: (path) => withFile(path, O_RDONLY, helpers.readAll),

    *writeFile(path, data) {
      const written = yield* withFile(path, O_WRONLY | O_CREATE | O_TRUNC, (fd) => sys.write(fd, data));
      return failed(written) ? written : undefined;
    },

    readdir: (path) =>
      withFile(path, O_RDONLY, function* (fd) {
        const stat = yield* sys.fstat(fd);
        if (failed(stat) || stat.type !== T_DIR) return fail('ENOTDIR');
        const data = yield* helpers.readAll(fd);
        return failed(data) ? data : decodeEntries(data).map(({ name, inum }) => ({ name, inode: inum }));
      }),

    *execCommand(argv) {
      const [name] = argv;
      const failure = yield* sys.exec(name, argv);
      if (name.includes('/')) return failure;
      const here = yield* helpers.stat('.');
      return !failed(here) && here.inode === ROOT_INODE ? failure : yield* sys.exec(`/${name}`, argv);
    },
  };
  return helpers;
}
