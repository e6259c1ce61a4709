// Runs one scenario on a fresh disk, so that a panic or a hang costs only that one, and says what came of it.

import type { KernelNames } from '../explain/kernel-state.js';
import { isLabCode, stackOf } from '../explain/own-code.js';
import { explainPanic } from '../explain/panics.js';
import { describeActivity } from '../explain/trouble-text.js';
import { ENTRIES_PER_INDEX, LAYOUTS } from '../format/layout.js';
import { plural } from '../format/text.js';
import { fileAndLine } from '../watch/call-stack.js';
import { CAUSES, type FailureCause } from './causes.js';
import { TraceFinished, type TraceRequest } from './checked-calls.js';
import { makeDisk } from './disks.js';
import { ScenarioFailure } from './failure.js';
import { KernelDown, type KernelUnderTest, Undecided } from './kernel-under-test.js';
import type { FailedRun, FailureLocator } from './locate/index.js';
import { ObservedDisk } from './observed-disk.js';
import { checksOf, type MapBoundaries, type RunScenario, type Scenario } from './scenario.js';
import { ScenarioRun } from './scenario-run.js';
import { skipped, type Verdict, WAITS_FOR } from './verdict.js';

/** One run of a scenario, or of one of its cases. */
interface Play {
  readonly k?: ScenarioRun;
  readonly error?: unknown;
  readonly onlyCase?: number;
}

/** A verdict for each check of the scenario. A leak that it has met on its way follows, as a failure of the group `leaks`. */
export async function attemptScenario(
  scenario: Scenario,
  kernel: KernelUnderTest,
  locator: FailureLocator,
): Promise<Verdict[]> {
  const whole = await play(scenario, kernel);
  const found = await judgePlay(whole, scenario, kernel, locator);
  const [{ result: first }] = found;
  // A rule has only been kept if every call has run.
  const reason = first.status === 'fail' ? `${WAITS_FOR} ${first.group}` : first.message;
  const own = checksOf(scenario).map(
    (check) =>
      found.find(({ result }) => result.name === check.name) ??
      (whole.error === undefined ? passed(check, whole) : skipped(check, reason)),
  );
  return [...new Set([...own, ...found])];
}

function passed({ group, name }: Pick<Scenario, 'group' | 'name'>, { k }: Play): Verdict {
  return { result: { group, name, status: 'pass', message: '', hint: '', calls: k?.lines ?? [] } };
}

async function judgePlay(
  whole: Play,
  scenario: Scenario,
  kernel: KernelUnderTest,
  locator: FailureLocator,
): Promise<Verdict[]> {
  const { error } = whole;
  const leak = whole.k?.calls.leak;
  const judge = async (check: Scenario, failureIn: (run: Play) => unknown, index?: number): Promise<Verdict> => {
    // If one of many cases fails by itself too, the others are beside the point.
    const alone = index ? await play(scenario, kernel, index) : whole;
    const isAlone = failureIn(alone) instanceof ScenarioFailure;
    if (!isAlone && leak && failureIn(whole) !== leak) return skipped(check, `${WAITS_FOR} leaks`);
    const run = isAlone ? alone : whole;
    const trace = (request: TraceRequest): ReturnType<FailedRun['trace']> => traceOf(scenario, kernel, run, request);
    return verdictOn(failureIn(run) as ScenarioFailure, check, run.k, locator, trace);
  };
  const judgeLeak = (check: Scenario): Promise<Verdict> =>
    judge(check, ({ k }) => k?.calls.leak, whole.k?.cases.leaking);

  // Whatever has gone wrong after a broken rule is for the other groups.
  const misuses = [...(whole.k?.calls.misuses ?? [])];
  const names = misuses.map(([cause]) => checkOfRule(scenario, cause));
  const numbered = (i: number): string => {
    const earlier = names.slice(0, i).filter((name) => name === names[i]).length;
    return earlier === 0 ? names[i] : `${names[i]} (${earlier + 1})`;
  };
  if (misuses.length > 0)
    return Promise.all(misuses.map(([, misuse], i) => judge({ ...scenario, name: numbered(i) }, () => misuse)));

  // In the group `leaks` it is the very subject. Elsewhere, it may be the reason for what went wrong afterwards.
  const isDueToLeak = error === leak || (error instanceof KernelDown && error.message.includes('iget: no inodes'));
  if (leak && (isDueToLeak || (scenario.group === 'leaks' && error === undefined)))
    return [{ ...(await judgeLeak(scenario)), isMereLeak: error === undefined }];

  const { name } = scenario;
  const failureIn = ({ k, error }: Play): unknown => (error instanceof KernelDown && k ? failureOf(error, k) : error);
  let own = passed(scenario, whole);
  if (failureIn(whole) instanceof ScenarioFailure) own = await judge(scenario, failureIn, whole.k?.cases.running);
  else if (error instanceof Undecided) own = skipped(scenario, error.message);
  else if (error !== undefined) throw error;
  if (!leak) return [own];
  const side = await judgeLeak({ ...scenario, group: 'leaks', name: `nothing is kept while checking that ${name}` });
  return [own, { ...side, ifRepeated: 'omit' }];
}

function checkOfRule(scenario: Scenario, cause: FailureCause | undefined): string {
  const rule = 'run' in scenario && cause && scenario.namedRules?.find(({ causes }) => causes.includes(cause));
  return (rule || scenario).name;
}

