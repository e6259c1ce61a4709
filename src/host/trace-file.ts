import { closeSync, openSync } from 'node:fs';
import type { EventBus } from '../devices/event-bus.js';
import type { EventType, MachineEvent } from '../devices/events.js';
import { attempt } from './errors.js';
import { Output } from './output.js';

/** One call of `JSON.stringify` for this many events is much faster than one each. */
const BATCH_SIZE = 200;

/** Streams events to a file as JSON Lines. */
export class TraceFile {
  private readonly fd: number;
  private readonly output: Output;
  private batch: MachineEvent[] = [];

  constructor(path: string, events: EventBus, types: readonly EventType[]) {
    this.fd = attempt(`write the trace ${path}`, () => openSync(path, 'w'));
    this.output = new Output(this.fd, `the trace ${path}`);
    events.on(types, (event) => {
      if (this.batch.push(event) === BATCH_SIZE) this.writeBatch();
    });
  }

  flush(): void {
    this.writeBatch();
    this.output.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.fd);
  }

  private writeBatch(): void {
    if (this.batch.length === 0) return;
    // Quotes inside a string are escaped, so this text only occurs between two events.
    const lines = JSON.stringify(this.batch).slice(1, -1).replaceAll('},{"t":', '}\n{"t":');
    this.batch = [];
    this.output.write(`${lines}\n`);
  }
}
