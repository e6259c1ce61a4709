// An xv6 that waits for its disk spins in its scheduler, and takes time from the threads that serve that disk. So the
// thread that runs the guest gets a lower priority. Only Linux gives each thread a priority of its own.

import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, constants, getPriority, setPriority } from 'node:os';
import { setTimeout } from 'node:timers/promises';

const NICENESS = 3;
const [LOOKS, LOOK_INTERVAL] = [4, 3];

/** It is decided before the first guest runs, because our own guests would count as other work. */
let wasIdle: Promise<boolean> | undefined;

/** On a busy computer, the guest would also give way to every other program. So there it is left alone. */
export async function lowerPriority(pid: number, thread: number): Promise<void> {
  // A QEMU in a container has numbers of its own, which mean other processes here.
  if (!existsSync(`/proc/${pid}/task/${thread}`)) return;
  try {
    wasIdle ??= isIdle();
    if (await wasIdle) setPriority(thread, Math.min(getPriority() + NICENESS, constants.priority.PRIORITY_LOW));
  } catch {
    // It only runs a little slower.
  }
}

async function isIdle(): Promise<boolean> {
  for (let look = 0; look < LOOKS; look++) {
    // The fourth field is like "2/131": the threads that can run now, with ours, and all threads.
    const runnable = Number.parseInt(readFileSync('/proc/loadavg', 'utf8').split(' ')[3], 10);
    if (runnable <= Math.ceil(availableParallelism() / 2)) return true;
    await setTimeout(LOOK_INTERVAL);
  }
  return false;
}
