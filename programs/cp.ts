import {
  BLOCK_SIZE,
  type Call,
  defineProgram,
  failed,
  O_CREATE,
  O_TRUNC,
  O_WRONLY,
  type Sys,
  T_DIR,
  transferEach,
} from '../src/user/index.js';

export default defineProgram({
  name: 'cp',
  usage: 'cp from... to',
  summary: 'copy files',
  main: (sys, args) => transferEach(sys, 'cp', args, (from, to) => copy(sys, from, to)),
});

function* copy(sys: Sys, from: string, to: string): Call<string | undefined> {
  const [source, existing] = [yield* sys.stat(from), yield* sys.stat(to)];
  if (!failed(source) && source.type === T_DIR) return `${from} is a directory`;
  if (!failed(source) && !failed(existing) && existing.inode === source.inode)
    return `${from} and ${to} are the same file`;
  const input = yield* sys.open(from);
  if (failed(input)) return `cannot open ${from}: ${input.reason}`;
  const output = yield* sys.open(to, O_WRONLY | O_CREATE | O_TRUNC);
  if (failed(output)) return `cannot create ${to}: ${output.reason}`;

  // Three blocks are the most that one transaction of a write takes.
  const buffer = new Uint8Array(3 * BLOCK_SIZE);
  for (let count = yield* sys.read(input, buffer); count !== 0; count = yield* sys.read(input, buffer)) {
    if (failed(count)) return `cannot read ${from}: ${count.reason}`;
    const written = yield* sys.write(output, buffer, count);
    if (failed(written)) return `cannot write ${to}: ${written.reason}`;
  }
  yield* sys.close(input);
  yield* sys.close(output);
  return undefined;
}
