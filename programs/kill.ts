import { defineProgram, failed, wholeNumber } from '../src/user/index.js';

export default defineProgram({
  name: 'kill',
  usage: 'kill pid...',
  summary: 'end processes',
  *main(sys, args) {
    const pids = args.map(wholeNumber).filter((pid) => pid !== undefined);
    if (args.length === 0 || pids.length < args.length) return yield* sys.die('usage: kill pid...');
    let status = 0;
    for (const pid of pids) if (failed(yield* sys.kill(pid))) status = 1;
    return status;
  },
});
