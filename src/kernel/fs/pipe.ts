// A pipe is a small ring of bytes. A writer sleeps while it is full, and a reader while it is empty.

import { type Failure, fail } from '../failure.js';
import { PIPE_SIZE } from '../limits.js';
import type { PagePool } from '../proc/page-pool.js';
import { Channel } from '../proc/process.js';
import type { Scheduler } from '../proc/scheduler.js';
import type { Task } from '../proc/task.js';
import type { Stream } from './file.js';

export class Pipe implements Stream {
  private readonly ring = new Uint8Array(PIPE_SIZE);
  private bytesRead = 0;
  private bytesWritten = 0;
  private hasReader = true;
  private hasWriter = true;
  private readonly filled = new Channel(() => 'data in a pipe', true);
  private readonly drained = new Channel(() => 'room in a pipe', true);

  private constructor(
    private readonly scheduler: Scheduler,
    private readonly pages: PagePool,
  ) {}

  /** A pipe takes a page of memory. Undefined if there is none. */
  static create(scheduler: Scheduler, pages: PagePool): Pipe | undefined {
    return pages.take(1) ? new Pipe(scheduler, pages) : undefined;
  }

  *write(data: Uint8Array): Task<number | Failure> {
    const { scheduler } = this;
    for (let done = 0; done < data.length; ) {
      if (!this.hasReader) return fail('EPIPE');
      if (scheduler.current.killed) return fail('EINTR');
      while (done < data.length && this.bytesWritten - this.bytesRead < PIPE_SIZE) {
        this.ring[this.bytesWritten++ % PIPE_SIZE] = data[done++];
      }
      scheduler.wakeup(this.filled);
      if (done < data.length) yield scheduler.sleep(this.drained);
    }
    return data.length;
  }

  /** Returns 0 once the pipe is empty and its write end is closed. */
  *read(into: Uint8Array): Task<number | Failure> {
    const { scheduler } = this;
    while (this.bytesRead === this.bytesWritten && this.hasWriter) {
      if (scheduler.current.killed) return fail('EINTR');
      yield scheduler.sleep(this.filled);
    }
    const count = Math.min(into.length, this.bytesWritten - this.bytesRead);
    for (let i = 0; i < count; i++) into[i] = this.ring[this.bytesRead++ % PIPE_SIZE];
    scheduler.wakeup(this.drained);
    return count;
  }

  close(end: 'read' | 'write'): void {
    if (end === 'write') this.hasWriter = false;
    else this.hasReader = false;
    this.scheduler.wakeup(end === 'write' ? this.filled : this.drained);
    if (!this.hasReader && !this.hasWriter) this.pages.give(1);
  }
}
