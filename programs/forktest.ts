import { type Call, defineProgram, failed, type Sys } from '../src/user/index.js';

const TOO_MANY = 1000;

export default defineProgram({
  name: 'forktest',
  usage: 'forktest',
  summary: 'check that fork fails cleanly when the process table is full',
  *main(sys) {
    yield* sys.print('fork test\n');
    const problem = yield* fillProcessTable(sys);
    if (problem) return yield* sys.die(problem);
    yield* sys.print('fork test OK\n');
    return 0;
  },
});

/** Forks until that fails, then waits for every child. Returns what went wrong, if anything. */
export function* fillProcessTable(sys: Sys): Call<string | undefined> {
  const children = new Set<number>();
  for (;;) {
    const pid = yield* sys.fork(() => sys.exit(0));
    if (failed(pid)) break;
    if (children.add(pid).size === TOO_MANY) return `expected fork to fail, but it worked ${TOO_MANY} times`;
  }
  if (children.size === 0) return 'expected fork to work at least once, but it did not';
  while (children.size > 0) {
    const child = yield* sys.wait();
    if (failed(child) || !children.delete(child.pid))
      return `expected ${children.size} more children, but wait did not return one`;
  }
  return failed(yield* sys.wait()) ? undefined : 'expected no more children, but wait returned one';
}
