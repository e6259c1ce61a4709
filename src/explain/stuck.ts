// Whether a kernel can ever go on, from its tables alone. No clock is involved.

import type { HeldKind, KernelState, ProcessEntry, ProcessWait } from './kernel-state.js';

/** An interrupt ends these sleeps, with no help from any process. */
const ENDS_BY_ITSELF: readonly ProcessWait['on'][] = ['disk', 'clock', 'other'];
const FILE_SYSTEM_WAITS: readonly ProcessWait['on'][] = ['inode', 'buffer', 'log'];

export function findHang(state: KernelState): 'deadlock' | 'open-transaction' | undefined {
  const { processes, log } = state;
  if (processes.some((process) => waitsForever(process, state))) return 'deadlock';
  if (!isAtRest(state)) return undefined;
  // Typing can wake a reader of the console, but no command releases another call's lock or ends its operation.
  const waits = processes.flatMap(({ wait }) => wait?.on ?? []);
  if (waits.some((on) => FILE_SYSTEM_WAITS.includes(on)) || !waits.includes('console')) return 'deadlock';
  return log && log.operations > 0 ? 'open-transaction' : undefined;
}

/** In a kernel that hangs: the kinds of thing that are held by a call which has returned, or by the very call that waits. */
export function kindsLeftHeld(state: KernelState): HeldKind[] {
  const waitsForLock = ({ wait }: ProcessEntry): boolean =>
    wait !== undefined && ['inode', 'buffer', 'lock'].includes(wait.on);
  const locks = state.processes.flatMap(({ pid, wait }) => {
    if (!wait || !('number' in wait)) return [];
    const holder = state.processes.find((each) => each.pid === wait.holder);
    return !holder || holder.pid === pid || !waitsForLock(holder) ? wait.on : [];
  });
  // A process that waits for a lock is usually in the middle of its own operation.
  const isUnended = isAtRest(state) && (state.log?.operations ?? 0) > state.processes.filter(waitsForLock).length;
  return [...new Set(locks), ...(isUnended ? (['operation'] as const) : [])];
}

/** Whether every process sleeps, and will until another process or the user does something. */
function isAtRest({ processes }: KernelState): boolean {
  const alive = processes.filter(({ state }) => state !== 'zombie');
  return alive.length > 0 && alive.every(({ wait }) => wait && !ENDS_BY_ITSELF.includes(wait.on));
}

/** It waits for a lock whose holder has exited, or that leads through other locks back to itself. */
function waitsForever(process: ProcessEntry, { processes }: KernelState): boolean {
  const seen = new Set<ProcessEntry>();
  for (let waiter = process; !seen.has(waiter); ) {
    seen.add(waiter);
    const pid = waiter.wait && 'holder' in waiter.wait ? waiter.wait.holder : undefined;
    if (!pid) return false;
    const holder = processes.find((each) => each.pid === pid);
    if (!holder || holder.state === 'zombie') return true;
    waiter = holder;
  }
  return true;
}

/** As in the process panel: "inode 5, held by pid 3". */
export function describeWait(wait: ProcessWait, { log }: KernelState): string {
  if ('number' in wait)
    return `${wait.on === 'inode' ? 'inode' : 'block'} ${wait.number}${wait.holder ? `, held by pid ${wait.holder}` : ''}`;
  return {
    log: log?.isCommitting ? 'the commit' : 'room in the log',
    lock: 'a sleep-lock',
    disk: 'the disk',
    clock: 'the clock',
    console: 'input',
    pipe: 'a pipe',
    child: 'a child',
    other: 'a wakeup',
  }[wait.on];
}
