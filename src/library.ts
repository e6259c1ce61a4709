// The machine as a library gives it: line in, output out. It is a thin front over the real one,
// kept small because all of it has to keep working in every release.

import type { DiskProfileName } from './devices/disk-profiles.js';
import { DISK_PROFILE_NAMES } from './devices/disk-profiles.js';
import type { EventType, MachineEvent, StopReason } from './devices/events.js';
import { EVENT_TYPES } from './devices/events.js';
import { concatBytes } from './format/bytes.js';
import { LAYOUT_NAMES, type LayoutName } from './format/layout.js';
import { decodeText } from './format/text.js';
import { withUserPrograms } from './host/programs/user-programs.js';
import { Deadline } from './host/session/deadline.js';
import { Session } from './host/session/session.js';
import type { Usage } from './kernel/abi.js';
import { crashtest } from './tools/crashtest/index.js';
import type { CrashReport } from './tools/crashtest/report.js';
import { checkDisk, repairDisk } from './tools/fsck/index.js';
import type { FsckReport } from './tools/fsck/report.js';
import type { Program } from './user/program.js';

export interface MachineOptions {
  /** An image file, made if it is missing. Without it, a scratch disk in memory. */
  readonly image?: string;
  readonly layout?: LayoutName;
  readonly disk?: DiskProfileName;
  readonly seed?: number;
  /** False writes each block straight to its home. */
  readonly log?: boolean;
  /** Programs of your own. Boot puts them on the disk. */
  readonly programs?: readonly Program[];
}

export interface RunOptions {
  /** What the line's programs can read from the console. */
  readonly input?: string | Uint8Array;
  /** Cuts the power once the line has made this many disk writes. */
  readonly crashAfter?: number;
  /** Seconds of wall time, after which the power is cut and `run` throws. */
  readonly timeout?: number;
}

export interface RunResult {
  /** What programs wrote to the console. */
  readonly output: string;
  /** The line's exit status, or if the machine stopped, what the `xv6` command would exit with. */
  readonly status: number;
  /** What the kernel said, and why the machine stopped if it did. */
  readonly messages: readonly string[];
  /** Set if the power is off now. */
  readonly stopped?: StopReason;
}

export interface CrashtestOptions {
  readonly setup?: string;
  readonly torn?: boolean;
  readonly sample?: number;
}

export class Machine {
  private readonly session: Session;
  private output: Uint8Array[] = [];
  private messages: string[] = [];
  private status = 0;
  private isClosed = false;
  private listenerError: { error: unknown } | undefined = undefined;

  /** It boots on the first `run` or `boot`. */
  constructor({ image, layout, disk, seed, log, programs = [] }: MachineOptions = {}) {
    checkChoice('layout', layout, LAYOUT_NAMES);
    checkChoice('disk', disk, DISK_PROFILE_NAMES);
    checkCount('seed', seed);
    const output = (bytes: Uint8Array): void => void this.output.push(bytes.slice());
    this.session = new Session({
      image,
      layout,
      disk,
      seed,
      log,
      ...withUserPrograms(programs),
      scripted: true,
      output,
    });
    const { events, console } = this.session.machine;
    console.keyboard.close();
    events.on('kernel.message', ({ text }) => this.messages.push(text));
    events.on('shell.prompt', ({ status }) => {
      this.status = status;
    });
  }

  /** Runs shell lines until the shell asks for another. Background jobs go on during later runs. */
  run(line: string, { input, crashAfter, timeout }: RunOptions = {}): RunResult {
    const { machine } = this.open();
    if (typeof line !== 'string') throw new TypeError('run needs a shell line');
    checkCount('crashAfter', crashAfter);
    if (machine.stop) throw new Error('the power is off: call boot() first');
    const deadline = new Deadline(timeout);
    this.runToPrompt(deadline);
    machine.console.keyboard.clear();
    machine.console.keyboard.push(input ?? '');
    machine.console.commands.push(`${line}\n`);
    this.runToPrompt(deadline, crashAfter);
    return this.takeResult();
  }

