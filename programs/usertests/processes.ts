// fork, exit, wait, kill and the scheduler.

import {
  expectBytes,
  expectEqual,
  fails,
  inParallel,
  mismatch,
  must,
  readSome,
  reap,
  spawn,
  tolerate,
} from '../../src/user/checks.js';
import { type Call, failed, O_CREATE, sys } from '../../src/user/index.js';
import { fillProcessTable } from '../forktest.js';
import { expectExists, remove, type Tests, touch } from './helpers.js';

function* spin(): Call<never> {
  for (;;) yield* sys.compute(10_000);
}

function exitAtOnce(): Call<never> {
  return sys.exit(0);
}

/** Runs `work`, then waits until every process that it started, however indirectly, is gone. */
function* outlive(work: () => Call<void>): Call<void> {
  const [readEnd, writeEnd] = yield* must.pipe();
  yield* work();
  yield* must.close(writeEnd);
  yield* must.readAll(readEnd);
}

export const processTests = {
  *exitwait() {
    for (let status = 0; status < 100; status++) {
      const pid = yield* must.fork(() => sys.exit(status));
      const child = yield* must.wait();
      expectEqual('the pid from wait', child.pid, pid);
      expectEqual('the status from wait', child.status, status);
    }
  },

  *reparent() {
    for (let i = 0; i < 200; i++) {
      const pid = yield* spawn(function* () {
        yield* must.fork(exitAtOnce);
      });
      const child = yield* must.wait();
      expectEqual('the pid from wait', child.pid, pid);
      expectEqual("the child's status", child.status, 0);
    }
    yield* fails('ECHILD').wait();
  },

  *reparent2() {
    function* forkTwice(times = 2): Call<void> {
      for (let left = times - 1; left >= 0; left--) yield* spawn(() => forkTwice(left));
    }
    for (let i = 0; i < 800; i++) yield* inParallel(1, () => forkTwice());
  },

  *twochildren() {
    for (let i = 0; i < 1000; i++) yield* inParallel(2, exitAtOnce);
  },

  *forkfork() {
    yield* inParallel(2, function* () {
      for (let i = 0; i < 200; i++) yield* inParallel(1, exitAtOnce);
    });
  },

  *forkforkfork() {
    function* bomb(): Call<void> {
      while (failed(yield* sys.open('stopforking'))) {
        if (tolerate('fork', yield* sys.fork(bomb), 'EAGAIN') === undefined) yield* sys.open('stopforking', O_CREATE);
      }
    }
    yield* remove('stopforking');
    yield* outlive(function* () {
      yield* spawn(bomb);
      yield* sys.sleep(20);
      yield* expectExists('stopforking', true);
      yield* touch('stopforking');
      yield* reap();
    });
    yield* must.unlink('stopforking');
  },

  *forktest() {
    const problem = yield* fillProcessTable(sys);
    if (problem) mismatch('filling the process table', 'no problem', `this one: ${problem}`);
  },

  *killstatus() {
    for (let i = 0; i < 100; i++) {
      const pid = yield* must.fork(spin);
      yield* sys.sleep(1);
      yield* must.kill(pid);
      yield* reap(1, -1);
    }
  },

  *preempt() {
    const children = [yield* must.fork(spin), yield* must.fork(spin)];
    const [readEnd, writeEnd] = yield* must.pipe();
    const writer = yield* spawn(function* () {
      yield* must.write(writeEnd, 'x');
      yield* spin();
    });
    yield* must.close(writeEnd);
    expectBytes('the pipe', yield* readSome(readEnd, 16), 'x');
    for (const pid of [...children, writer]) yield* must.kill(pid);
    yield* reap(3, -1);
  },

  *pipe1() {
    const [pieces, size] = [5, 1033];
    const data = Uint8Array.from({ length: pieces * size }, (_, i) => i);
    const [readEnd, writeEnd] = yield* must.pipe();
    yield* spawn(function* () {
      for (let i = 0; i < pieces; i++) yield* must.write(writeEnd, data.subarray(i * size, (i + 1) * size));
    });
    yield* must.close(writeEnd);

    let total = 0;
    for (let length = 1; ; length = Math.min(2 * length, 8192)) {
      const got = yield* readSome(readEnd, length);
      if (got.length === 0) break;
      expectBytes(`the pipe from byte ${total}`, got, data.subarray(total, total + got.length));
      total += got.length;
    }
    expectEqual('the bytes through the pipe', total, data.length);
    yield* reap();
  },
} satisfies Tests;
