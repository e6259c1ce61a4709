// A machine joins a disk, a console and the programs, and runs a kernel on them.
//
// It has no thread or timer of its own. Whoever owns it calls `run` for as long and as fast as
// they like, and the result is the same however the run is cut into pieces.

import { BUILT_IN_PROGRAMS } from '../../programs/index.js';
import { Clock } from '../devices/clock.js';
import { type Console, LineQueue } from '../devices/console.js';
import { Counters } from '../devices/counters.js';
import { Disk } from '../devices/disk.js';
import { DISK_PROFILES, type DiskProfileName } from '../devices/disk-profiles.js';
import { EventBus } from '../devices/event-bus.js';
import type { Stop } from '../devices/events.js';
import type { Image } from '../format/volume.js';
import type { Executable, Usage } from '../kernel/abi.js';
import { Kernel } from '../kernel/kernel.js';
import { foregroundJob, killForeground } from '../kernel/proc/lifecycle.js';
import { usage } from '../kernel/syscalls/inquiry.js';
import { type Program, toExecutable } from '../user/program.js';
import { watchDisk } from '../watch/index.js';
import { type LogState, powerCutStop } from '../watch/log-state.js';
import type { Watcher } from '../watch/watcher.js';
import { CallRecord, type FailedCall } from './calls.js';
import { type Binary, installer } from './installer.js';
import { kernelViewOf } from './kernel-view.js';
import { loseAtCut } from './lost-write.js';
import {
  logStateOfKernel,
  type QueuedRequest,
  type Readings,
  type Snapshot,
  takeReadings,
  takeSnapshot,
} from './snapshot.js';
import { deadlockStop, faultStop } from './stops.js';

/** Calls `step` until it returns false, or for less. If one call hangs, it breaks it off and calls `onStuck`. */
export type Watchdog = (step: () => boolean, onStuck: (offence: string) => void) => void;

export interface MachineSettings {
  readonly disk?: DiskProfileName;
  readonly seed?: number;
  /** False writes each block straight to its home. */
  readonly log?: boolean;
  /** Whether the log flushes the disk's cache wherever the order of its writes matters. */
  readonly barriers?: boolean;
  /** A power cut loses this write, counted from the end of boot, unless it has been flushed. */
  readonly lostWrite?: number;
  /** Cuts the power after this many writes, counted from the end of the first boot. */
  readonly crashAfter?: number;
  /** Programs besides the built-in ones. Boot puts them on the disk. */
  readonly programs?: readonly Program[];
  /** RISC-V executables. Boot puts them on the disk too, and they run as they are whatever their names. */
  readonly binaries?: readonly Binary[];
  /** No built-in program stands in for a binary, but for init and the login shell. */
  readonly riscv?: boolean;
  /** The pages of stack for every RISC-V program. */
  readonly stackPages?: number;
  readonly watchdog?: Watchdog;
}

export interface SimulatorOptions extends MachineSettings {
  /** Whether the shell's commands come from a script, apart from the keyboard. */
  readonly scripted?: boolean;
  /** Whether a user is there to press Ctrl-C, so that a job that is blocked for good need not stop the machine. */
  readonly attended?: boolean;
  readonly output?: (bytes: Uint8Array) => void;
  /** Runs in place of the disk's `/init`. */
  readonly init?: Program;
}

export interface RunLimits {
  readonly steps?: number;
  /** Stop before the simulated clock passes this. */
  readonly until?: number;
  /** Stop just after this many more disk writes. */
  readonly writes?: number;
}

/**
 * - `busy`: out of steps, or the writes are done.
 * - `ahead`: the next thing happens after `until`.
 * - `input`: a process has just asked for a line that is not there. Others may still have work.
 * - `idle`: nothing can happen until that line comes.
 * - `stopped`: the power is off; see `stop`.
 */
export type RunState = 'busy' | 'ahead' | 'input' | 'idle' | 'stopped';

/** A few milliseconds of the host's time. */
const DEFAULT_STEPS = 20_000;
const NEVER = Number.POSITIVE_INFINITY;
const BUILT_IN_EXECUTABLES = byName(BUILT_IN_PROGRAMS);

