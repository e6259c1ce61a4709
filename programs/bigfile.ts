import { BLOCK_SIZE, type Call, defineProgram, failed, getU32, O_CREATE, O_WRONLY, setU32 } from '../src/user/index.js';

/** What the lab asks for: 11 direct blocks, 256 indirect, and 256 × 256 doubly indirect. */
const GOAL = 65_803;

export default defineProgram({
  name: 'bigfile',
  usage: 'bigfile',
  summary: "the lab's test: write the largest possible file, and read it back",
  *main(sys) {
    function* giveUp(problem: string): Call<number> {
      yield* sys.print(`bigfile: ${problem}\n`);
      return -1;
    }

    const block = new Uint8Array(BLOCK_SIZE);
    const output = yield* sys.open('big.file', O_CREATE | O_WRONLY);
    if (failed(output)) return yield* giveUp('cannot open big.file for writing');
    let blocks = 0;
    while (!failed(yield* sys.write(output, block))) {
      setU32(block, 0, ++blocks);
      if (blocks % 100 === 0) yield* sys.print('.');
    }
    yield* sys.print(`\nwrote ${blocks} blocks\n`);
    if (blocks < GOAL) return yield* giveUp('file is too small');
    yield* sys.close(output);

    const input = yield* sys.open('big.file');
    if (failed(input)) return yield* giveUp('cannot open big.file for reading');
    for (let i = 0; i < blocks; i++) {
      if ((yield* sys.read(input, block)) !== BLOCK_SIZE) return yield* giveUp(`cannot read block ${i}`);
      if (getU32(block, 0) !== i) return yield* giveUp(`block ${i} holds the number ${getU32(block, 0)}`);
    }
    yield* sys.print('bigfile done; ok\n');
    return 0;
  },
});
