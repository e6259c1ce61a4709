// Runs the scenarios on a kernel, each on a fresh disk, so that a panic or a hang costs only that one.

import { ENTRIES_PER_INDEX, LAYOUTS } from '../format/layout.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { CAUSES, type FailureCause } from './causes.js';
import { causeOfPanic } from './diagnosis.js';
import { makeDisk } from './disks.js';
import { KernelDown, type KernelUnderTest } from './kernel-under-test.js';
import { limiter } from './limiter.js';
import { ObservedDisk } from './observed-disk.js';
import type { CheckReport, CheckResult } from './report.js';
import {
  type CheckGroup,
  type Exercise,
  GROUPS,
  Inapplicable,
  type MapBoundaries,
  type RunScenario,
  type Scenario,
  ScenarioFailure,
} from './scenario.js';
import { ScenarioRun } from './scenario-run.js';
import { inodeSize } from './scenarios/format.js';
import { SCENARIOS } from './scenarios/index.js';
import { A, TARGET } from './scenarios/links.js';

export interface CheckSettings {
  readonly groups?: readonly CheckGroup[];
  /** How many kernels run at once. */
  readonly jobs?: number;
  onProgress?(done: number, total: number, name: string): void;
  /** Gets the disk of each failure. Returns the command that opens it. */
  keep?(result: CheckResult, disk: Image): string;
}

type Undone = Partial<Record<Exercise, string>>;

/** Throws `KernelDown` if the kernel does not even boot. */
export async function check(
  kernel: KernelUnderTest,
  { groups = GROUPS, jobs = 1, onProgress, keep }: CheckSettings = {},
): Promise<CheckReport> {
  const wanted = SCENARIOS.filter(({ group }) => groups.includes(group));
  const format = (await attempt(inodeSize, kernel)).result;
  if (format.status === 'fail') {
    const others = wanted.filter((scenario) => scenario !== inodeSize);
    return {
      ok: false,
      undone: [],
      checks: [format, ...others.map((each) => skipped(each, 'no disk of ours fits an inode of that size'))],
    };
  }

  const undone = await whatIsUndone(kernel);
  const inTurn = limiter(jobs);
  const outcomes = new Map<Scenario, Promise<CheckResult>>();
  let done = 0;

  async function judge(scenario: Scenario): Promise<CheckResult> {
    const missing = scenario.needs?.find((exercise) => undone[exercise]);
    if (missing) return skipped(scenario, `${missing} are not done yet`);
    const earlier = await Promise.all((scenario.after ?? []).map(outcomeOf));
    const blocker = earlier.find(({ status, message }) => status === 'fail' || message.startsWith(WAITS));
    if (blocker) return skipped(scenario, blocker.status === 'fail' ? `${WAITS} ${blocker.group}` : blocker.message);
    // The longest scenario is early in the list, and should not wait for the many short ones.
    return inTurn(SCENARIOS.indexOf(scenario), async () => {
      onProgress?.(done, wanted.length, scenario.name);
      const { result, disk } = await attempt(scenario, kernel);
      const isKept = keep && disk && result.status === 'fail' && wanted.includes(scenario);
      return isKept ? { ...result, open: keep(result, disk) } : result;
    });
  }

  function outcomeOf(scenario: Scenario): Promise<CheckResult> {
    const outcome = outcomes.get(scenario) ?? judge(scenario);
    outcomes.set(scenario, outcome);
    return outcome;
  }

  const results = await Promise.all(wanted.map((scenario) => outcomeOf(scenario).finally(() => done++)));
  const checks = results.map((result) => {
    const first = results.find(({ status, hint }) => status === 'fail' && hint === result.hint);
    return result.status === 'fail' && first !== result ? { ...result, sameAs: first?.name } : result;
  });
  return { ok: checks.every(({ status }) => status !== 'fail'), checks, undone: Object.values(undone) };
}

const WAITS = 'first mend the failure in';

function skipped({ group, name }: Scenario, message: string): CheckResult {
  return { group, name, status: 'skipped', message, hint: '', calls: [] };
}