function byName(programs: readonly Program[]): Map<string, Executable> {
  return new Map(programs.map((program) => [program.name, toExecutable(program)]));
}

export class Simulator {
  readonly isSimulated = true;
  readonly clock = new Clock();
  readonly events = new EventBus(this.clock);
  readonly console: Console;
  /** Why the power is off. */
  stop: Stop | undefined = undefined;
  /** Cuts the power after this many writes, counted from the end of the next boot. */
  crashAfter: number | undefined;
  private kernel: Kernel;
  private writesAtBoot: number | undefined = undefined;
  private cutAtWrite = NEVER;
  private isPoweredOn = false;
  private readonly loseWrite: (() => string) | undefined;

  /** The first `run` boots it, so there is time to listen to its events from the start. */
  constructor(
    readonly image: Image,
    readonly options: SimulatorOptions = {},
  ) {
    const keyboard = new LineQueue();
    const { output = () => {}, scripted } = options;
    this.console = { keyboard, commands: scripted ? new LineQueue() : keyboard, output };
    this.kernel = this.newKernel();

    if (options.lostWrite !== undefined) this.loseWrite = loseAtCut(this.events, image.store, options.lostWrite);
    this.crashAfter = options.crashAfter;
    this.events.on('boot.done', () => {
      this.writesAtBoot = this.usage().writes;
      if (this.crashAfter !== undefined) this.cutAfter(this.crashAfter);
      this.crashAfter = undefined;
    });
  }

  run({ steps = DEFAULT_STEPS, until = NEVER, writes = NEVER }: RunLimits = {}): RunState {
    if (this.stop) return 'stopped';
    const { kernel } = this;
    const { cpu } = kernel;
    const { counters } = kernel.hardware;
    cpu.until = until;
    cpu.lastStep = cpu.steps + steps;
    cpu.lastWrite = Math.min(counters.writes + writes, this.cutAtWrite);
    let state: RunState = 'busy';

    const advance = (): boolean => {
      const outcome = cpu.step();
      if (counters.writes >= this.cutAtWrite) this.cutPower();
      if (outcome !== 'stepped') state = outcome === 'later' ? 'ahead' : this.whenIdle();
      else if (kernel.console.needsInput && !kernel.console.deliver()) state = 'input';
      return state === 'busy' && cpu.steps < cpu.lastStep && counters.writes < cpu.lastWrite;
    };

    try {
      this.powerOn();
      kernel.console.deliver();
      if (this.options.watchdog) this.options.watchdog(advance, (offence) => this.breakOff(offence));
      else while (advance());
    } catch (error) {
      this.switchOff(faultStop(error));
    }
    return this.stop ? 'stopped' : state;
  }

  /** Tells the listeners that it boots. `run` does this too. */
  powerOn(): void {
    if (this.isPoweredOn) return;
    this.isPoweredOn = true;
    this.events.emit('boot.start', { layout: this.image.volume.layout.name, seed: this.options.seed ?? 0 });
  }

  /** Whatever was only in memory is gone, the request that the disk was serving included. */
  cutPower(): void {
    if (this.stop) return;
    const { lastWritten } = this.kernel.hardware.disk;
    const stop = powerCutStop(this.logState(), this.image.volume.superblock, lastWritten, this.writesSinceBoot);
    this.switchOff(this.loseWrite ? { ...stop, message: `${stop.message}; ${this.loseWrite()}` } : stop);
  }

  /** Starts a new kernel on the same disk, cutting the power first if it is on. */
  reboot(): void {
    this.cutPower();
    this.console.keyboard.clear();
    this.console.commands.clear();
    this.clock.now = 0;
    this.events.runningPid = undefined;
    this.stop = this.writesAtBoot = undefined;
    this.cutAtWrite = NEVER;
    this.isPoweredOn = false;
    this.kernel = this.newKernel();
  }

  /** Ctrl-C. Returns whether there was a foreground job to kill. */
  interrupt(): boolean {
    return !this.stop && killForeground(this.kernel);
  }

  /** Steps of the CPU since power-on: a measure of the host's work. */
  get steps(): number {
    return this.kernel.cpu.steps;
  }

