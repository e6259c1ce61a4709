import { defineProgram, wholeNumber } from '../src/user/index.js';

export default defineProgram({
  name: 'crash',
  usage: 'crash [writes]',
  summary: 'cut the power now, or after that many more disk writes',
  *main(sys, args) {
    const writes = args.length === 0 ? 0 : wholeNumber(args[0]);
    if (writes === undefined || args.length > 1) return yield* sys.die('usage: crash [writes]');
    yield* sys.crash(writes);
    return 0;
  },
});
