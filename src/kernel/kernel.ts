// The kernel's state, all of it in memory: a power cut drops this object, and a boot makes a new one.

import type { EventBus } from '../devices/event-bus.js';
import type { Hardware } from '../devices/hardware.js';
import { encodeText } from '../format/text.js';
import type { Volume } from '../format/volume.js';
import { CONSOLE_MAJOR, type Executable } from './abi.js';
import { ConsoleDriver } from './console-driver.js';
import { cannotBoot } from './failure.js';
import { FileSystem, type LogOptions } from './fs/file-system.js';
import { Cpu } from './proc/cpu.js';
import { kexec } from './proc/exec.js';
import { AddressSpace } from './proc/memory.js';
import { PagePool } from './proc/page-pool.js';
import { Process } from './proc/process.js';
import { Scheduler } from './proc/scheduler.js';
import type { Task } from './proc/task.js';
import { Timer } from './proc/timer.js';
import { resume } from './proc/trap.js';

export interface KernelOptions extends LogOptions {
  readonly volume: Volume;
  readonly seed: number;
  /** The modules that a file on the disk can name. */
  readonly programs: ReadonlyMap<string, Executable>;
  /** Whether a binary runs as it is even if it has the name of one of those. */
  readonly riscv: boolean;
  /** The binaries that always do, by their names in the root. */
  readonly binaries: readonly { readonly name: string; readonly stackPages?: number }[];
  /** For every RISC-V program. Without it, each of those binaries has its own number, and any other has 1. */
  readonly stackPages?: number;
  /** Runs as the first process, in place of the disk's `/init`. */
  readonly init?: Executable;
}

export class Kernel {
  readonly events: EventBus;
  readonly programs: ReadonlyMap<string, Executable>;
  readonly pages = new PagePool();
  readonly scheduler: Scheduler;
  readonly timer: Timer;
  readonly cpu: Cpu;
  readonly console: ConsoleDriver;
  readonly fs: FileSystem;
  readonly init: Process;
  nextPid = 1;
  hasPrompted = false;
  /** True while a program's own code runs, as opposed to the kernel's on its behalf. */
  inUserCode = false;

  constructor(
    readonly hardware: Hardware,
    readonly options: KernelOptions,
  ) {
    this.events = hardware.events;
    this.programs = options.programs;
    this.scheduler = new Scheduler(options.seed, hardware.events);
    this.timer = new Timer(hardware.clock, this.scheduler);
    this.cpu = new Cpu(hardware, this.scheduler, this.timer, (process) => resume(this, process));
    this.console = new ConsoleDriver(hardware, this.scheduler);
    this.fs = new FileSystem(hardware, this.scheduler, this.cpu, options.volume, options);
    this.fs.files.devices.set(CONSOLE_MAJOR, this.console);

    this.init = new Process(this.nextPid++, 'init', undefined, AddressSpace.create(this.pages) as AddressSpace);
    this.init.kernelStack = this.boot(options.init);
    this.scheduler.add(this.init);
  }

  /** Kills a process for something that it did, and says what. */
  blame(process: Process, offence: string): void {
    this.say(`usertrap: pid ${process.pid} (${process.name}) killed: ${offence}`);
    process.killed = true;
  }

  say(text: string): void {
    this.fs.announce.message(text);
  }

  /** Mounting waits for the disk, so it has to run in a process: the first. */
  private *boot(init?: Executable): Task {
    yield* this.fs.mount();
    this.init.cwd = this.fs.inodes.idup(this.fs.root);
    if (init) {
      this.init.userStack = () => init.start([]);
      return;
    }
    const failure = yield* kexec(this, this.init, encodeText('/init'), ['init']);
    if (failure) yield this.hardware.power.halt(2, cannotBoot('/init', failure));
  }
}
