// Decides which scenarios run and in what order, and collects their verdicts.

import { isLabCode, stackOf } from '../explain/own-code.js';
import { ENTRIES_PER_INDEX, LAYOUTS } from '../format/layout.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { attemptScenario } from './attempt.js';
import { makeDisk } from './disks.js';
import { type BootedKernel, KernelDown, type KernelUnderTest, Undecided } from './kernel-under-test.js';
import { limiter } from './limiter.js';
import { FailureLocator } from './locate/index.js';
import type { CheckReport, CheckResult } from './report.js';
import { type CheckGroup, type Exercise, GROUPS, type Scenario } from './scenario.js';
import { inodeSize } from './scenarios/format.js';
import { prerequisitesOf, SCENARIOS } from './scenarios/index.js';
import { A, TARGET } from './scenarios/links.js';
import { haveSameCause, resultsOf, skippedWhole, type Verdict, WAITS_FOR } from './verdict.js';

export interface CheckSettings {
  readonly groups?: readonly CheckGroup[];
  /** How many kernels run at once. */
  readonly jobs?: number;
  onProgress?(done: number, total: number, name: string): void;
  /** Gets each failure as soon as it is found, unless an earlier one had the same cause. */
  onFailure?(result: CheckResult): void;
  /** Gets each check that has finished. */
  onResult?(result: CheckResult): void;
  /** Gets the disk of each failure. Returns the command that opens it. */
  keep?(result: CheckResult, disk: Image): string;
}

type Undone = Partial<Record<Exercise, string>>;

/** Throws `KernelDown` or `Undecided` if the kernel does not even boot. */
export async function check(
  kernel: KernelUnderTest,
  { groups = GROUPS, jobs = 1, onProgress, onFailure, onResult, keep }: CheckSettings = {},
): Promise<CheckReport> {
  const wanted = SCENARIOS.filter(
    ({ group, layouts }) => groups.includes(group) && (layouts?.includes(kernel.layout) ?? true),
  );
  const locator = new FailureLocator();
  const [{ result: format }] = await attemptScenario(inodeSize, kernel, locator);
  if (format.status === 'fail') {
    onFailure?.(format);
    const others = wanted.filter((scenario) => scenario !== inodeSize);
    const reason = 'we cannot make a disk for an inode of that size';
    const rest = others.flatMap((each) => skippedWhole(each, reason)).map(({ result }) => result);
    return { ok: false, undone: [], checks: [format, ...rest] };
  }

  const undone = await whatIsUndone(kernel);
  const inTurn = limiter(jobs);
  const outcomes = new Map<Scenario, Promise<Verdict[]>>();
  const failures: Verdict[] = [];
  let done = 0;

  function announce(verdict: Verdict): Verdict {
    const { result, disk } = verdict;
    onResult?.(result);
    if (result.status !== 'fail') return verdict;
    const isRepeat = failures.some((earlier) => haveSameCause(earlier, verdict));
    const kept = keep && disk && !(isRepeat && verdict.ifRepeated) ? { ...result, open: keep(result, disk) } : result;
    if (!isRepeat) onFailure?.(kept);
    // The disk may be large, and is not needed again.
    const announced = { ...verdict, result: kept, disk: undefined };
    failures.push(announced);
    return announced;
  }

  async function judge(scenario: Scenario): Promise<Verdict[]> {
    const missing = scenario.needs?.find((exercise) => undone[exercise]);
    if (missing) return skippedWhole(scenario, `${missing} are not done yet`);
    const earlier = await Promise.all(prerequisitesOf(scenario).map(outcomeOf));
    const blocker = earlier
      .flatMap(([{ result, isMereLeak }]) => (isMereLeak ? [] : result))
      .find(({ status, message }) => status === 'fail' || message.startsWith(WAITS_FOR));
    if (blocker)
      return skippedWhole(scenario, blocker.status === 'fail' ? `${WAITS_FOR} ${blocker.group}` : blocker.message);
    return inTurn(rankOf(scenario), async () => {
      onProgress?.(done, wanted.length, scenario.name);
      return (await attemptScenario(scenario, kernel, locator)).map(announce);
    });
  }

  function outcomeOf(scenario: Scenario): Promise<Verdict[]> {
    const outcome = outcomes.get(scenario) ?? judge(scenario);
    outcomes.set(scenario, outcome);
    return outcome;
  }

  await Promise.all(wanted.map((scenario) => outcomeOf(scenario).finally(() => done++)));
  // A failure in a group that was not asked for is reported too, since it has kept a wanted check from running.
  const verdicts: Verdict[] = [];
  for (const scenario of SCENARIOS)
    for (const verdict of (await outcomes.get(scenario)) ?? [])
      if (wanted.includes(scenario) || verdict.result.status === 'fail') verdicts.push(verdict);
  const checks = resultsOf(verdicts);
  return { ok: checks.every(({ status }) => status !== 'fail'), checks, undone: Object.values(undone) };
}

/** The long scenarios go first, so that the short ones can keep every core busy until the end. */
function rankOf(scenario: Scenario): number {
  const isLong = ['truncate', 'locking', 'races'].includes(scenario.group);
  return SCENARIOS.indexOf(scenario) - (isLong ? SCENARIOS.length : 0);
}

async function whatIsUndone(kernel: KernelUnderTest): Promise<Undone> {
  const undone: Undone = {};
  const { maxFileBlocks, lacksForSymlinks } = kernel;
  if (maxFileBlocks <= LAYOUTS.classic.direct + ENTRIES_PER_INDEX)
    undone['large files'] = `large files are not done yet: MAXFILE is ${plural(maxFileBlocks, 'block')}`;

  const reason = (await hasEmptySymlink(kernel)) ? 'symlink makes no link' : lacksForSymlinks;
  if (reason) undone['symbolic links'] = `symbolic links are not done yet: ${reason}`;
  return undone;
}

/** The lab starts with a sys_symlink that is empty. This is also the first boot. */
async function hasEmptySymlink(kernel: KernelUnderTest): Promise<boolean> {
  let running: BootedKernel | undefined;
  try {
    running = await kernel.boot(makeDisk(kernel, { files: { [TARGET]: 1 } }));
    if (kernel.lacksForSymlinks || kernel.symlinkMakesInode) return false;
    await running.calls.call('symlink', [TARGET, A]);
    return !running.calls.printed.includes('unknown sys call') && (await running.calls.call('unlink', [A])) < 0;
  } catch (error) {
    // A panic or a hang in the lab's own code is for the scenarios to report.
    if (error instanceof KernelDown && (running || stackOf(error.trouble).some(isLabCode))) return false;
    if (error instanceof Undecided && running) return false;
    throw error;
  } finally {
    await running?.powerOff(true);
  }
}
