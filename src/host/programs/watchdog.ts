// A loop that never yields would hang the host, since the machine runs on its only thread. Node's
// `vm` can break off any JavaScript, so the machine runs inside that.
//
// Its own alarm goes by the wall clock, and so also rings after Ctrl-Z, or while a pager holds up the
// output. So a thread of ours counts the ticks that it sees one stretch of a user's code last, and then
// sends the SIGINT that `vm` also obeys. That takes POSIX and the main thread; elsewhere the alarm serves.

import { createContext, Script } from 'node:vm';
import type { Watchdog } from '../../machine/simulator.js';
import { errorCode } from '../errors.js';
import { load, pause } from '../runtime.js';

const PATIENCE_SECONDS = 2;
const TICKS_PER_SECOND = 10;
/** Entering `vm` costs a thread, so one entry covers all the steps of this many milliseconds. */
const SLICE = 10;

/** The cells that the threads share: which stretch of user code is running, and how many ticks it may take. */
const [STRETCH, PATIENCE] = [0, 1];
const [NO_STRETCH, BREAKING_OFF] = [0, -1];
const shared = new Int32Array(new SharedArrayBuffer(8));

const WATCHER = `
  const shared = require('node:worker_threads').workerData;
  let [seen, ticks] = [${NO_STRETCH}, 0];
  setInterval(() => {
    const stretch = Atomics.load(shared, ${STRETCH});
    [seen, ticks] = [stretch, stretch === seen ? ticks + 1 : 0];
    if (seen <= ${NO_STRETCH} || ticks < Atomics.load(shared, ${PATIENCE})) return;
    if (Atomics.compareExchange(shared, ${STRETCH}, seen, ${BREAKING_OFF}) === seen) process.kill(process.pid, 'SIGINT');
  }, ${1000 / TICKS_PER_SECOND});`;

const callWork = new Script('work()');
let sandbox: { work?: () => void } | undefined;
let hasWatcher = false;
let stretches = 0;

/** Runs a stretch of a user's own code, which is all that may be broken off. */
export function timed<Result>(code: () => Result): Result {
  if (!sandbox?.work || Atomics.load(shared, STRETCH) !== NO_STRETCH) return code();
  stretches = (stretches % 2 ** 30) + 1;
  Atomics.store(shared, STRETCH, stretches);
  try {
    return code();
  } finally {
    // If the signal is already on its way, it must not strike in the kernel.
    while (Atomics.compareExchange(shared, STRETCH, stretches, NO_STRETCH) === BREAKING_OFF) pause(1);
  }
}

/** Returns false if a stretch of user code in the work was broken off. */
export function finishesInTime(work: () => void, seconds = PATIENCE_SECONDS): boolean {
  sandbox ??= setUp();
  const outer = sandbox.work;
  sandbox.work = work;
  Atomics.store(shared, PATIENCE, seconds * TICKS_PER_SECOND);
  try {
    const alarm = hasWatcher ? { breakOnSigint: true } : { timeout: seconds * 1000 + SLICE };
    callWork.runInContext(sandbox, { ...alarm, displayErrors: false });
    return true;
  } catch (error) {
    const wasOurs = Atomics.exchange(shared, STRETCH, NO_STRETCH) === BREAKING_OFF;
    if (wasOurs || errorCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    // The user's own Ctrl-C, which `vm` has swallowed.
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') process.kill(process.pid, 'SIGINT');
    throw error;
  } finally {
    sandbox.work = outer;
  }
}

function setUp(): object {
  const { isMainThread, Worker } = load('node:worker_threads');
  hasWatcher = isMainThread && process.platform !== 'win32';
  if (hasWatcher) new Worker(WATCHER, { eval: true, workerData: shared, execArgv: [] }).unref();
  return createContext({});
}

export const watchdog: Watchdog = (step, onStuck) => {
  const end = Date.now() + SLICE;
  const finished = finishesInTime(() => {
    while (step() && Date.now() < end);
  });
  if (!finished)
    onStuck(`ran for ${PATIENCE_SECONDS} s without a system call; a loop without a sys call cannot be interrupted`);
};
