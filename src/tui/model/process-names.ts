// What each process is called. A name also has a number, which stays true after its process has ended.

import type { EventBus } from '../../devices/event-bus.js';

export class ProcessNames {
  private readonly byPid = new Map<number | undefined, string>();
  private readonly names = [''];
  /** One process makes many requests in a row. */
  private lastPid: number | undefined = undefined;
  private lastNumber = 0;

  constructor(events: EventBus) {
    events.on('boot.start', () => this.byPid.clear());
    events.on('proc.fork', ({ pid, child }) => this.byPid.set(child, this.nameOf(pid)));
    events.on('proc.exec', ({ pid, argv }) => this.byPid.set(pid, argv[0]?.split('/').at(-1) ?? ''));
    events.on('proc.exit', ({ pid }) => this.byPid.delete(pid));
    events.on(['proc.exec', 'boot.start'], () => {
      [this.lastPid, this.lastNumber] = [undefined, 0];
    });
  }

  /** Empty if the kernel does not tell. */
  nameOf(pid: number | undefined): string {
    return pid === undefined ? '' : (this.byPid.get(pid) ?? 'kernel');
  }

  numberOf(pid: number | undefined): number {
    if (pid === this.lastPid) return this.lastNumber;
    const name = this.nameOf(pid);
    if (!this.names.includes(name)) this.names.push(name);
    this.lastPid = pid;
    this.lastNumber = this.names.indexOf(name);
    return this.lastNumber;
  }

  named(number: number): string {
    return this.names[number];
  }
}
