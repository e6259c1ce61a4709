// The timer ticks ten times a second. A tick ends a time slice, and may end some `sleep`s.

import type { Clock } from '../../devices/clock.js';
import { TICK } from '../limits.js';
import { Channel, type Process } from './process.js';
import type { Scheduler } from './scheduler.js';
import type { Task } from './task.js';

export class Timer {
  nextTickAt = TICK;
  /** The tick that each sleeper waits for. */
  private readonly alarms = new Map<Process, number>();
  private readonly ticked = new Channel(() => 'the clock', true);

  constructor(
    private readonly clock: Clock,
    private readonly scheduler: Scheduler,
  ) {}

  get ticks(): number {
    return Math.floor(this.clock.now / TICK);
  }

  /** When the first sleeper is due. An idle machine skips the ticks before that. */
  nextAlarmAt(): number {
    return Math.min(...this.alarms.values()) * TICK;
  }

  *sleep(process: Process, ticks: number): Task {
    const due = this.ticks + ticks;
    this.alarms.set(process, due);
    while (this.ticks < due && !process.killed) yield this.scheduler.sleep(this.ticked);
    this.alarms.delete(process);
  }

  interrupt(): void {
    this.nextTickAt = (this.ticks + 1) * TICK;
    for (const [process, due] of this.alarms) if (due <= this.ticks) this.scheduler.rouse(process);
    this.scheduler.deschedule();
  }
}
