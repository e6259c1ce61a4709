import { decodeText, defineProgram, failed } from 'xv6-sim';

export default defineProgram({
  name: 'xargs',
  usage: 'xargs command...',
  summary: 'run the command once for each line of input, with its words added',
  *main(sys, command) {
    if (command.length === 0) return yield* sys.die('usage: xargs command...');
    const input = yield* sys.readAll(0);
    if (failed(input)) return yield* sys.die(`xargs: cannot read: ${input.reason}`);

    let status = 0;
    for (const line of decodeText(input).split('\n')) {
      const words = line.split(/\s+/).filter(Boolean);
      if (words.length === 0) continue;
      const pid = yield* sys.fork(function* () {
        const failure = yield* sys.execCommand([...command, ...words]);
        yield* sys.die(`xargs: cannot run ${command[0]}: ${failure.reason}`);
      });
      const child = failed(pid) ? pid : yield* sys.wait();
      if (failed(child) || child.status !== 0) status = 1;
    }
    return status;
  },
});
