// Running the machine flat out, with no screen: the console is standard input and output.

import type { Stop } from '../devices/events.js';
import { type Deadline, rethrowWithDetails } from '../host/deadline.js';
import { UserError } from '../host/errors.js';
import { FileSession, type SessionSettings } from '../host/file-session.js';
import { printError, stdout } from '../host/output.js';
import { LineSplitter, ScriptSplitter } from '../host/script-text.js';
import type { SimulatorOptions } from '../machine/simulator.js';
import type { OwnKernel } from '../qemu/machine.js';
import type { DiskUsage, WatchedSession } from '../session/watched-machine.js';
import { explain } from '../watch/index.js';
import { KernelMessages } from './kernel-messages.js';
import { warn } from './print.js';
import { StandardInput } from './standard-input.js';

export interface RunSettings extends SessionSettings {
  readonly deadline: Deadline;
  readonly stats: boolean;
  readonly explain: boolean;
  /** In place of ours. */
  readonly kernel?: OwnKernel;
}

/** Returns what opens a session on whichever kernel the settings name. */
export async function sessionOpener(settings: RunSettings): Promise<(options: SimulatorOptions) => WatchedSession> {
  const { kernel } = settings;
  if (!kernel) return (options) => new FileSession({ ...settings, ...options });
  const { QemuSession } = await import('../qemu/index.js');
  return (options) => new QemuSession(kernel, { ...settings, ...options });
}

/** Without a script, standard input is the script. Returns the exit status. */
export async function runHeadless(settings: RunSettings, script?: readonly Uint8Array[]): Promise<number> {
  if (settings.kernel && script) await refuseBadLines(script);
  const open = await sessionOpener(settings);
  const session = open({ scripted: script !== undefined, output: (bytes) => stdout.write(bytes) });
  const { machine } = session;
  const { keyboard, commands } = machine.console;
  const messages = new KernelMessages();
  machine.events.on('kernel.message', ({ text }) => messages.add(text));
  if (settings.explain) explain(machine.watch(), (text) => messages.add(text));
  if (script) {
    for (const line of script) commands.push(line);
    commands.close();
  }
  const warnOfScript = (problem: string): void => warn(`the script on standard input ${problem}`);
  const input = new StandardInput(keyboard, script ? new LineSplitter() : new ScriptSplitter(warnOfScript));
  return conclude(session, settings, () =>
    session instanceof FileSession
      ? drive(session, settings, input, messages)
      : follow(session, settings, input, messages),
  );
}

/** Nothing runs from a script that would then be refused. */
export async function refuseBadLines(script: readonly Uint8Array[]): Promise<void> {
  const { isComment, lineProblem } = await import('../qemu/index.js');
  const splitter = new LineSplitter();
  for (const line of script.flatMap((piece) => splitter.push(piece))) {
    const problem = !isComment(line) && lineProblem(line);
    if (problem) throw new UserError(problem);
  }
}

/** QEMU runs by itself, and tells when something has happened. */
async function follow(
  session: WatchedSession,
  { deadline }: RunSettings,
  input: StandardInput,
  messages: KernelMessages,
): Promise<number> {
  const { machine } = session;
  const stopped = new Promise<Stop>((resolve, reject) => {
    const pace = session.pace('max', {
      onInput: () => void input.feed().then(() => pace.wake(), reject),
      onChange() {
        stdout.flush();
        messages.flush();
        if (machine.stop) resolve(machine.stop);
      },
      onError: reject,
    });
    pace.wake();
  });
  try {
    const stop = await deadline.race(stopped);
    await machine.ended;
    return reportStop(stop);
  } finally {
    stdout.flush();
  }
}

/** Our machine runs only while it is driven. */
async function drive(
  session: FileSession,
  settings: RunSettings,
  input: StandardInput,
  messages: KernelMessages,
): Promise<number> {
  const { machine } = session;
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
}

/** Runs a session's front end, then closes the files and prints `--stats`, however it ended. */
export async function conclude(
  session: WatchedSession,
  settings: RunSettings,
  frontEnd: () => Promise<number>,
): Promise<number> {
  try {
    return await frontEnd().catch((error: unknown) => rethrowWithDetails(error, session.machine));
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
