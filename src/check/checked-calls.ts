// Makes the system calls of one scenario. After each of them, the disk and the kernel's tables must be in order.

import type { CallEffect } from './diagnosis.js';
import type { CallDescription, CallPosition, ScenarioFailure } from './failure.js';
import { imbalanceFailure } from './imbalance-text.js';
import type { KernelState } from './kernel-state.js';
import { type AgentCalls, type BootedKernel, KernelDown, type KernelUnderTest } from './kernel-under-test.js';
import type { ObservedDisk } from './observed-disk.js';
import { imbalancesOf, isMereLeak } from './resources.js';
import type { TracePlan, TraceStep } from './trace.js';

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

/** Something that must hold at certain points inside every call. `judge` throws a `ScenarioFailure` if it does not. */
export interface TracedRule {
  readonly plan: TracePlan;
  judge(steps: readonly TraceStep[], callText: string): void;
}

export interface PlannedCall<Result> extends CallDescription {
  readonly effect: CallEffect;
  make(calls: AgentCalls): Promise<Result>;
}

export class CheckedCalls {
  /** The first mere leak. It does not end the scenario, which can still find what it was written for. */
  leak: ScenarioFailure | undefined = undefined;
  rule: TracedRule | undefined = undefined;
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

  get printed(): string {
    return this.running?.calls.printed ?? '';
  }

  async boot(): Promise<void> {
    await this.powerOff();
    this.disk.boot();
    this.running = await this.kernel.boot(this.disk.served);
    this.tables = await this.running.tables();
  }

  seek(fd: number, offset: number): boolean {
    return this.running?.seek(fd, offset) ?? false;
  }

  async powerOff(): Promise<void> {
    await this.running?.powerOff();
    this.running = undefined;
  }

  async perform<Result>(call: PlannedCall<Result>): Promise<Result> {
    const { position, text, effect, make } = call;
    const { disk, rule, traceRequest } = this;
    const running = this.running as BootedKernel;
    disk.call = { text, effect, position, transactions: [] };
    const isRequested =
      traceRequest?.call.step === position.step && traceRequest.call.blocks?.first === position.blocks?.first;
    const plan = isRequested ? traceRequest.plan : traceRequest ? undefined : rule?.plan;
    const steps: TraceStep[] = [];
    const work = (): Promise<Result> => make(running.calls);
    const result = await (plan ? running.trace(position.name, plan, steps, work) : work()).catch((error: unknown) => {
      if (error instanceof KernelDown) return error;
      throw error;
    });

    if (isRequested) throw new TraceFinished(steps);
    // A damaged disk or a broken rule comes before the panic or the wrong result that it leads to.
    if (disk.failure) throw disk.failure;
    if (plan) rule?.judge(steps, text);
    if (result instanceof KernelDown) throw result;
    this.checkTables(await running.tables(), call, result);
    return result;
  }

  private checkTables(after: KernelState | undefined, call: CallDescription, result: unknown): void {
    const before = this.tables;
    this.tables = after;
    if (!before || !after) return;
    const { name } = call.position;
    const change = name === 'close' ? -1 : Number(name === 'open' || name === 'dup');
    const imbalances = imbalancesOf(before, after, result === -1 ? 0 : change);
    if (imbalances.length === 0) return;
    const returned = typeof result === 'number' ? result : undefined;
    const failure = imbalanceFailure(call, returned, imbalances, this.disk.names);
    if (!imbalances.every(isMereLeak)) throw failure;
    this.leak ??= failure;
  }
}