  /** Counted from the end of boot, and undefined until then. */
  get writesSinceBoot(): number | undefined {
    return this.writesAtBoot === undefined ? undefined : this.usage().writes - this.writesAtBoot;
  }

  /** Whether the login shell is waiting for its next line. */
  get wantsCommand(): boolean {
    return !this.stop && this.kernel.console.commands.isHungry;
  }

  usage(): Usage {
    return usage(this.kernel);
  }

  /** A look inside that costs no simulated time or I/O. After a stop, it shows the kernel as it was then. */
  snapshot(): Snapshot {
    return takeSnapshot(this.kernel);
  }

  get diskName(): DiskProfileName {
    return this.options.disk ?? 'ssd';
  }

  /** The first is being served. */
  diskQueue(): QueuedRequest[] {
    const { serving, waiting } = this.kernel.hardware.disk;
    return (serving ? [serving, ...waiting] : []).map(({ block, data, writing, pid }) => ({
      block,
      data: writing ? data : undefined,
      pid,
    }));
  }

  takeReadings(into: Readings): void {
    takeReadings(this.kernel, into);
  }

  get usesLog(): boolean {
    return this.kernel.fs.log.enabled;
  }

  cwdOf(pid: number | undefined): number | undefined {
    return this.kernel.scheduler.processes().find((process) => process.pid === pid)?.cwd?.inum;
  }

  /** Where the log stands, and so what a power cut now would do. */
  logState(): LogState {
    return logStateOfKernel(this.kernel, this.image.store);
  }

  /** Call before it boots. */
  watch(): Watcher {
    return watchDisk(
      this,
      kernelViewOf(() => this.kernel),
    );
  }

  /** The last call of the running process that failed, if its parent is a shell or it is one. */
  failedCall(): FailedCall | undefined {
    const process = this.kernel.scheduler.running;
    if (!process?.failedCall || !(process.isShell || process.parent?.name === 'sh')) return undefined;
    const { call, args, failure } = process.failedCall;
    return { call: new CallRecord(process, call, args), failure };
  }

  private newKernel(): Kernel {
    const { clock, events, console, image } = this;
    const { seed = 0, log = true, programs = [], binaries = [], riscv = false, barriers = false } = this.options;
    const counters = new Counters();
    const disk = new Disk(image.store, DISK_PROFILES[this.diskName], clock, events, counters);
    const power = {
      halt: (status: number, message: string) => this.switchOff({ reason: 'halt', status, message }),
      cutAfter: (writes: number) => this.cutAfter(writes),
    };
    const init = this.options.init ?? installer(programs, binaries);
    return new Kernel(
      { clock, events, console, counters, disk, power },
      {
        volume: image.volume,
        seed,
        useLog: log,
        useBarriers: barriers,
        programs: programs.length > 0 ? byName([...BUILT_IN_PROGRAMS, ...programs]) : BUILT_IN_EXECUTABLES,
        riscv,
        binaries,
        stackPages: this.options.stackPages,
        init: init && toExecutable(init),
      },
    );
  }

  private cutAfter(writes: number): void {
    this.cutAtWrite = Math.min(this.cutAtWrite, this.usage().writes + writes);
    this.kernel.cpu.lastWrite = Math.min(this.kernel.cpu.lastWrite, this.cutAtWrite);
  }

  private whenIdle(): RunState {
    const { keyboard, commands } = this.kernel.console;
    if (keyboard.isHungry || commands.isHungry) return 'idle';
    if (this.options.attended && foregroundJob(this.kernel).length > 0) {
      this.kernel.say('every process is blocked forever; ^C kills the job');
    } else this.switchOff(deadlockStop(this.snapshot().processes));
    return 'idle';
  }

  /** The watchdog has broken off a step. User code can be dropped at any point; kernel code cannot. */
  private breakOff(offence: string): void {
    const { kernel } = this;
    if (!kernel.inUserCode) throw new Error(`the kernel ${offence}`);
    kernel.inUserCode = false;
    kernel.blame(kernel.scheduler.current, `it ${offence}`);
  }

  private switchOff(stop: Stop): void {
    if (this.stop) return;
    this.stop = stop;
    this.kernel.cpu.lastStep = 0;
    this.events.runningPid = undefined;
    this.events.emit('machine.stop', stop);
  }
}
