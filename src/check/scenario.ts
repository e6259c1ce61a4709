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
  'stray-bytes',
  'crashes',
] as const;
export type CheckGroup = (typeof GROUPS)[number];

/** The lab's two exercises. */
export type Exercise = 'large files' | 'symbolic links';

export interface DiskPlan {
  /** Files that are there from the start, with their sizes in blocks. */
  readonly files?: Readonly<Record<string, number>>;
  /** If so, the disk is just big enough for them. */
  readonly isFull?: true;
}

interface Description {
  readonly group: CheckGroup;
  /** What holds on a sound kernel. */
  readonly name: string;
  readonly needs?: readonly Exercise[];
  /** It is skipped if one of these has failed, since it could only fail for the same reason. */
  readonly after?: readonly Scenario[];
  /** The lab leaves this open, so a wrong result is only a note. A panic or a damaged disk still fails. */
  readonly isOptional?: true;
}

/** Runs on a fresh disk and a kernel that has just booted. */
export interface RunScenario extends Description {
  readonly disk?: (sizes: MapBoundaries) => DiskPlan;
  /** What a wrong result most likely means. The disk and a panic speak for themselves. */
  readonly cause: FailureCause;
  /** The same for a hang, if it is not a lock that was kept. */
  readonly causeOfHang?: FailureCause;
  run(k: ScenarioRun, sizes: MapBoundaries): Promise<void>;
}

/** Needs no boot. */
export interface LookScenario extends Description {
  look(kernel: KernelUnderTest): void;
}

export type Scenario = RunScenario | LookScenario;

/** The boundaries of the block map: each is the first block of the file that needs something new. */
export interface MapBoundaries {
  readonly indirect: number;
  readonly doubly: number;
  /** The first under the second entry of the doubly indirect block. */
  readonly secondEntry: number;
  /** How many blocks the lab asks a file to hold. */
  readonly largest: number;
}

/** A scenario has found the kernel wanting. */
export class ScenarioFailure extends Error {
  constructor(
    readonly expected: string,
    readonly actual: string,
    override readonly cause?: FailureCause,
    /** The transaction that went wrong, in words. */
    readonly transaction?: readonly string[],
  ) {
    super(`${expected}, but ${actual}`);
  }
}

/** The scenario does not apply to this kernel. The message says why. */
export class Inapplicable extends Error {}
