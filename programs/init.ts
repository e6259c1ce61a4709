import { CONSOLE_MAJOR, cannotBoot, defineProgram, failed, O_RDWR } from '../src/user/index.js';

export default defineProgram({
  name: 'init',
  usage: 'init',
  summary: 'the first process: starts the shell and adopts orphans',
  *main(sys) {
    if ((yield* sys.getpid()) !== 1) return yield* sys.die('init: only the kernel starts init');
    if (failed(yield* sys.open('/console', O_RDWR))) {
      const failure = yield* sys.mknod('/console', CONSOLE_MAJOR, 0);
      if (failure) return yield* sys.halt(2, `init: cannot make /console: ${failure.reason}`);
      yield* sys.open('/console', O_RDWR);
    }
    yield* sys.dup(0);
    yield* sys.dup(0);

    // A shell that is killed gets a successor. One that exits ends the session.
    let status = -1;
    while (status === -1) {
      const shell = yield* sys.fork(function* () {
        yield* sys.halt(2, cannotBoot('/sh', yield* sys.exec('/sh', ['sh', '-l'])));
      });
      if (failed(shell)) return yield* sys.halt(1, `init: cannot start sh: ${shell.reason}`);
      let child = yield* sys.wait();
      while (!failed(child) && child.pid !== shell) child = yield* sys.wait();
      status = failed(child) ? 1 : child.status;
    }

    // Background jobs are init's children too.
    while (!failed(yield* sys.wait()));
    return yield* sys.halt(status);
  },
});
