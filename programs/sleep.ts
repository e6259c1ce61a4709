import { defineProgram, failed, wholeNumber } from '../src/user/index.js';

export default defineProgram({
  name: 'sleep',
  usage: 'sleep ticks',
  summary: 'wait; there are ten ticks in a second',
  *main(sys, args) {
    const ticks = args.length === 1 ? wholeNumber(args[0]) : undefined;
    return ticks === undefined || failed(yield* sys.sleep(ticks)) ? yield* sys.die('usage: sleep ticks') : 0;
  },
});
