import type { ProcessInfo } from '../kernel/abi.js';

type ProcessRow = Pick<ProcessInfo, 'pid' | 'parent' | 'name' | 'state' | 'waitsFor' | 'call'>;

/** "waits for the disk, in write" */
export function describeState({ state, waitsFor, call }: ProcessRow): string {
  if (state === 'zombie') return 'zombie';
  return `${waitsFor ? `waits for ${waitsFor}` : state}${call ? `, in ${call}` : ''}`;
}

/** What `ps` and Ctrl-P print. */
export function processTable(processes: readonly ProcessRow[]): string {
  const row = (pid: unknown, parent: unknown, name: string, state: string): string =>
    `${String(pid).padStart(3)} ${String(parent).padStart(4)} ${name.padEnd(9)} ${state}\n`;
  const rows = processes.map((process) => row(process.pid, process.parent, process.name, describeState(process)));
  return [row('pid', 'ppid', 'name', 'state'), ...rows].join('');
}
