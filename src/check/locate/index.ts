// From a failure to the lines of the student's source. The call that failed runs again, with breakpoints.

import { factsOf } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { isLabCode, isLowLevel } from '../../explain/own-code.js';
import type { DiskReader } from '../../format/disk-reader.js';
import { T_DEVICE, T_FILE } from '../../format/inode.js';
import { fileAndLine, type SourceLocation } from '../../watch/call-stack.js';
import type { FailureCause } from '../causes.js';
import type { TraceRequest } from '../checked-calls.js';
import type { FailureEvidence } from '../failure.js';
import type { KernelUnderTest } from '../kernel-under-test.js';
import type { MadeLink } from '../made-links.js';
import type { LabelledLine } from '../report.js';
import { labCodeOf, type TraceStep } from '../trace.js';
import { findMistakeOfBmap } from './block-map.js';
import { explainOnDisk, findCutAddress } from './blocks.js';
import { distinctClues, type Explanation, MAX_LINES } from './clue.js';
import { explainImbalances } from './kept.js';
import { findMisuses, type Misuse, withItsFunction } from './misuse.js';
import { explainTrouble } from './trouble.js';
import { inodeOf } from './values.js';
import { refusalClues, USES_OF, writeClues } from './wrong-result.js';
import { findWrongTarget } from './wrong-target.js';

/** Enough to get into an endless loop, and to go round it a few times. */
const STOPS_IN_A_LOOP = 200;

export interface LocatedFailure {
  readonly where: readonly LabelledLine[];
  readonly calledFrom: readonly string[];
  readonly statement?: string;
  readonly cause?: FailureCause;
  /** The lines by which a failure with the same cause is recognised. */
  readonly decisive: readonly string[];
}

export interface FailedRun {
  readonly names: KernelNames;
  /** As the failure has left it. */
  readonly disk: DiskReader;
  readonly openFlags: KernelUnderTest['openFlags'];
  linkAt(inode: number): MadeLink | undefined;
  /** Runs the scenario again. Empty if the kernel cannot be traced, or does not get as far this time. */
  trace(request: TraceRequest): Promise<readonly TraceStep[]>;
}

/** One mistake can fail most scenarios. So a failure that looks exactly like an earlier one is not traced again. */
export class FailureLocator {
  private readonly earlier = new Map<string, Promise<Explanation>>();
  /** Every path through the lab's code meets a leak in a stock helper, so there it is enough that the same things are kept. */
  private readonly stockLeaks = new Map<string, Explanation>();

  async locate(evidence: FailureEvidence, run: FailedRun): Promise<LocatedFailure> {
    const { clues, cause, statement }: Explanation = evidence.clues
      ? { clues: evidence.clues }
      : await this.explainOnce(evidence, run);
    const shown = distinctClues(clues).slice(0, MAX_LINES);
    return {
      where: shown.map(({ stack: [frame], what }) => ({ ...frame, what })),
      calledFrom: shown[0]?.stack.slice(1).map((frame) => frame.function) ?? [],
      statement,
      // What the trace has shown replaces what the failure only suggested.
      cause: statement ? cause : (cause ?? evidence.cause),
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
    const { clues, cause, statement } = await known;
    // The numbers were those of the other scenario.
    const withoutNumbers = (text: string): string => text.replace(/(inode|block) [1-9]\d*/g, 'the $1');
    return {
      cause,
      statement: statement && withoutNumbers(statement),
      clues: clues.map((clue) => ({ ...clue, what: withoutNumbers(clue.what) })),
    };
  }
}

/** The lab's functions are traced first. Only if they are not at fault is the rest of the file system traced too. */
async function explain(evidence: FailureEvidence, run: FailedRun): Promise<Explanation> {
  const { call, trouble } = evidence;
  if (!call) return trouble ? explainTrouble([], trouble, run.names) : { clues: [] };
  if (trouble?.kind === 'endless') {
    const steps = await run.trace({ call, plan: { ...labCodeOf(call), maxStops: STOPS_IN_A_LOOP } });
    return explainTrouble(steps, trouble, run.names);
  }
  const first = await explainSteps(await run.trace({ call, plan: labCodeOf(call) }), evidence, run);
  if (!first.needsWiderTrace) return first;
  const covers = (location: SourceLocation): boolean =>
    !isLowLevel(location) && !factsOf(location.function).isPrimitive;
  return explainSteps(await run.trace({ call, plan: { covers } }), evidence, run);
}

async function explainSteps(
  steps: readonly TraceStep[],
  evidence: FailureEvidence,
  run: FailedRun,
): Promise<Explanation> {
  const { call, trouble, imbalances, wrongOnDisk, isRefusal, cause } = evidence;
  const { names, disk } = run;
  if (imbalances) return explainImbalances(steps, imbalances, names);
  const cut = findCutAddress(steps, disk.superblock);
  if (cut) return cut;
  const [misuse] = findMisuses(steps, (each) => canExplain(each, evidence, run));
  const inBmap = call?.blocks && findMistakeOfBmap(steps, disk, names);
  const onDisk = wrongOnDisk && explainOnDisk(steps, wrongOnDisk, disk.layout, names);
  if (misuse) return withItsFunction(misuse);
  if (trouble) return inBmap ?? explainTrouble(steps, trouble, names);
  // With a block that is handed out twice, all that bmap does next looks wrong.
  if (onDisk || inBmap) return (onDisk ?? inBmap) as Explanation;

  const lookup = findWrongTarget(steps, run.linkAt);
  if (lookup) {
    const maker = lookup.unterminated?.call;
    const writes = maker ? writeClues(await run.trace({ call: maker, plan: labCodeOf(maker) })) : [];
    return {
      ...lookup,
      clues: [...writes.map((clue) => ({ ...clue, what: `${clue.what}, with no zero byte` })), ...lookup.clues],
    };
  }
  if (isRefusal) return { clues: refusalClues(steps, names) };
  return { clues: cause?.concerns ? USES_OF[cause.concerns](steps, run.openFlags) : [] };
}

/** A kernel can have two mistakes, so one that is seen in a trace need not be the reason for this failure. */
function canExplain({ harm, step }: Misuse, { call, trouble, wrongOnDisk }: FailureEvidence, run: FailedRun): boolean {
  // Block 0 holds zeros, so reading it only matters to a file that grows, or to a call that then waits for it.
  if (harm === 'block 0')
    return Boolean(
      call?.blocks ?? trouble?.state?.processes.some(({ wait }) => wait?.on === 'buffer' && wait.number === 0),
    );
  if (harm !== 'inode not loaded') return harm !== undefined;
  if (!step || trouble || wrongOnDisk) return false;
  if (step.place?.field !== 'type') return true;
  // A wrong type only matters if it hides a link or a directory, or makes something look like one.
  const types = [step.value, run.disk.inode(inodeOf(step)?.inode ?? 0)?.type];
  return types[0] !== types[1] && types.some((type) => type !== undefined && ![0, T_FILE, T_DEVICE].includes(type));
}
