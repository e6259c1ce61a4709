// The machine as a library gives it: line in, output out. It is a thin front over the real one,
// kept small because all of it has to keep working in every release.

import { crashtest } from './crashtest/index.js';
import { MAX_REORDER } from './crashtest/judge.js';
import type { CrashReport } from './crashtest/report.js';
import type { DiskProfileName } from './devices/disk-profiles.js';
import { DISK_PROFILE_NAMES } from './devices/disk-profiles.js';
import type { EventType, MachineEvent, StopReason } from './devices/events.js';
import { EVENT_TYPES } from './devices/events.js';
import { checkDisk } from './disk-tools/fsck/index.js';
import type { FsckReport } from './disk-tools/fsck/report.js';
import { concatBytes } from './format/bytes.js';
import { LAYOUT_NAMES, type LayoutName } from './format/layout.js';
import { decodeText } from './format/text.js';
import { Deadline } from './host/deadline.js';
import { FileSession } from './host/file-session.js';
import { planRepair, repairImage } from './host/images/repair.js';
import { BYTES, checkOptions, choice, count, FUNCTION, PROGRAMS, SECONDS, SWITCH, TEXT } from './host/option-checks.js';
import { withUserPrograms } from './host/programs/user-programs.js';
import type { Usage } from './kernel/abi.js';
import { MAX_STACK_PAGES } from './kernel/limits.js';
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
  /** Runs the disk's RISC-V programs as they are, even those that have a built-in program's name. */
  readonly riscv?: boolean;
  /** The pages of stack that a RISC-V program gets. The default is 1. */
  readonly stackPages?: number;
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

export interface FsckOptions {
  readonly repair?: boolean;
  /** Tells what a repair would do, and changes nothing. */
  readonly dryRun?: boolean;
}

export interface CrashtestOptions {
  readonly setup?: string;
  readonly torn?: boolean;
  readonly sample?: number;
  /** A cut may lose any of this many of the latest writes. */
  readonly reorder?: number;
  /** The kernel flushes them where the log needs order. */
  readonly barriers?: boolean;
}

export class Machine {
  private readonly session: FileSession;
  private output: Uint8Array[] = [];
  private messages: string[] = [];
  private status = 0;
  private isClosed = false;
  private listenerError: { error: unknown } | undefined = undefined;

  /** It boots on the first `run` or `boot`. */
  constructor(options?: MachineOptions) {
    const { programs = [], ...settings } = checkOptions('new Machine', options, {
      image: TEXT,
      layout: choice(LAYOUT_NAMES),
      disk: choice(DISK_PROFILE_NAMES),
      seed: count(0),
      log: SWITCH,
      riscv: SWITCH,
      stackPages: count(1, MAX_STACK_PAGES),
      programs: PROGRAMS,
    });
    const output = (bytes: Uint8Array): void => void this.output.push(bytes.slice());
    this.session = new FileSession({
      ...settings,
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
  run(line: string, options?: RunOptions): RunResult {
    const { machine } = this.open();
    TEXT('the line', line);
    const { input, crashAfter, timeout } = checkOptions('run', options, {
      input: BYTES,
      crashAfter: count(0),
      timeout: SECONDS,
    });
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
    choice(['*', ...EVENT_TYPES])('the event type', type);
    FUNCTION('the listener', listener);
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
  fsck(options?: FsckOptions): FsckReport {
    const { repair, dryRun } = checkOptions('fsck', options, { repair: SWITCH, dryRun: SWITCH });
    const { machine } = this.open();
    const { store, volume } = machine.image;
    if (dryRun) return planRepair(machine.image).report;
    if (!repair) return checkDisk(store, volume);
    machine.cutPower();
    const report = repairImage(machine.image, this.session.imagePath);
    this.session.flush();
    return report;
  }

  /** Tries every crash point of a line, on a copy of the disk as it is now. The line starts in the root. */
  crashtest(line: string, given?: CrashtestOptions): CrashReport {
    TEXT('the line', line);
    const cuts = checkOptions('crashtest', given, {
      setup: TEXT,
      torn: SWITCH,
      sample: count(1),
      reorder: count(0, MAX_REORDER),
      barriers: SWITCH,
    });
    const { image, options } = this.open().machine;
    const onWarning = (message: string): void => process.emitWarning(message, 'xv6-sim');
    const { disk, seed, log, riscv, stackPages, programs, watchdog } = options;
    return crashtest(image, line, { disk, seed, log, riscv, stackPages, programs, watchdog, ...cuts, onWarning });
  }

  /** Lets go of the image file. A job that is still running loses its power. */
  close(): void {
    if (!this.isClosed) this.session.close();
    this.isClosed = true;
  }

  private open(): FileSession {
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
