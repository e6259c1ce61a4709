// The console's driver. A reader sleeps until the run loop hands it a line.
//
// It sleeps even if the line is already typed. That way a run is the same, event for event,
// however early or late its input arrives.

import type { LineQueue } from '../devices/console.js';
import type { Hardware } from '../devices/hardware.js';
import { decodeText } from '../format/text.js';
import { type Failure, fail } from './failure.js';
import type { Stream } from './fs/file.js';
import { Channel } from './proc/process.js';
import type { Scheduler } from './proc/scheduler.js';
import type { Task } from './proc/task.js';

class LineReader {
  /** What is left of the line being read. */
  private line: Uint8Array | undefined = undefined;
  private readonly arrived = new Channel(() => 'input', true);

  constructor(
    private readonly scheduler: Scheduler,
    private readonly queue: LineQueue,
    private readonly onHungry: () => void,
  ) {}

  get isHungry(): boolean {
    return this.arrived.sleeper !== undefined;
  }

  *read(into: Uint8Array): Task<number | Failure> {
    if (into.length === 0) return 0;
    while (!this.line) {
      if (this.scheduler.current.killed) return fail('EINTR');
      this.onHungry();
      yield this.scheduler.sleep(this.arrived);
    }
    const count = Math.min(into.length, this.line.length);
    into.set(this.line.subarray(0, count));
    this.line = count < this.line.length ? this.line.subarray(count) : undefined;
    return count;
  }

  /** The keyboard's interrupt. */
  deliver(): void {
    if (!this.isHungry) return;
    this.line = this.queue.take();
    if (this.line) this.scheduler.wakeup(this.arrived);
  }
}

export class ConsoleDriver implements Stream {
  readonly keyboard: LineReader;
  readonly commands: LineReader;
  /** Set when a process starts to wait for input, so that the run loop need not keep asking. */
  needsInput = false;

  constructor(
    private readonly hardware: Hardware,
    private readonly scheduler: Scheduler,
  ) {
    const { keyboard, commands } = hardware.console;
    const onHungry = (): void => {
      this.needsInput = true;
    };
    this.keyboard = new LineReader(scheduler, keyboard, onHungry);
    this.commands = commands === keyboard ? this.keyboard : new LineReader(scheduler, commands, onHungry);
  }

  read(into: Uint8Array): Task<number | Failure> {
    return this.keyboard.read(into);
  }

  *write(data: Uint8Array): Task<number> {
    const { console, events } = this.hardware;
    if (this.scheduler.preempts()) yield;
    console.output(data);
    if (events.wants['console.write']) events.emit('console.write', { text: decodeText(data) });
    return data.length;
  }

  /** Hands out what has been typed. Returns whether every reader got a line. */
  deliver(): boolean {
    this.needsInput = false;
    this.keyboard.deliver();
    this.commands.deliver();
    return !this.keyboard.isHungry && !this.commands.isHungry;
  }
}
