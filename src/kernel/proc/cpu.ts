// The heartbeat of the machine. Each step does the one thing that comes next in simulated time:
// an interrupt, or the running process's next move. When every process sleeps, the clock jumps.

import type { Kernel } from '../kernel.js';
import { resume } from './trap.js';

const NEVER = Number.POSITIVE_INFINITY;

/** `idle`: nothing will ever happen without input. `later`: nothing happens by `deadline`. */
export type StepOutcome = 'stepped' | 'idle' | 'later';

export function step(kernel: Kernel, deadline: number): StepOutcome {
  const { scheduler, timer } = kernel;
  const { clock, disk } = kernel.hardware;
  const process = scheduler.running ?? scheduler.dispatch();

  const processAt = process ? clock.now + process.cpuOwed : NEVER;
  const tickAt = process || disk.doneAt !== NEVER ? timer.nextTickAt : timer.nextAlarmAt();
  const next = Math.min(disk.doneAt, tickAt, processAt);
  if (next === NEVER) return 'idle';
  if (next > deadline) return 'later';

  if (process) process.cpuOwed -= next - clock.now;
  clock.now = next;
  if (next === disk.doneAt) disk.complete();
  else if (next === tickAt) timer.interrupt();
  else if (process) resume(kernel, process);
  return 'stepped';
}
