// A student's kernel under QEMU, with the agent as its only process.

import { statSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { type AgentAnswer, AnswerListener } from '../../check/agent-answers.js';
import { AgentClient } from '../../check/agent-client.js';
import { type BootedKernel, KernelDown, type Race, Undecided } from '../../check/kernel-under-test.js';
import type { TracePlan, TraceStep } from '../../check/trace.js';
import type { KernelState, ProcessEntry } from '../../explain/kernel-state.js';
import { panicLine } from '../../explain/panics.js';
import type { Image } from '../../format/volume.js';
import { describeError, UserError } from '../../host/errors.js';
import { type BreakpointUser, GuestDebugger } from '../debugger.js';
import { Emulator } from '../emulator.js';
import { FreePageCounter } from '../inside/free-pages.js';
import { KernelInspector } from '../inside/inspector.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { OwnKernel } from '../machine.js';
import type { Agent } from './agent.js';
import { restoreInlinedCalls } from './inlined-calls.js';
import { postRequest } from './mailbox.js';
import { memoryLimiter } from './memory-limiter.js';
import { ProcessPauser } from './pauser.js';
import { ProgressProbe } from './progress-probe.js';
import { type RaceGuest, runRace } from './race-runner.js';
import { canReset, reset } from './reset.js';
import { CallTracer } from './tracer.js';

/** Milliseconds between two looks at a kernel that has not answered. */
const LOOK_INTERVAL = 25;
/** The same while a race waits for a process to go to sleep. */
const POLL_INTERVAL = 2;
/** After so many looks with no disk request, we start to watch the kernel's work, and after so many more we give up with no verdict. */
const [LOOKS_BEFORE_PROBE, LOOKS_BEFORE_GIVING_UP] = [10, 1600];
/** No call of any scenario needs a tenth of these. */
const MAX_REQUESTS = 20_000;

/** QEMU asks for the size of its disk only once, so it is told one that every disk fits in. */
const LARGEST_DISK = 2 ** 20;

export class AgentGuest implements BootedKernel {
  readonly calls: AgentClient;
  private readonly emulator: Emulator;
  private readonly inspector: KernelInspector;
  private readonly debugger: GuestDebugger;
  private pages: FreePageCounter | undefined = undefined;
  private listener = new AnswerListener();
  /** Its address in the agent. */
  private mailbox = 0;
  private requests = 0;
  private failure: Error | undefined = undefined;
  private onEvent: () => void = () => {};

  constructor(
    private readonly kernel: OwnKernel,
    private readonly agent: Agent,
    private image: Image,
    private readonly park: (guest: AgentGuest) => void,
  ) {
    const fail = (error: Error): void => {
      this.failure ??= error;
      this.onEvent();
    };
    const blocks = (): number => (emulator.monitor.isReady ? this.image.store.blocks : LARGEST_DISK);
    const disk = {
      source: {
        get blocks() {
          return blocks();
        },
        read: (block: number, into: Uint8Array) => this.image.store.read(block, into),
      },
      didRead: () => this.requests++,
      admitsWrite: () => ++this.requests > 0,
      write: (block: number, data: Uint8Array) => this.image.store.write(block, data),
      onError: (error: unknown) => fail(new UserError(`cannot serve the disk to QEMU: ${describeError(error)}`)),
    };
    const emulator: Emulator = new Emulator(kernel.qemu, kernel.folder, disk, {
      onOutput: (bytes) => {
        this.inspector.hear(bytes);
        this.listener.hear(bytes.toString('latin1'));
        if (this.listener.answer) this.onEvent();
      },
      onDeath: (cause) => fail(new UserError(`QEMU ${cause}; check that make qemu works in ${kernel.folder.path}`)),
      onDebugEvent: () => this.onEvent(),
    });
    this.emulator = emulator;
    this.inspector = new KernelInspector(kernel.folder, emulator);
    this.debugger = new GuestDebugger(emulator.debuggerStream as Duplex, emulator.monitor, () => this.nextEvent());
    this.calls = new AgentClient(agent.facts, (line) => this.exchange(this.post(line) ? '\n' : line));
  }

  async boot(image: Image, hasSmallMemory: boolean): Promise<this> {
    const { kernel, emulator } = this;
    const isReused = this.listener.answer !== undefined;
    if (isReused) await reset(emulator.monitor, this.debugger);
    [this.image, this.listener, this.inspector.recentOutput] = [image, new AnswerListener(), ''];
    this.pages = kernel.folder.layout && new FreePageCounter(kernel.folder.layout.info, emulator.memory);
    try {
      await this.until(async () => emulator.monitor.isReady, 'QEMU did not start in time');
      if (!isReused) await emulator.lowerPriorityOfCpu();
      await this.start(hasSmallMemory);
      return this;
    } catch (error) {
      await this.powerOff();
      throw error;
    }
  }

  tables(): Promise<KernelState | undefined> {
    return this.emulator.memory.inspect(() => this.inspector.reader?.tables());
  }

  async seek(fd: number, offset: number): Promise<boolean> {
    const address = await this.emulator.memory.inspect(() => this.inspector.reader?.addressOfOffset(fd));
    if (address !== undefined) await this.writeWord(address, offset);
    return address !== undefined;
  }

  async fillFileTable(): Promise<boolean> {
    const { memory } = this.emulator;
    const files = await memory.inspect(() => this.kernel.folder.layout?.files?.read(memory));
    for (const count of files?.map((file) => file.field('ref')) ?? [])
      if (count?.value === 0) await this.writeWord(count.address, 1);
    return files !== undefined;
  }

  freePages(): number | undefined {
    return this.pages?.count();
  }

  async trace<Result>(call: string, plan: TracePlan, steps: TraceStep[], work: () => Promise<Result>): Promise<Result> {
    const { reader } = this.inspector;
    if (!reader) return work();
    const tracer = new CallTracer(reader, this.emulator.memory, call, plan, steps);
    return this.withBreakpoints([tracer], work).finally(() => restoreInlinedCalls(steps, plan));
  }

  async race<Result>(race: Race<Result>): Promise<[Result, Result] | undefined> {
    const { emulator, debugger: gdb } = this;
    const reader = this.inspector.reader as KernelReader;
    const [pauser, secondPauser] = [race.point, race.secondPoint].map(
      (point) => point && new ProcessPauser(point, reader, emulator, gdb),
    ) as [ProcessPauser, ProcessPauser?];
    const pausers = secondPauser ? [pauser, secondPauser] : [pauser];
    const sleepersIn = ({ processes }: KernelState): ProcessEntry[] => {
      const alive = processes.filter(({ state }) => state !== 'zombie').sort((a, b) => a.pid - b.pid);
      return alive.every(({ wait }) => wait && wait.on !== 'disk') ? alive : [];
    };
    const guest: RaceGuest = {
      clientOver: (exchange) => new AgentClient(this.agent.facts, exchange),
      send: (line) => {
        const listener = this.send(line);
        return () => listener.answer;
      },
      exchange: (line) => this.exchange(line),
      serveUntil: (isDone) => this.serveUntil(isDone, () => pausers.some(({ phase }) => phase === 'paused')),
      // Only a call stack shows what some sleepers wait for, and reading those takes longer.
      sleepers: async () =>
        (await emulator.memory.inspect(() => (reader.isAsleep() ? sleepersIn(reader.state()) : []))) ?? [],
      whileStopped: async (change) => {
        await emulator.monitor.ask('stop');
        await change();
        await gdb.resume();
        // The CPU may be idle until the next interrupt. The console ignores a zero byte.
        emulator.type(Uint8Array.of(0));
      },
    };
    pauser.arm();
    const results = await this.withBreakpoints(pausers, () => runRace(guest, [pauser, secondPauser], race));
    await this.untilAlone();
    return results;
  }

  async powerOff(isSound = false): Promise<void> {
    if (isSound && this.listener.answer && !this.failure && canReset(this.kernel.qemu)) {
      await this.emulator.monitor.ask('stop');
      return this.park(this);
    }
    this.emulator.kill();
    return this.emulator.ended;
  }

  private async writeWord(address: number, value: number): Promise<void> {
    const bytes = new Uint8Array(Uint32Array.of(value).buffer);
    if (this.emulator.memory.write(address, bytes)) return;
    await this.emulator.whileStopped(() => this.debugger.writeMemory(address, bytes));
  }

  private async start(hasSmallMemory: boolean): Promise<void> {
    const { path, kernel, builtAt } = this.kernel.folder;
    if (statSync(kernel, { throwIfNoEntry: false })?.mtimeMs !== builtAt)
      throw new UserError(`the kernel in ${path} has changed while it was being checked; run xv6 check again`);
    if (hasSmallMemory) this.debugger.users.add(memoryLimiter(this.kernel.folder.symbols, this.debugger));
    await this.debugger.resume();
    await this.serveUntil();
    this.mailbox = this.listener.answer?.numbers[0] ?? 0;
    this.debugger.users.clear();
    await this.debugger.update();
    await this.untilAlone();
  }

  /** A child of the agent that is still exiting would change the tables while they are read. */
  private async untilAlone(): Promise<void> {
    const isAlone = async (): Promise<boolean> =>
      ((await this.tables())?.processes.filter(({ state }) => state !== 'zombie').length ?? 0) <= 1;
    await this.until(isAlone, 'the kernel has other processes than ours, which keep running');
  }

  private async until(isReady: () => Promise<boolean>, otherwise: string): Promise<void> {
    for (let looks = 0; !(await isReady()); looks++) {
      if (looks === LOOKS_BEFORE_GIVING_UP) throw new Undecided(otherwise);
      await this.nextEvent(Math.min(looks, LOOK_INTERVAL));
    }
  }

  private async withBreakpoints<Result>(
    users: readonly BreakpointUser[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    for (const user of users) this.debugger.users.add(user);
    await this.debugger.update();
    const result = await work();
    for (const user of users) this.debugger.users.delete(user);
    await this.debugger.update();
    return result;
  }

  private post(line: string): boolean {
    const { reader } = this.inspector;
    return reader !== undefined && postRequest(line, this.mailbox, reader, this.emulator.memory);
  }

  private send(line: string): AnswerListener {
    this.listener = new AnswerListener(line);
    this.emulator.type(Buffer.from(line));
    return this.listener;
  }

  private async exchange(line: string): Promise<AgentAnswer> {
    const listener = this.send(line);
    await this.serveUntil();
    return listener.answer as AgentAnswer;
  }

  /** By default it waits for the agent's answer. Meanwhile it serves the breakpoints, and looks for a panic or a hang. */
  private async serveUntil(isDone?: () => Promise<unknown>, isPaused = (): boolean => false): Promise<void> {
    const { emulator, listener, debugger: gdb } = this;
    const firstRequest = this.requests;
    let [requests, quietLooks, lookAt] = [this.requests, 0, performance.now() + LOOK_INTERVAL];
    let probe: ProgressProbe | undefined;
    const stopProbe = async (): Promise<void> => {
      if (probe && gdb.users.delete(probe)) await gdb.update();
      probe = undefined;
    };

    while (!(isDone ? !emulator.monitor.isStopped && (await isDone()) : listener.answer)) {
      if (this.requests > requests) {
        [requests, quietLooks] = [this.requests, 0];
        await stopProbe();
      } else if (probe?.verdict) throw this.unlessAnswerIsLost(probe.verdict);
      else if (emulator.monitor.isStopped) {
        await gdb.handleStop();
        lookAt = performance.now() + LOOK_INTERVAL;
      } else if (performance.now() < lookAt) await this.nextEvent(isDone && POLL_INTERVAL);
      else {
        await this.throwIfDown(requests - firstRequest, isPaused());
        if (++quietLooks === LOOKS_BEFORE_GIVING_UP)
          throw new Undecided('a call did not return in time, and we could not see whether it ever would');
        // Until the console has echoed the whole line, a kernel with nothing to do is only waiting for it.
        if (!probe && listener.isEchoed && quietLooks >= LOOKS_BEFORE_PROBE) probe = await this.startProbe();
        lookAt = performance.now() + LOOK_INTERVAL;
      }
    }
    await stopProbe();
  }

  /** An agent that sleeps may only be waiting for its next request. */
  private unlessAnswerIsLost(hang: KernelDown): Error {
    const hasReturned = hang.trouble?.state?.processes.some(({ wait }) => wait?.on === 'console');
    if (!(hasReturned ?? this.listener.hasBegun)) return hang;
    return new Undecided("the result of a call was damaged on its way through your kernel's console");
  }

  private async throwIfDown(requestsOfCall: number, isPaused: boolean): Promise<void> {
    // The agent never prints the word "panic", so there is no need to wait for silence after it.
    const trouble = await this.inspector.findTrouble(Number.POSITIVE_INFINITY);
    if (trouble?.kind === 'panic') throw new KernelDown('panic', panicLine(trouble), trouble);
    if (trouble?.kind === 'deadlock' && !isPaused) throw new KernelDown('hang', 'it waits for ever', trouble);
    if (requestsOfCall <= MAX_REQUESTS) return;
    const state = await this.inspector.stoppedState();
    const message = `it has made ${MAX_REQUESTS} disk requests, and still goes on`;
    throw new KernelDown('hang', message, state && { kind: 'endless', state, unreleased: [] });
  }

  private async startProbe(): Promise<ProgressProbe> {
    const state = await this.inspector.stoppedState();
    const stack = state?.processes.flatMap((process) => process.stack) ?? [];
    const probe = new ProgressProbe(this.kernel.folder, this.emulator.memory, this.inspector.reader, stack);
    this.debugger.users.add(probe);
    await this.debugger.update();
    return probe;
  }

  /** Resolves at an answer or a stop of the CPU, and after these milliseconds at the latest. */
  private async nextEvent(longest = LOOK_INTERVAL): Promise<void> {
    if (this.failure) throw this.failure;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, longest);
      this.onEvent = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
