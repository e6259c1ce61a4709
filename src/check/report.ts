import type { SourceLocation } from '../watch/call-stack.js';

export type CheckStatus = 'pass' | 'note' | 'fail' | 'skipped';

/** A line of the student's source, and what was seen to happen there. `function` is empty for a line outside any. */
export interface LabelledLine extends SourceLocation {
  readonly what: string;
}

export interface CheckResult {
  readonly group: string;
  readonly name: string;
  readonly status: CheckStatus;
  /** What should have happened and what did, or why it was skipped. Empty for a pass. */
  readonly message: string;
  /** Where to look, and the rule that is broken. Empty if the evidence supports neither. */
  readonly hint: string;
  /** What was done, as lines of C. */
  readonly calls: readonly string[];
  /** Of a failure or a note: up to five lines, the most telling first. */
  readonly where?: readonly LabelledLine[];
  /** The functions that led to the first of those lines, the nearest first. */
  readonly calledFrom?: readonly string[];
  /** The first transaction that went wrong, as `--explain` prints it. */
  readonly transaction?: readonly string[];
  /** The name of an earlier check that failed for the same cause. */
  readonly sameAs?: string;
  /** With `--keep`: the command that opens its disk. */
  readonly open?: string;
}

export interface CheckReport {
  readonly ok: boolean;
  readonly checks: readonly CheckResult[];
  /** Why an exercise counts as not done yet. */
  readonly undone: readonly string[];
  /** With `--full`. */
  readonly score?: number;
  readonly max?: number;
}
