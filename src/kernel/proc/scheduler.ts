// Who gets the one CPU.
//
// With seed 0 this is xv6's round robin: a process runs until it sleeps or its time slice ends, and
// then the next runnable one in the table has its turn. Any other seed picks at random, and also
// takes the CPU away at random moments in the kernel, to bring out races.
//
// Code between two yields is never interleaved, so we need none of xv6's spinlocks.

import type { EventBus } from '../../devices/event-bus.js';
import { Random } from '../../devices/random.js';
import { Panic } from '../faults.js';
import { MAX_PROCESSES } from '../limits.js';
import type { Channel, Process } from './process.js';

/** With a seed, one preemption point in this many is taken. */
const PREEMPTION_ODDS = 8;

/**
 * Under QEMU, real xv6 makes at most a few hundred system calls between two timer interrupts. Ours are much
 * faster, so without this limit a pipeline would run far ahead of its first stage, as it never does there.
 */
const CALLS_PER_SLICE = 100;

export class Scheduler {
  running: Process | undefined = undefined;
  /** How many processes could run, the running one included. */
  runnable = 0;
  private readonly table: (Process | undefined)[] = [];
  private lastSlot = 0;
  private callsInSlice = 0;
  private readonly random: Random | undefined;

  constructor(
    seed: number,
    private readonly events: EventBus,
  ) {
    this.random = seed === 0 ? undefined : new Random(seed);
  }

  /** The process whose kernel code is asking: xv6's `myproc`. */
  get current(): Process {
    if (!this.running) throw new Panic('no process is running');
    return this.running;
  }

  processes(): Process[] {
    return this.table.filter((process) => process !== undefined);
  }

  isFull(): boolean {
    return this.table.length === MAX_PROCESSES && !this.table.includes(undefined);
  }

  add(process: Process): void {
    const slot = this.table.indexOf(undefined);
    this.table[slot < 0 ? this.table.length : slot] = process;
    this.runnable++;
  }

  remove(process: Process): void {
    this.table[this.table.indexOf(process)] = undefined;
    // A short table is quick to scan, and it is scanned after every disk request.
    while (this.table.at(-1) === undefined) this.table.pop();
  }

  /** Gives the CPU to a runnable process, if there is one. */
  dispatch(): Process | undefined {
    if (this.runnable === 0) return undefined;
    const { table } = this;
    let toSkip = this.random && this.runnable > 1 ? this.random.below(this.runnable) : 0;
    let slot = this.lastSlot;
    do slot = slot + 1 < table.length ? slot + 1 : 0;
    while (table[slot]?.state !== 'runnable' || toSkip-- > 0);
    this.lastSlot = slot;
    this.running = table[slot];
    this.events.runningPid = this.running?.pid;
    return this.running;
  }

  /** Takes the CPU from the running process. */
  deschedule(): void {
    this.running = undefined;
    this.events.runningPid = undefined;
  }

  /** Marks a point where a timer interrupt could strike: `if (scheduler.preempts()) yield;`. */
  preempts(): boolean {
    return this.random !== undefined && this.runnable > 1 && this.random.below(PREEMPTION_ODDS) === 0;
  }

  /** Counts a system call. Returns whether it is the last one of a time slice. */
  endsSlice(): boolean {
    this.callsInSlice = (this.callsInSlice + 1) % CALLS_PER_SLICE;
    return this.callsInSlice === 0 && this.random === undefined && this.runnable > 1;
  }

  /** Use as `while (!condition) yield scheduler.sleep(channel);`. */
  sleep(channel: Channel): void {
    const process = this.current;
    process.state = 'sleeping';
    process.sleepingOn = channel;
    process.nextSleeper = channel.sleeper;
    channel.sleeper = process;
    this.runnable--;
    if (this.events.wants['proc.sleep']) this.events.emit('proc.sleep', { waitsFor: channel.describe() });
  }

  wakeup(channel: Channel): void {
    for (let process = channel.sleeper; process; process = process.nextSleeper) this.makeRunnable(process);
    channel.sleeper = undefined;
  }

  /** Wakes just this process, if its sleep can be cut short. */
  rouse(process: Process): void {
    const channel = process.sleepingOn;
    if (!channel?.interruptible) return;
    if (channel.sleeper === process) channel.sleeper = process.nextSleeper;
    for (let other = channel.sleeper; other; other = other.nextSleeper) {
      if (other.nextSleeper === process) other.nextSleeper = process.nextSleeper;
    }
    this.makeRunnable(process);
  }

  /** The current process will never run again. */
  retire(): void {
    this.current.state = 'zombie';
    this.runnable--;
  }

  private makeRunnable(process: Process): void {
    process.state = 'runnable';
    process.sleepingOn = undefined;
    this.runnable++;
  }
}
