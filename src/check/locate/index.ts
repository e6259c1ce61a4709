// From a failure to the lines of the student's source. The call that failed runs again, with breakpoints.

import { factsOf } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { isLabCode, isLowLevel } from '../../explain/own-code.js';
import { fileAndLine, type SourceLocation } from '../../watch/call-stack.js';
import type { FailureCause } from '../causes.js';
import type { TraceRequest } from '../checked-calls.js';
import type { CallPosition, FailureEvidence } from '../failure.js';
import type { LabelledLine } from '../report.js';
import type { TraceStep } from '../trace.js';
import { distinctClues, type Explanation, MAX_LINES } from './clue.js';
import { explainImbalances } from './kept.js';
import { CALLS_THAT_PANIC, explainTrouble } from './trouble.js';
import { explainWrongResult, TELLING_CALLS } from './wrong-result.js';

export interface LocatedFailure {
  readonly where: readonly LabelledLine[];
  readonly calledFrom: readonly string[];
  readonly cause?: FailureCause;
  /** The lines by which a failure with the same cause is recognised. */
  readonly decisive: readonly string[];
}

export interface FailedRun {
  readonly names: KernelNames;
  /** Of the links that it has made. */
  readonly targets: readonly string[];
  /** Runs the scenario again. Empty if the kernel cannot be traced, or does not get as far this time. */
  trace(request: TraceRequest): Promise<readonly TraceStep[]>;
}

/** One mistake can fail most scenarios. So a failure that looks exactly like an earlier one is not traced again. */
export class FailureLocator {
  private readonly earlier = new Map<string, Promise<Explanation>>();
  /** Every path through the lab's code meets a leak in a stock helper, so there it is enough that the same things are kept. */
  private readonly stockLeaks = new Map<string, Explanation>();

  async locate(evidence: FailureEvidence, run: FailedRun): Promise<LocatedFailure> {
    const { clues = [], cause } = evidence.clues ? evidence : await this.explainOnce(evidence, run);
    const shown = distinctClues(clues).slice(0, MAX_LINES);
    return {
      where: shown.map(({ stack: [frame], what }) => ({ ...frame, what })),
      calledFrom: shown[0]?.stack.slice(1).map((frame) => frame.function) ?? [],
      cause: cause ?? evidence.cause,
      decisive: shown.flatMap(({ stack, isDecisive }, i) => (i === 0 || isDecisive ? fileAndLine(stack[0]) : [])),
    };
  }

  private async explainOnce(evidence: FailureEvidence, run: FailedRun): Promise<Explanation> {
    const { appearance, call, imbalances } = evidence;
    const leak = imbalances?.map(({ kind, number, count }) => [call?.name, kind, number, Math.sign(count)]).join();
    const known = (appearance && this.earlier.get(appearance)) || (leak && this.stockLeaks.get(leak));
    if (!known) {
      const pending = explain(evidence, run);
      if (appearance) this.earlier.set(appearance, pending);
      const explanation = await pending;
      if (leak && explanation.clues.slice(0, 1).some(({ stack }) => stack.length > 1 && !isLabCode(stack[0])))
        this.stockLeaks.set(leak, explanation);
      return explanation;
    }
    const { clues, cause } = await known;
    // The numbers were those of the other scenario.
    return {
      cause,
      clues: clues.map((clue) => ({ ...clue, what: clue.what.replace(/(inode|block) \d+/g, 'the $1') })),
    };
  }
}

/** The lab's functions are traced first. Only if they are not at fault is the rest of the file system traced too. */
async function explain(evidence: FailureEvidence, { names, targets, trace }: FailedRun): Promise<Explanation> {
  const { call, trouble, imbalances } = evidence;
  if (!call || trouble?.kind === 'endless') return trouble ? explainTrouble([], trouble, names) : { clues: [] };

  const explainWith = async (covers: (location: SourceLocation) => boolean): Promise<Explanation> => {
    const callees = trouble ? CALLS_THAT_PANIC : imbalances ? [] : TELLING_CALLS;
    const steps = await trace({ call, plan: { covers, callees, followsLines: true } });
    if (trouble) return explainTrouble(steps, trouble, names);
    return imbalances
      ? explainImbalances(steps, imbalances, names)
      : explainWrongResult(steps, evidence, call, targets, names);
  };
  const first = await explainWith((location) => isLabCode(location) || isItsOwnFunction(location, call));
  return first.needsWiderTrace
    ? explainWith((location) => !isLowLevel(location) && !factsOf(location.function).isPrimitive)
    : first;
}

/** The agent also reads and writes the console, so those two calls are left out. */
function isItsOwnFunction(location: SourceLocation, { name }: CallPosition): boolean {
  return location.function === `sys_${name}` && name !== 'read' && name !== 'write';
}
