import { type Call, defineProgram, failed, O_CREATE, O_RDWR, type Sys, sameBytes } from '../src/user/index.js';

const PROCESSES = 5;
const WRITES = 20;
const DATA = new Uint8Array(512).fill('a'.charCodeAt(0));

export default defineProgram({
  name: 'stressfs',
  usage: 'stressfs',
  summary: 'five processes write and read their own files at once',
  *main(sys) {
    yield* sys.print('stressfs starting\n');
    return yield* stress(sys, 0);
  },
});

function* stress(sys: Sys, number: number): Call<number> {
  const isLast = number === PROCESSES - 1;
  if (!isLast && failed(yield* sys.fork(() => stress(sys, number + 1)))) return yield* sys.die('stressfs: cannot fork');

  const path = `stressfs${number}`;
  yield* sys.print(`write ${number}\n`);
  const output = yield* sys.open(path, O_CREATE | O_RDWR);
  if (failed(output)) return yield* sys.die(`stressfs: cannot create ${path}`);
  for (let i = 0; i < WRITES; i++)
    if (failed(yield* sys.write(output, DATA))) return yield* sys.die(`stressfs: cannot write ${path}`);
  yield* sys.close(output);

  yield* sys.print('read\n');
  const input = yield* sys.open(path);
  if (failed(input)) return yield* sys.die(`stressfs: cannot open ${path}`);
  const buffer = new Uint8Array(DATA.length);
  for (let i = 0; i < WRITES; i++) {
    const isRight = (yield* sys.read(input, buffer)) === DATA.length && sameBytes(buffer, DATA);
    if (!isRight) return yield* sys.die(`stressfs: ${path} does not hold what was written`);
  }
  yield* sys.close(input);

  const child = yield* sys.wait();
  return failed(child) ? 0 : child.status;
}
