// Running the machine flat out, with no screen: the console is standard input and output.

import type { LineQueue } from '../devices/console.js';
import type { Stop } from '../devices/events.js';
import { describeError, UserError } from '../host/errors.js';
import { printError, stdout } from '../host/output.js';
import type { Deadline } from '../host/session/deadline.js';
import { LineSplitter, ScriptSplitter } from '../host/session/script-text.js';
import { Session, type SessionSettings } from '../host/session/session.js';
import type { DiskUsage, WatchedSession } from '../host/session/watched-machine.js';
import { explain } from '../watch/index.js';
import { KernelMessages } from './kernel-messages.js';

export interface RunSettings extends SessionSettings {
  readonly deadline: Deadline;
  readonly stats: boolean;
  readonly explain: boolean;
}

/** Without a script, standard input is the script. Returns the exit status. */
export function runHeadless(settings: RunSettings, script?: readonly Uint8Array[]): Promise<number> {
  const session = new Session({ ...settings, scripted: script !== undefined, output: (bytes) => stdout.write(bytes) });
  const { machine } = session;
  const { keyboard, commands } = machine.console;
  const messages = new KernelMessages();
  machine.events.on('kernel.message', ({ text }) => messages.add(text));
  if (settings.explain) explain(machine.watch(), (text) => messages.add(text));
  if (script) {
    for (const line of script) commands.push(line);
    commands.close();
  }
  const input = new StandardInput(keyboard, script ? new LineSplitter() : new ScriptSplitter());

  return conclude(session, settings, async () => {
    for (;;) {
      const state = session.run();
      const wroteOutput = stdout.flush();
      if (state === 'busy' && !settings.deadline.hasPassed) messages.flushIfDue(wroteOutput);
      else messages.flush();
      if (machine.stop) return reportStop(machine.stop);
      settings.deadline.check();
      const reading = state === 'input' || state === 'idle' ? input.feed() : undefined;
      // Simulated time stands still while a pipe or a file is read, so their pace cannot change the run.
      if (reading && (state === 'idle' || !process.stdin.isTTY)) await settings.deadline.race(reading);
      else if (input.isReading) await new Promise((resolve) => setImmediate(resolve));
    }
  });
}

/** Runs a session's front end, then closes the files and prints `--stats`, however it ended. */
export async function conclude(
  session: WatchedSession,
  settings: RunSettings,
  frontEnd: () => Promise<number>,
): Promise<number> {
  try {
    return await frontEnd();
  } finally {
    await session.close();
    if (settings.stats) printError(formatStats(session.machine.usage()));
  }
}

export function reportStop({ message, status }: Pick<Stop, 'message' | 'status'>): number {
  if (message) printError(`xv6: ${message}`);
  return status;
}

export function formatStats({ time, reads, writes, commits, absorbed, cacheHits, cacheMisses = 0 }: DiskUsage): string {
  const seconds = `${(time / 1e6).toFixed(6)} s`;
  const counts = [`disk reads       ${reads}`, `disk writes      ${writes}`, `commits          ${commits}`];
  if (cacheHits === undefined) return [`wall time        ${seconds}`, ...counts].join('\n');
  const hitRate = (100 * cacheHits) / Math.max(1, cacheHits + cacheMisses);
  const inside = [`absorbed writes  ${absorbed}`, `cache hits       ${cacheHits} (${hitRate.toFixed(1)}%)`];
  return [`simulated time   ${seconds}`, ...counts, ...inside].join('\n');
}

/** Standard input is touched only when a process asks for it. */
class StandardInput {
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
