import type { LineQueue } from '../devices/console.js';
import { describeError, UserError } from '../host/errors.js';
import type { LineSplitter, ScriptSplitter } from '../host/script-text.js';

/** Standard input is touched only when a process asks for it. */
export class StandardInput {
  private chunks: AsyncIterator<Uint8Array> | undefined = undefined;
  private reading: Promise<void> | undefined = undefined;

  constructor(
    private readonly queue: LineQueue,
    private readonly splitter: LineSplitter | ScriptSplitter,
  ) {}

  get isReading(): boolean {
    return this.reading !== undefined;
  }

  /** Resolves once the queue has another line, or is closed. */
  feed(): Promise<void> {
    this.reading ??= this.readLines().finally(() => {
      this.reading = undefined;
    });
    return this.reading;
  }

  private async readLines(): Promise<void> {
    const chunks = this.chunks ?? process.stdin[Symbol.asyncIterator]();
    this.chunks = chunks;
    for (;;) {
      const { done, value } = await chunks.next().catch((error: unknown) => {
        throw new UserError(`cannot read standard input: ${describeError(error)}`);
      });
      const lines = done ? this.splitter.end() : this.splitter.push(value);
      for (const line of lines) this.queue.push(line);
      if (done) this.queue.close();
      if (done || lines.length > 0) return;
    }
  }
}
