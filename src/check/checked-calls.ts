// Makes the system calls of one scenario. After each of them, the disk and the kernel's tables must be in order.

import type { KernelState } from '../explain/kernel-state.js';
import { describeTwinBuffers } from '../explain/panics.js';
import type { FailureCause } from './causes.js';
import type { CallEffect } from './diagnosis.js';
import { type CallDescription, type CallPosition, ScenarioFailure } from './failure.js';
import { imbalanceFailure } from './imbalance-text.js';
import {
  type AgentCalls,
  type BootedKernel,
  KernelDown,
  type KernelUnderTest,
  Undecided,
} from './kernel-under-test.js';
import { findMisuses } from './locate/misuse.js';
import { usesThatMatter } from './locate/variables.js';
import type { ObservedDisk } from './observed-disk.js';
import { imbalancesOf, isMereLeak } from './resources.js';
import { labCodeOf, type TracePlan, type TraceStep } from './trace.js';

/** The second run of a scenario traces one call, and ends there. */
export interface TraceRequest {
  readonly call: CallPosition;
  readonly plan: TracePlan;
}

export class TraceFinished extends Error {
  constructor(readonly steps: readonly TraceStep[]) {
    super();
  }
}

export interface PlannedCall<Result> extends CallDescription {
  readonly effect: CallEffect;
  make(calls: AgentCalls): Promise<Result>;
}

export const LOSSES_FOR_A_LEAK = 4;

export class CheckedCalls {
  /** The first mere leak. It does not end the scenario, which can still find what it was written for. */
  leak: ScenarioFailure | undefined = undefined;
  /** While this is set, each call is traced, and must keep xv6's rules on what a lock protects. */
  isWatched = false;
  /** The first breach of each of those rules. They do not end the scenario either. */
  readonly misuses = new Map<FailureCause | undefined, ScenarioFailure>();
  /** While this is set, it gets each call that leaves fewer pages free than it found. */
  private pageTakers: { call: CallDescription; result: unknown }[] | undefined = undefined;
  /** While this is set, it gets the trace of each call. */
  private traces: TraceStep[][] | undefined = undefined;
  private running: BootedKernel | undefined = undefined;
  private tables: KernelState | undefined = undefined;

  constructor(
    private readonly kernel: KernelUnderTest,
    private readonly disk: ObservedDisk,
    readonly traceRequest?: TraceRequest,
  ) {}

  get seesFileTable(): boolean {
    return this.tables?.files !== undefined;
  }

  get seesLog(): boolean {
    return this.tables?.log !== undefined;
  }

  get printed(): string {
    return this.running?.calls.printed ?? '';
  }

  async boot(): Promise<void> {
    await this.powerOff(true);
    this.disk.boot();
    this.running = await this.kernel.boot(this.disk.served);
    this.tables = await this.running.tables();
  }

  async seek(fd: number, offset: number): Promise<boolean> {
    return (await this.running?.seek(fd, offset)) ?? false;
  }

  async fillFileTable(): Promise<void> {
    if (!(await this.running?.fillFileTable())) throw new Undecided("the kernel's tables cannot be read");
    this.tables = await this.running?.tables();
  }

  async powerOff(isSound: boolean): Promise<void> {
    await this.running?.powerOff(isSound);
    this.running = undefined;
  }

  /** A kernel may take a page once, and keep it for later calls. So it is only a leak if `work` loses one every time. */
  async watchPages(work: () => Promise<void>): Promise<void> {
    for (let time = 1; time <= LOSSES_FOR_A_LEAK; time++) {
      const before = this.running?.freePages() ?? 0;
      this.pageTakers = [];
      await work();
      const [taker] = this.pageTakers;
      this.pageTakers = undefined;
      const count = before - (this.running?.freePages() ?? 0);
      if (!taker || count <= 0 || this.leak) return;
      if (time === LOSSES_FOR_A_LEAK)
        this.leak = imbalanceFailure(taker.call, taker.result, [{ kind: 'page', number: 0, count }], this.disk.names);
    }
  }

  /** Whether the lab's code depends on a variable during `work`, and so may remember something. If we cannot see that, it may. */
  async mayRemember(work: () => Promise<void>): Promise<boolean> {
    const traces: TraceStep[][] = [];
    if (this.kernel.canTrace) this.traces = traces;
    await work();
    this.traces = undefined;
    return traces.length === 0 || traces.some((steps) => usesThatMatter(steps).length > 0);
  }

  async perform<Result>(call: PlannedCall<Result>): Promise<Result> {
    const { position, text, effect, make } = call;
    const { disk, traceRequest } = this;
    const running = this.running as BootedKernel;
    disk.call = { text, effect, position, transactions: [] };
    const wanted = traceRequest?.call;
    // A loop of calls can be noted as one line, so a step alone does not identify a call.
    const isRequested =
      wanted?.step === position.step &&
      wanted.name === position.name &&
      wanted.blocks?.first === position.blocks?.first;
    const isWatched = this.isWatched && !traceRequest;
    const plan = isRequested ? traceRequest?.plan : isWatched || this.traces ? labCodeOf(position) : undefined;
    const steps: TraceStep[] = [];
    this.traces?.push(steps);
    const pages = this.pageTakers && running.freePages();
    const work = (): Promise<Result> => make(running.calls);
    const result = await (plan ? running.trace(position.name, plan, steps, work) : work()).catch((error: unknown) => {
      if (error instanceof KernelDown) return error;
      throw error;
    });

    if (isRequested) throw new TraceFinished(steps);
    for (const { statement, cause, clues } of isWatched ? findMisuses(steps) : [])
      if (!this.misuses.has(cause))
        this.misuses.set(cause, new ScenarioFailure(`${text} ${statement}`, { cause, clues, call: position }));
    // A damaged disk comes before the panic or the wrong result that it leads to.
    if (disk.failure) throw disk.failure;
    if (result instanceof KernelDown) throw result;
    this.checkTables(await running.tables(), call, result);
    if (pages !== undefined && (running.freePages() ?? 0) < pages) this.pageTakers?.push({ call, result });
    return result;
  }

  private checkTables(after: KernelState | undefined, call: CallDescription, result: unknown): void {
    const before = this.tables;
    this.tables = after;
    if (!before || !after) return;
    const twins = describeTwinBuffers(after);
    if (twins)
      throw new ScenarioFailure(`after ${call.text}, ${twins}`, { cause: { lookIn: 'bget' }, isSerious: true });
    const { name } = call.position;
    const change = name === 'close' ? -1 : Number(name === 'open' || name === 'dup');
    const imbalances = imbalancesOf(before, after, result === -1 ? 0 : change);
    if (imbalances.length === 0) return;
    const failure = imbalanceFailure(call, result, imbalances, this.disk.names);
    if (!imbalances.every(isMereLeak)) throw failure;
    this.leak ??= failure;
  }
}