  /** Boots, after cutting the power if it is on. The messages tell what recovery did. */
  boot(): RunResult {
    const { machine } = this.open();
    if (machine.steps > 0 || machine.stop) machine.reboot();
    this.runToPrompt(new Deadline());
    return this.takeResult();
  }

  /** Only completed writes survive. Returns what became of the transaction, in words. */
  cutPower(): string {
    const { machine } = this.open();
    machine.cutPower();
    return machine.stop?.message ?? '';
  }

  /** Listens to one type of event, or with `*` to all. Returns the function that stops listening. */
  on<Type extends EventType>(type: Type, listener: (event: MachineEvent<Type>) => void): () => void;
  on(type: '*', listener: (event: MachineEvent) => void): () => void;
  on(type: EventType | '*', listener: (event: MachineEvent) => void): () => void {
    checkChoice('the event type', type, ['*', ...EVENT_TYPES]);
    return this.session.machine.events.on(type === '*' ? EVENT_TYPES : type, (event) => {
      // An exception here would unwind the kernel, so it waits until `run` can throw it.
      try {
        listener(event);
      } catch (error) {
        this.listenerError ??= { error };
      }
    });
  }

  /** Totals since the last boot. */
  stats(): Usage {
    return this.session.machine.usage();
  }

  /** Checks the disk as it is now. A repair cuts the power first. */
  fsck({ repair = false }: { repair?: boolean } = {}): FsckReport {
    const { machine } = this.open();
    const { store, volume } = machine.image;
    if (!repair) return checkDisk(store, volume);
    machine.cutPower();
    const report = repairDisk(store, volume);
    this.session.flush();
    return report;
  }

  /** Tries every crash point of a line, on a copy of the disk as it is now. The line starts in the root. */
  crashtest(line: string, { setup, torn, sample }: CrashtestOptions = {}): CrashReport {
    checkCount('sample', sample, 1);
    const { image, options } = this.open().machine;
    const { disk, seed, log, programs, watchdog } = options;
    return crashtest(image, line, { disk, seed, log, programs, watchdog, setup, torn, sample });
  }

  /** Lets go of the image file. A job that is still running loses its power. */
  close(): void {
    if (!this.isClosed) this.session.close();
    this.isClosed = true;
  }

  private open(): Session {
    if (this.isClosed) throw new Error('the machine is closed');
    return this.session;
  }

  private runToPrompt(deadline: Deadline, crashAfter = Number.POSITIVE_INFINITY): void {
    const { machine } = this.session;
    const lastWrite = machine.usage().writes + crashAfter;
    try {
      while (!machine.stop && !(machine.wantsCommand && machine.console.commands.isEmpty)) {
        if (machine.usage().writes < lastWrite) this.session.run({ writes: lastWrite - machine.usage().writes });
        if (machine.usage().writes >= lastWrite) machine.cutPower();
        deadline.check();
      }
    } catch (error) {
      machine.cutPower();
      this.takeResult();
      throw error;
    }
  }

  private takeResult(): RunResult {
    const { output, messages, listenerError } = this;
    const { stop } = this.session.machine;
    [this.output, this.messages, this.listenerError] = [[], [], undefined];
    if (listenerError) throw listenerError.error;
    if (stop?.message) messages.push(stop.message);
    const result = { output: decodeText(concatBytes(output)), status: stop?.status ?? this.status, messages };
    return stop ? { ...result, stopped: stop.reason } : result;
  }
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value))
    throw new RangeError(`${name} must be one of ${choices.join(', ')}, not ${value}`);
}

function checkCount(name: string, value: number | undefined, least = 0): void {
  if (value !== undefined && !(Number.isSafeInteger(value) && value >= least)) {
    throw new RangeError(`${name} must be a whole number from ${least} up, not ${value}`);
  }
}