async function play(
  scenario: Scenario,
  kernel: KernelUnderTest,
  onlyCase?: number,
  request?: TraceRequest,
): Promise<Play> {
  const sizes = boundariesOf(kernel);
  let k: ScenarioRun | undefined;
  try {
    if ('look' in scenario) scenario.look(kernel, sizes);
    else {
      k = prepare(scenario, kernel, onlyCase, request);
      if (!scenario.bootsByItself) await k.calls.boot();
      await scenario.run(k, sizes);
    }
    await k?.calls.powerOff(k.calls.misuses.size === 0);
    return { k, onlyCase };
  } catch (error) {
    await k?.calls.powerOff(scenario.isOptional === true && error instanceof ScenarioFailure);
    return { k, error, onlyCase };
  }
}

function prepare(
  scenario: RunScenario,
  kernel: KernelUnderTest,
  onlyCase?: number,
  request?: TraceRequest,
): ScenarioRun {
  const plan = scenario.disk?.(boundariesOf(kernel)) ?? {};
  const k = new ScenarioRun(
    kernel,
    new ObservedDisk(makeDisk(kernel, plan), kernel),
    scenario.cause,
    request,
    onlyCase,
  );
  for (const [path, blocks] of Object.entries(plan.files ?? {})) {
    k.markFor(path);
    if (!scenario.needs?.includes('symbolic links')) k.comment(`${path} has ${plural(blocks, 'block')}`);
  }
  if (plan.isFull) k.comment('the disk is full');
  if (plan.isRootFull) k.comment('the root directory has no free entry');
  if (plan.hasNoFreeInode) k.comment('the disk has no free inode');
  return k;
}

function boundariesOf({ layout }: KernelUnderTest): MapBoundaries {
  const indirect = LAYOUTS[layout].direct;
  const doubly = indirect + ENTRIES_PER_INDEX;
  return { indirect, doubly, secondEntry: doubly + ENTRIES_PER_INDEX, largest: doubly + ENTRIES_PER_INDEX ** 2 };
}

async function traceOf(
  scenario: Scenario,
  kernel: KernelUnderTest,
  { onlyCase }: Play,
  request: TraceRequest,
): ReturnType<FailedRun['trace']> {
  const { error } = kernel.canTrace ? await play(scenario, kernel, onlyCase, request) : { error: undefined };
  return error instanceof TraceFinished ? error.steps : [];
}

function failureOf({ kind, message, trouble }: KernelDown, { disk }: ScenarioRun): ScenarioFailure {
  const { text, position: call, transactions } = disk.call;
  const expected = call ? `${text} should return` : 'the kernel should boot';
  const stack = stackOf(trouble);
  // The same wait at the end of a call can have many causes, but not one in the student's own code.
  const appearance = stack.some(isLabCode) ? [message, ...stack.map(fileAndLine)].join() : undefined;
  const evidence = { call, trouble, appearance, transaction: transactions.at(-1), isSerious: true };
  if (kind === 'hang') {
    const waiter = trouble?.kind === 'deadlock' && trouble.state.processes.find(({ wait }) => wait);
    const actual = waiter ? `it ${describeActivity(waiter, trouble.state, disk.names)}` : message;
    return new ScenarioFailure(`${expected}, but ${actual}`, { ...evidence, cause: CAUSES.neverReturns });
  }
  const explanation = trouble?.kind === 'panic' ? sentencesOf(explainPanic(trouble, disk.names)) : '';
  return new ScenarioFailure(`${expected}, but the kernel stopped with ${message}`, {
    ...evidence,
    cause: explanation ? { explanation } : undefined,
  });
}

/** A hint has no room for a table. */
function sentencesOf(lines: readonly string[]): string {
  return lines[0]?.replace(/:$/, '.') ?? '';
}

async function verdictOn(
  { message: symptom, evidence }: ScenarioFailure,
  scenario: Scenario,
  k: ScenarioRun | undefined,
  locator: FailureLocator,
  trace: FailedRun['trace'],
): Promise<Verdict> {
  const { group, name, isOptional, extra } = scenario;
  const status = isOptional && !evidence.isSerious ? 'note' : 'fail';
  // No line is wrong if it only lacks an extra.
  const isExtra = status === 'note' && extra !== undefined && 'run' in scenario;
  const { where, calledFrom, cause, decisive, statement } = await locator.locate(
    isExtra ? { clues: [], cause: scenario.cause } : evidence,
    {
      names: k?.disk.names as KernelNames,
      disk: k?.disk.reader as FailedRun['disk'],
      openFlags: k?.kernel.openFlags as FailedRun['openFlags'],
      linkAt: (inode) => k?.links.at(inode),
      trace,
    },
  );
  const message = statement ? `${statement}. The result: ${symptom}` : symptom;
  const lookIn = where[0]?.function || cause?.lookIn;
  const hint = [lookIn && `Look in ${lookIn}.`, cause?.explanation].filter(Boolean).join(' ');
  const { imbalances, trouble, clues, call, transaction } = evidence;
  const calls = k?.lines.slice(0, imbalances || clues ? call?.step : undefined) ?? [];
  return {
    result: { group, name, status, message, hint, calls, where, calledFrom, transaction },
    cause: {
      mistake: (cause?.explanation ?? (where.length > 0 ? '' : (cause?.lookIn ?? message))).replace(
        /\d+|Its last owner.*/g,
        '',
      ),
      decisive,
      isExact: Boolean(imbalances ?? trouble ?? clues ?? statement),
    },
    // A scenario of `locking` is about one rule. Any other failure only keeps it from going on.
    ifRepeated: status === 'note' || (group === 'locking' && !clues) ? 'skip' : undefined,
    disk: evidence.image ?? k?.disk.image,
  };
}
