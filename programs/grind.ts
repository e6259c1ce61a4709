// Random calls by two processes on the same few names. Most may fail, since each process pulls the
// ground from under the other; what counts is that the kernel neither hangs nor leaks nor mixes up data.

import {
  expectBytes,
  expectEqual,
  inParallel,
  must,
  readSome,
  reap,
  reporting,
  spawn,
  tolerate,
} from '../src/user/checks.js';
import {
  type Call,
  defineProgram,
  type FailureCode,
  failed,
  O_CREATE,
  O_RDWR,
  O_TRUNC,
  Random,
  sys,
  wholeNumber,
} from '../src/user/index.js';

const HOME = '/grindir';
const PATHS = ['a', 'b', 'a/b', 'b/a', 'a/../b', './a', `${HOME}/a`, `${HOME}/./b`, `/..${HOME}/a/a`];
const RACES: FailureCode[] = ['ENOENT', 'EEXIST', 'ENOTDIR', 'EISDIR', 'ENOTEMPTY', 'ELOOP', 'EPERM', 'ENOSPC'];
const CALLS_PER_ROUND = 10;
const ROUNDS_PER_LETTER = 50;

export default defineProgram({
  name: 'grind',
  usage: 'grind [rounds]',
  summary: 'two processes make random calls, for ever by default',
  *main(_sys, args) {
    const rounds = args.length === 0 ? Number.POSITIVE_INFINITY : wholeNumber(args[0]);
    if (rounds === undefined || args.length > 1) return yield* sys.die('usage: grind [rounds]');
    return yield* reporting(function* () {
      yield* removeTree(HOME);
      tolerate('mkdir', yield* sys.mkdir(HOME), 'EEXIST');
      const seed = yield* sys.getpid();
      yield* inParallel(2, function* (child) {
        const grinder = new Grinder(new Random(2 * seed + child));
        yield* must.chdir(HOME);
        for (let round = 1; round <= rounds; round++) {
          for (let call = 0; call < CALLS_PER_ROUND; call++) yield* grinder.act();
          if (round % ROUNDS_PER_LETTER === 0) yield* sys.print('AB'[child]);
        }
      });
      yield* removeTree(HOME);
      yield* sys.print(`${rounds >= ROUNDS_PER_LETTER ? '\n' : ''}grind: ok\n`);
    });
  },
});

function* removeTree(path: string): Call<void> {
  const failure = yield* sys.unlink(path);
  if (failure?.code !== 'ENOTEMPTY') return;
  yield* must.chdir(path);
  for (const { name } of (yield* must.readdir('.')).slice(2)) yield* removeTree(name);
  yield* must.chdir('..');
  yield* sys.unlink(path);
}

class Grinder {
  private fd: number | undefined = undefined;

  private readonly actions: (() => Call<unknown>)[] = [
    () => this.reopen(O_CREATE | O_RDWR),
    () => this.reopen(O_CREATE | O_RDWR | O_TRUNC),
    () => this.useFile(),
    () => this.useFile(),
    () => this.racing(sys.unlink(this.path())),
    () => this.racing(sys.unlink(this.path())),
    () => this.racing(sys.unlink(this.path())),
    () => this.racing(sys.mkdir(this.path())),
    () => this.racing(sys.link(this.path(), this.path())),
    () => this.racing(sys.symlink(this.path(), this.path())),
    () => this.racing(sys.stat(this.path())),
    () => this.visitDirectory(),
    () => this.checkPrivateFile(),
    () => this.killChild(),
    () => this.leaveOrphans(),
    () => this.runPipeline(),
    () => this.moveHeap(),
  ];

  constructor(private readonly random: Random) {}

  act(): Call<unknown> {
    return this.actions[this.random.below(this.actions.length)]();
  }

  private path(): string {
    return PATHS[this.random.below(PATHS.length)];
  }

  private *racing<Result>(call: Call<Result>): Call<Result> {
    const result = yield* call;
    tolerate('a call on a shared name', result, ...RACES);
    return result;
  }

  private *reopen(flags: number): Call<void> {
    if (this.fd !== undefined) yield* must.close(this.fd);
    const fd = yield* this.racing(sys.open(this.path(), flags));
    this.fd = failed(fd) ? undefined : fd;
  }

  private *useFile(): Call<void> {
    if (this.fd === undefined) return;
    const data = new Uint8Array(1 + this.random.below(4000));
    // The other process may have cut the file below our offset.
    if (this.random.below(2) === 0) tolerate('write', yield* sys.write(this.fd, data), 'EINVAL', 'ENOSPC', 'EFBIG');
    else yield* must.read(this.fd, data);
  }

  private visitDirectory(): Call<void> {
    const [directory, first, second] = [this.path(), this.path(), this.path()];
    const { racing } = this;
    return inParallel(1, function* () {
      yield* racing(sys.chdir(directory));
      yield* racing(sys.unlink(first));
      yield* racing(sys.lstat(second));
    });
  }

  private *checkPrivateFile(): Call<void> {
    const name = `own${yield* sys.getpid()}`;
    const data = new Uint8Array(this.random.below(3000)).map(() => this.random.below(256));
    yield* must.writeFile(name, data);
    const fd = yield* must.open(name);
    yield* must.unlink(name);
    expectBytes(name, yield* readSome(fd, 4096), data);
    expectEqual(`the links of ${name}`, (yield* must.fstat(fd)).nlink, 0);
    yield* must.close(fd);
  }

  private *killChild(): Call<void> {
    const path = this.path();
    const pid = yield* spawn(function* () {
      for (;;) {
        yield* sys.writeFile(path, 'doomed');
        yield* sys.compute(1000);
      }
    });
    yield* this.racing(sys.mkdir(this.path()));
    yield* must.kill(pid);
    yield* reap(1, -1);
  }

  private leaveOrphans(): Call<void> {
    return inParallel(1, function* () {
      for (let i = 0; i < 2; i++) yield* must.fork(() => sys.exit(0));
    });
  }

  /** echo hi | cat */
  private *runPipeline(): Call<void> {
    const [first, second] = [yield* must.pipe(), yield* must.pipe()];
    function* stage(input: number, output: number, argv: string[]): Call<void> {
      for (const [target, source] of [input, output].entries()) {
        yield* must.close(target);
        yield* must.dup(source);
      }
      for (const fd of [...first, ...second]) yield* must.close(fd);
      yield* must.exec(`/${argv[0]}`, argv);
    }
    yield* spawn(() => stage(second[0], first[1], ['echo', 'hi']));
    yield* spawn(() => stage(first[0], second[1], ['cat']));
    for (const fd of [...first, second[1]]) yield* must.close(fd);
    expectBytes('the output of echo hi | cat', yield* must.readAll(second[0]), 'hi\n');
    yield* must.close(second[0]);
    yield* reap(2);
  }

  private *moveHeap(): Call<void> {
    const size = 1 + this.random.below(20_000);
    yield* sys.store((yield* must.sbrk(size)) + size - 1, Uint8Array.of(1));
    yield* must.sbrk(-size);
  }
}
