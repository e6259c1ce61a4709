import { closeSync, openSync } from 'node:fs';
import type { EventBus } from '../devices/event-bus.js';
import type { EventType } from '../devices/events.js';
import { attempt } from './errors.js';
import { Output } from './output.js';

/** Streams events to a file as JSON Lines. */
export class TraceFile {
  private readonly fd: number;
  private readonly output: Output;

  constructor(path: string, events: EventBus, types: readonly EventType[]) {
    this.fd = attempt(`write the trace ${path}`, () => openSync(path, 'w'));
    this.output = new Output(this.fd, `the trace ${path}`);
    events.on(types, (event) => this.output.write(`${JSON.stringify(event)}\n`));
  }

  flush(): void {
    this.output.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.fd);
  }
}
