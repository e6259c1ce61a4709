// What a scenario has seen go wrong, with the evidence that leads to the line.

import type { KernelTrouble } from '../explain/kernel-state.js';
import type { Image } from '../format/volume.js';
import type { FailureCause } from './causes.js';
import type { WrongOnDisk } from './diagnosis.js';
import type { CallName } from './kernel-under-test.js';
import type { Clue } from './locate/clue.js';
import type { ResourceCount } from './resources.js';

/** One system call of a scenario, so that it can be found again when the scenario runs a second time. */
export interface CallPosition {
  readonly name: CallName | 'read' | 'fstat';
  /** How many lines of C the scenario has up to this one. */
  readonly step: number;
  /** One line may read or write many blocks, in several calls. These are the blocks of this call. */
  readonly blocks?: { readonly first: number; readonly count: number };
}

export interface CallDescription {
  readonly position: CallPosition;
  /** As C. */
  readonly text: string;
  /** What decides its way through the kernel: its name, its flags, and what its path leads to. */
  readonly situation?: string;
}

export interface FailureEvidence {
  /** Only if what was seen supports it. */
  readonly cause?: FailureCause;
  /** The call that went wrong, to be run again with breakpoints. */
  readonly call?: CallPosition;
  /** That call should have succeeded, and returned -1. */
  readonly isRefusal?: boolean;
  /** What it kept, or released without owning. */
  readonly imbalances?: readonly ResourceCount[];
  /** It never returned. */
  readonly trouble?: KernelTrouble;
  readonly wrongOnDisk?: WrongOnDisk;
  /** The transaction that went wrong, in words. */
  readonly transaction?: readonly string[];
  /** Failures that have the same text here took the same way through the kernel's code. */
  readonly appearance?: string;
  /** Lines that are known without a second run. */
  readonly clues?: readonly Clue[];
  /** The disk that shows it, if that is not the scenario's own. */
  readonly image?: Image;
  /** It breaks a rule of xv6 itself, so it fails even a check of something that the lab leaves open. */
  readonly isSerious?: boolean;
}

export class ScenarioFailure extends Error {
  constructor(
    message: string,
    readonly evidence: FailureEvidence = {},
  ) {
    super(message);
  }
}
