import { defineProgram, emit, failed } from '../src/user/index.js';

export default defineProgram({
  name: 'readlink',
  usage: 'readlink path...',
  summary: 'print the target of a symbolic link',
  *main(sys, paths) {
    if (paths.length === 0) return yield* sys.die('usage: readlink path...');
    for (const path of paths) {
      const target = yield* sys.readlink(path);
      if (failed(target)) {
        return yield* sys.die(
          `readlink: cannot read ${path}: ${target.code === 'EINVAL' ? 'not a symbolic link' : target.reason}`,
        );
      }
      yield* emit(sys, 'readlink', `${target}\n`);
    }
    return 0;
  },
});
