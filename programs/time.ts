import { defineProgram, failed, plural } from '../src/user/index.js';

export default defineProgram({
  name: 'time',
  usage: 'time command...',
  summary: "print a command's simulated time, reads, writes and commits",
  *main(sys, argv) {
    if (argv.length === 0) return yield* sys.die('usage: time command...');
    const before = yield* sys.usage();
    const pid = yield* sys.fork(function* () {
      yield* sys.warn(`time: cannot run ${argv[0]}: ${yield* sys.execCommand(argv)}`);
      return 127;
    });
    const child = failed(pid) ? pid : yield* sys.wait();
    if (failed(child)) return yield* sys.die(`time: cannot run ${argv[0]}: ${child.reason}`);

    const after = yield* sys.usage();
    const seconds = ((after.time - before.time) / 1e6).toFixed(4);
    const counts = (['read', 'write', 'commit'] as const).map((noun) =>
      plural(after[`${noun}s`] - before[`${noun}s`], noun),
    );
    yield* sys.warn(`${seconds} s, ${counts.join(', ')}`);
    return child.status;
  },
});
