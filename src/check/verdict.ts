// The outcome of one scenario, and how failures with one cause are recognised.

import type { Image } from '../format/volume.js';
import { fileAndLine } from '../watch/call-stack.js';
import type { CheckResult } from './report.js';
import { type CheckGroup, checksOf, GROUPS, type Scenario } from './scenario.js';

export const WAITS_FOR = 'first fix the failure in';

export interface Verdict {
  readonly result: CheckResult;
  /** Of a failure or a note. */
  readonly cause?: {
    /** What is wrong, in words that leave out the numbers of this one scenario. */
    readonly mistake: string;
    readonly decisive: readonly string[];
    /** Its first line is where the harm was seen to happen, and not just a use of the thing that is wrong. */
    readonly isExact: boolean;
  };
  /** What becomes of it if another failure has the same cause. By default it is marked with `sameAs`. */
  readonly ifRepeated?: 'skip' | 'omit';
  /** It failed for a leak alone, so the scenarios that come after it can still run. */
  readonly isMereLeak?: boolean;
  /** As the last call left it. */
  readonly disk?: Image;
}

export function skipped({ group, name }: Pick<CheckResult, 'group' | 'name'>, message: string): Verdict {
  return { result: { group, name, status: 'skipped', message, hint: '', calls: [] } };
}

export function skippedWhole(scenario: Scenario, message: string): Verdict[] {
  return checksOf(scenario).map((each) => skipped(each, message));
}

export function haveSameCause(a: Verdict, b: Verdict): boolean {
  if (!a.cause || !b.cause) return false;
  const [linesOfA, linesOfB] = [a, b].map(({ result }) => (result.where ?? []).map(fileAndLine));
  const startAlike = linesOfA[0] === linesOfB[0];
  if (startAlike && linesOfA.length > 0 && a.cause.isExact && b.cause.isExact) return true;
  const overlap =
    a.cause.decisive.some((line) => linesOfB.includes(line)) ||
    b.cause.decisive.some((line) => linesOfA.includes(line));
  return a.cause.mistake === b.cause.mistake && (startAlike || overlap);
}

/** The first failure for each cause is chosen by the order of the groups, so that a report is the same on every run. */
export function resultsOf(verdicts: readonly Verdict[]): CheckResult[] {
  const rankOf = ({ result }: Verdict): number => GROUPS.indexOf(result.group as CheckGroup);
  const sorted = verdicts.toSorted((a, b) => rankOf(a) - rankOf(b));
  const failures = sorted
    .filter(({ result }) => result.status === 'fail')
    .sort((a, b) => Number(a.ifRepeated !== undefined) - Number(b.ifRepeated !== undefined));
  const firstOf = (verdict: Verdict): Verdict => {
    const first = failures.find((each) => each === verdict || haveSameCause(each, verdict)) ?? verdict;
    return first === verdict ? first : firstOf(first);
  };
  return sorted.flatMap((verdict) => {
    const first = firstOf(verdict).result;
    if (first === verdict.result) return first;
    if (verdict.ifRepeated === 'omit') return [];
    return verdict.ifRepeated === 'skip'
      ? skipped(verdict.result, `${WAITS_FOR} ${first.group}`).result
      : { ...verdict.result, sameAs: first.name };
  });
}
