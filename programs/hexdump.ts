import { defineProgram, emit, failed, hexLines, wholeNumber } from '../src/user/index.js';

export default defineProgram({
  name: 'hexdump',
  usage: 'hexdump [file | -b block]',
  summary: 'show the bytes of a file, standard input or a disk block',
  *main(sys, args) {
    const block = args[0] === '-b' ? wholeNumber(args[1]) : undefined;
    const isRight = block === undefined ? args.length <= 1 && args[0] !== '-b' : args.length === 2;
    if (!isRight) return yield* sys.die('usage: hexdump [file | -b block]');
    const readSource = args.length === 0 ? () => sys.readAll(0) : () => sys.readFile(args[0]);
    const data = yield* block === undefined ? readSource() : sys.readblock(block);
    if (failed(data))
      return yield* sys.die(`hexdump: cannot read ${block === undefined ? args[0] : `block ${block}`}: ${data.reason}`);
    for (const line of hexLines(data)) yield* emit(sys, 'hexdump', `${line}\n`);
    return 0;
  },
});
