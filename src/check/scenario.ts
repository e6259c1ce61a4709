import type { LayoutName } from '../format/layout.js';
import type { FailureCause } from './causes.js';
import type { KernelUnderTest } from './kernel-under-test.js';
import type { ScenarioRun } from './scenario-run.js';

export const GROUPS = [
  'format',
  'grow',
  'truncate',
  'full-disk',
  'symlinks',
  'bad-calls',
  'directories',
  'leaks',
  'locking',
  'races',
  'stray-bytes',
  'crashes',
] as const;
export type CheckGroup = (typeof GROUPS)[number];

/** The lab's two exercises. */
export type Exercise = 'large files' | 'symbolic links';

export interface DiskPlan {
  /** Files that are there from the start, with their sizes in blocks. A size need not be a whole number. */
  readonly files?: Readonly<Record<string, number>>;
  /** If so, the disk is just big enough for them. */
  readonly isFull?: true;
  /** If so, empty files fill the root directory to the end of its block. */
  readonly isRootFull?: true;
  readonly hasNoFreeInode?: true;
}

interface Description {
  readonly group: CheckGroup;
  /** What holds on a correct kernel. */
  readonly name: string;
  readonly needs?: readonly Exercise[];
  /** It is left out of the report of a kernel with any other block map. */
  readonly layouts?: readonly LayoutName[];
  /** It is skipped if one of these has failed, since it could only fail for the same reason. */
  readonly after?: readonly Scenario[];
  /** The lab leaves this open, so a wrong result is only a note. A panic or a damaged disk still fails. */
  readonly isOptional?: true;
  /** For something that few solutions do: a few words for it, in the one line that lists all such notes. */
  readonly extra?: string;
}

/** Runs on a fresh disk and a kernel that has just booted. */
export interface RunScenario extends Description {
  readonly disk?: (sizes: MapBoundaries) => DiskPlan;
  /** The rule that a wrong result breaks. It is not applied to a call that was refused, which can have any reason. */
  readonly cause?: FailureCause;
  /** If so, `run` starts with the power off. */
  readonly bootsByItself?: true;
  /** Rules on locks that get a result of their own from this run. Any other rule counts for the scenario itself. */
  readonly namedRules?: readonly { readonly name: string; readonly causes: readonly FailureCause[] }[];
  run(k: ScenarioRun, sizes: MapBoundaries): Promise<void>;
}

/** Many small cases that share one boot, the smallest first. Each must also work alone, and several times in a row. */
export function withCases(
  casesOf: (sizes: MapBoundaries) => readonly ((k: ScenarioRun) => Promise<void>)[],
): Pick<RunScenario, 'run'> {
  return { run: (k, sizes) => k.runCases(casesOf(sizes)) };
}

/** Needs no boot. */
export interface LookScenario extends Description {
  look(kernel: KernelUnderTest, sizes: MapBoundaries): void;
}

export type Scenario = RunScenario | LookScenario;

/** The results that a report has for it. Scripts match on these names, so a name that has been released must stay. */
export function checksOf(scenario: Scenario): Pick<Scenario, 'group' | 'name'>[] {
  const { group, name } = scenario;
  const rules = ('run' in scenario && scenario.namedRules) || [];
  return [{ group, name }, ...rules.map(({ name }) => ({ group, name }))];
}

/** The boundaries of the block map: each is the first block of the file that needs something new. */
export interface MapBoundaries {
  readonly indirect: number;
  readonly doubly: number;
  /** The first under the second entry of the doubly indirect block. */
  readonly secondEntry: number;
  /** How many blocks the lab asks a file to hold. With its challenge, the triply indirect block begins there. */
  readonly largest: number;
}
