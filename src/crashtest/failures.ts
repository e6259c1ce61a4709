// From what the cuts at one point leave, and what they should, to the failures worth telling.

import { differences, type ExpectedFiles, type FileState } from '../disk-tools/file-state.js';
import type { CutResult, RecoveredDisk } from './judge.js';
import type { CrashFailure, CrashFault } from './report.js';

export interface Expectation {
  /** Missing without the log, when `fsck` alone judges. */
  readonly files?: ExpectedFiles;
  /** During a commit no call of it has returned, so a disk that loses writes may also go back to these. */
  readonly orElse?: ExpectedFiles;
  /** Faults of the point itself, which go with its plain cut. */
  readonly known?: readonly CrashFault[];
}

export function wrongFiles(files: FileState, expected: ExpectedFiles | undefined): CrashFault[] {
  return (expected ? differences(files, expected) : []).map((message) => ({ kind: 'files', message }));
}

/** The plain cut is the first verdict. Of the ways to lose writes, only those count that need every one of their losses. */
export function findFailures(
  verdicts: readonly CutResult[],
  { files, orElse, known = [] }: Expectation,
): Omit<CrashFailure, 'afterWrite'>[] {
  const compared = new Map<RecoveredDisk['files'], CrashFault[]>();
  const failures: Omit<CrashFailure, 'afterWrite'>[] = [];
  for (const [i, { torn, recoveryWrite, lost, faults: found, files: actual }] of verdicts.entries()) {
    let wrong = compared.get(actual) ?? wrongFiles(actual, files);
    compared.set(actual, wrong);
    const mayGoBack = wrong.length > 0 && lost && recoveryWrite === undefined && orElse;
    if (mayGoBack && wrongFiles(actual, orElse).length === 0) wrong = [];
    const own = i === 0 ? known.filter(({ message }) => !wrong.some((fault) => fault.message === message)) : [];
    const faults = [...own, ...found, ...wrong];
    if (faults.length === 0) continue;

    const isImplied = (earlier: (typeof failures)[number]): boolean =>
      recoveryWrite !== undefined
        ? earlier.recoveryWrite !== undefined || (!earlier.lost && !earlier.torn)
        : earlier.recoveryWrite === undefined &&
          !earlier.torn &&
          (earlier.lost ?? []).every(({ write }) => lost?.some((each) => each.write === write));
    if (!lost || !failures.some(isImplied)) failures.push({ torn: torn || undefined, recoveryWrite, lost, faults });
  }
  return failures;
}
