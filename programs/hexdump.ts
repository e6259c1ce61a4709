import {
  BLOCK_SIZE,
  type Call,
  defineProgram,
  emit,
  type Failure,
  failed,
  HexDump,
  hexLines,
  type Sys,
  T_DEVICE,
  wholeNumber,
} from '../src/user/index.js';

export default defineProgram({
  name: 'hexdump',
  usage: 'hexdump [file | -b block]',
  summary: 'show the bytes of a file, standard input or a disk block',
  *main(sys, args) {
    const block = args[0] === '-b' ? wholeNumber(args[1]) : undefined;
    const isRight = block === undefined ? args.length <= 1 && args[0] !== '-b' : args.length === 2;
    if (!isRight) return yield* sys.die('usage: hexdump [file | -b block]');
    const failure = yield* block === undefined ? dumpFile(sys, args[0]) : dumpBlock(sys, block);
    if (!failure) return 0;
    return yield* sys.die(
      `hexdump: cannot read ${block === undefined ? args[0] : `block ${block}`}: ${failure.reason}`,
    );
  },
});

function* print(sys: Sys, lines: readonly string[]): Call<undefined> {
  for (const line of lines) yield* emit(sys, 'hexdump', `${line}\n`);
  return undefined;
}

function* dumpBlock(sys: Sys, block: number): Call<undefined | Failure> {
  const data = yield* sys.readblock(block);
  return failed(data) ? data : yield* print(sys, hexLines(data));
}

function* dumpFile(sys: Sys, path: string | undefined): Call<undefined | Failure> {
  const fd = path === undefined ? 0 : yield* sys.open(path);
  if (failed(fd)) return fd;
  const stat = yield* sys.fstat(fd);
  const dump = new HexDump();
  const buffer = new Uint8Array(4 * BLOCK_SIZE);
  // A file is read only as far as it went at the start, or `hexdump f >> f` would never end.
  for (let left = failed(stat) || stat.type === T_DEVICE ? Number.POSITIVE_INFINITY : stat.size; left > 0; ) {
    const count = yield* sys.read(fd, buffer.subarray(0, left));
    if (failed(count)) return count;
    if (count === 0) break;
    left -= count;
    yield* print(sys, dump.push(buffer.subarray(0, count)));
  }
  return yield* print(sys, dump.end());
}
