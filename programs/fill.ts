import {
  BLOCK_SIZE,
  defineProgram,
  failed,
  O_CREATE,
  O_TRUNC,
  O_WRONLY,
  plural,
  setU32,
  wholeNumber,
} from '../src/user/index.js';

export default defineProgram({
  name: 'fill',
  usage: 'fill file blocks',
  summary: 'write a file of numbered blocks, a transaction for each',
  *main(sys, args) {
    const [path, count] = args;
    const blocks = wholeNumber(count);
    if (blocks === undefined || args.length > 2) return yield* sys.die('usage: fill file blocks');
    const fd = yield* sys.open(path, O_WRONLY | O_CREATE | O_TRUNC);
    if (failed(fd)) return yield* sys.die(`fill: cannot create ${path}: ${fd.reason}`);
    const block = new Uint8Array(BLOCK_SIZE);
    for (let i = 0; i < blocks; i++) {
      setU32(block, 0, i);
      const written = yield* sys.write(fd, block);
      if (failed(written)) return yield* sys.die(`fill: ${path} stops at ${plural(i, 'block')}: ${written.reason}`);
    }
    return 0;
  },
});