async function whatIsUndone(kernel: KernelUnderTest): Promise<Undone> {
  const undone: Undone = {};
  const { maxFileBlocks, lacksForSymlinks } = kernel;
  if (maxFileBlocks <= LAYOUTS.classic.direct + ENTRIES_PER_INDEX)
    undone['large files'] = `large files are not done yet: MAXFILE is ${plural(maxFileBlocks, 'block')}`;

  const k = new ScenarioRun(kernel, new ObservedDisk(makeDisk(kernel, { files: { [TARGET]: 1 } }), kernel.symlinkType));
  await k.boot();
  // The lab starts with a sys_symlink that is empty. One that panics is not empty, and is for the scenarios to tell.
  const isEmpty =
    !lacksForSymlinks &&
    (await k
      .attempt('symlink', [TARGET, A])
      .then(() => k.attempt('unlink', [A]))
      .then(
        (result) => result < 0,
        () => false,
      ));
  await k.powerOff();
  if (lacksForSymlinks || isEmpty)
    undone['symbolic links'] = `symbolic links are not done yet: ${lacksForSymlinks ?? 'symlink makes no link'}`;
  return undone;
}

function sizesOf({ layout }: KernelUnderTest): MapBoundaries {
  const indirect = LAYOUTS[layout].direct;
  const doubly = indirect + ENTRIES_PER_INDEX;
  return { indirect, doubly, secondEntry: doubly + ENTRIES_PER_INDEX, largest: doubly + ENTRIES_PER_INDEX ** 2 };
}

async function attempt(scenario: Scenario, kernel: KernelUnderTest): Promise<{ result: CheckResult; disk?: Image }> {
  const { group, name } = scenario;
  let k: ScenarioRun | undefined;
  try {
    if ('look' in scenario) scenario.look(kernel);
    else {
      const sizes = sizesOf(kernel);
      const plan = scenario.disk?.(sizes) ?? {};
      k = new ScenarioRun(kernel, new ObservedDisk(makeDisk(kernel, plan), kernel.symlinkType));
      for (const [path, blocks] of Object.entries(plan.files ?? {})) {
        k.markFor(path);
        if (!scenario.needs?.includes('symbolic links')) k.comment(`${path} has ${plural(blocks, 'block')}`);
      }
      if (plan.isFull) k.comment('the disk is full');
      await k.boot();
      await scenario.run(k, sizes);
    }
    return { result: { group, name, status: 'pass', message: '', hint: '', calls: k?.lines ?? [] } };
  } catch (error) {
    if (error instanceof Inapplicable) return { result: skipped(scenario, error.message) };
    // A damaged disk comes before the panic or the wrong result that it leads to.
    const finding =
      k?.disk.finding ?? (error instanceof KernelDown ? findingOf(error, scenario as RunScenario, k) : error);
    if (!(finding instanceof ScenarioFailure) || !(error instanceof ScenarioFailure || error instanceof KernelDown))
      throw error;
    const { lookIn, mistake }: FailureCause = finding.cause ?? (scenario as RunScenario).cause;
    const status = scenario.isOptional && !finding.cause ? 'note' : 'fail';
    const { message, transaction } = finding;
    return {
      result: {
        group,
        name,
        status,
        message,
        hint: `Look in ${lookIn}. ${mistake}`,
        calls: k?.lines ?? [],
        transaction,
      },
      disk: k?.disk.image,
    };
  } finally {
    await k?.powerOff();
  }
}

function findingOf(
  { kind, message }: KernelDown,
  { cause, causeOfHang = CAUSES.lockKept }: RunScenario,
  k?: ScenarioRun,
): ScenarioFailure {
  const expected = k?.disk.call.text === 'boot' ? 'the kernel should boot' : 'the last call should return';
  const transaction = k?.disk.call.transactions.at(-1);
  if (kind === 'hang') return new ScenarioFailure(expected, message, causeOfHang, transaction);
  return new ScenarioFailure(expected, `the kernel stopped with ${message}`, causeOfPanic(message, cause), transaction);
}
