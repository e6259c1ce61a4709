import {
  BLOCK_SIZE,
  type Call,
  defineProgram,
  encodeText,
  failed,
  O_APPEND,
  O_CREATE,
  O_TRUNC,
  O_WRONLY,
  plural,
  type Sys,
  setU32,
  wholeNumber,
} from '../src/user/index.js';

const USAGE = 'fill [-a|-o letter] file blocks';
const MAX_BLOCKS_IN_ONE_WRITE = 1024;

export default defineProgram({
  name: 'fill',
  usage: USAGE,
  summary: 'write numbered blocks; -a appends a letter, -o overwrites with it',
  *main(sys, args) {
    const [flag, letter] = args.length === 4 ? args : [];
    const [path, count] = args.slice(-2);
    const blocks = wholeNumber(count);
    if (blocks !== undefined && args.length === 2) return yield* writeNumbered(sys, path, blocks);
    if (blocks === undefined || !['-a', '-o'].includes(flag) || encodeText(letter).length !== 1)
      return yield* sys.die(`usage: ${USAGE}`);
    if (blocks > MAX_BLOCKS_IN_ONE_WRITE)
      return yield* sys.die(`fill: ${flag} takes ${MAX_BLOCKS_IN_ONE_WRITE} blocks at most`);

    const fd = yield* sys.open(path, flag === '-a' ? O_WRONLY | O_APPEND : O_WRONLY);
    const written = failed(fd) ? fd : yield* sys.write(fd, letter.repeat(blocks * BLOCK_SIZE));
    return failed(written) ? yield* sys.die(`fill: cannot write ${path}: ${written.reason}`) : 0;
  },
});

function* writeNumbered(sys: Sys, path: string, blocks: number): Call<number> {
  const fd = yield* sys.open(path, O_WRONLY | O_CREATE | O_TRUNC);
  if (failed(fd)) return yield* sys.die(`fill: cannot create ${path}: ${fd.reason}`);
  const block = new Uint8Array(BLOCK_SIZE);
  for (let i = 0; i < blocks; i++) {
    setU32(block, 0, i);
    const written = yield* sys.write(fd, block);
    if (failed(written)) return yield* sys.die(`fill: ${path} stops at ${plural(i, 'block')}: ${written.reason}`);
  }
  return 0;
}
