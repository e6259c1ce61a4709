// A loop that never yields would hang the host, since the machine runs on its only thread.
// Node's `vm` can break off any JavaScript after a time, so the machine runs inside that.

import { createContext, Script } from 'node:vm';
import type { Watchdog } from '../../machine/simulator.js';
import { errorCode } from '../errors.js';

const PATIENCE_SECONDS = 2;
/** Setting the alarm costs a thread, so one alarm covers all the steps of this many milliseconds. */
const SLICE = 10;

let sandbox: { work?: () => void } | undefined;
const callWork = new Script('work()');

/** Returns false if the work was broken off. */
export function finishesInTime(work: () => void, seconds = PATIENCE_SECONDS): boolean {
  sandbox ??= createContext({});
  sandbox.work = work;
  try {
    callWork.runInContext(sandbox, { timeout: seconds * 1000 + SLICE, displayErrors: false });
    return true;
  } catch (error) {
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  }
}

export const watchdog: Watchdog = (step, onStuck) => {
  const end = Date.now() + SLICE;
  const finished = finishesInTime(() => {
    while (step() && Date.now() < end);
  });
  if (!finished)
    onStuck(`ran for ${PATIENCE_SECONDS} s without a system call; a loop that never yields cannot be preempted`);
};
