// Mistakes that a trace shows as they happen. For these we can name the wrong line, and not only lines that ran.

import { factsOf } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { codeAt } from '../../explain/return-line.js';
import { CAUSES } from '../causes.js';
import type { TraceStep } from '../trace.js';
import { type Clue, type Explanation, lastLookupOfTarget } from './clue.js';
import { frameClues } from './trouble.js';

export function isReadOfBlockZero({ callee, arguments: given }: TraceStep): boolean {
  return callee === 'bread' && given?.[1] === 0;
}

/** On a full disk, the 0 that `balloc` returned is taken for a block. */
export function uncheckedBalloc(steps: readonly TraceStep[]): Explanation | undefined {
  const index = steps.findIndex(isReadOfBlockZero);
  const balloc = steps.findLast(({ callee }, i) => i < index && callee === 'balloc');
  if (balloc?.value !== 0) return undefined;
  const [read, ...callers] = frameClues(steps[index].stack, 'reads block 0');
  return { clues: [read, { stack: balloc.stack, what: 'balloc() returned 0' }, ...callers], cause: CAUSES.blockZero };
}

/** The last such read comes first, since it decided the result. */
export function typeReadBeforeLock(steps: readonly TraceStep[], names: KernelNames): Explanation | undefined {
  const clues = [...steps.keys()].reverse().flatMap((index) => readOfUnloadedType(steps, index, names));
  return clues.length > 0 ? { clues, cause: CAUSES.notLoaded } : undefined;
}

/** If step `index` is a lookup whose inode has not been read from the disk yet, its type is that of some earlier inode. */
function readOfUnloadedType(steps: readonly TraceStep[], index: number, names: KernelNames): Clue[] {
  const { kind, callee = '', value, stack, state } = steps[index];
  if (kind !== 'result' || factsOf(callee).looksUp !== 'last') return [];
  const inode = state.inodes?.find(({ address }) => address === value);
  const [, variable] = /(\w+)\s*=\s*name[ix]\b/.exec(codeAt(stack[0], names)) ?? [];
  if (inode?.isLoaded !== false || !variable) return [];

  const readsType = new RegExp(`\\b${variable}\\s*->\\s*type\\b`);
  const nextCall = steps.findIndex((step, i) => i > index && step.kind !== 'line');
  const read = steps.slice(index + 1, nextCall < 0 ? undefined : nextCall).find(({ stack: [at] }) => {
    // The compiler may run part of a later line early, so the source must agree that no lock comes first.
    const between = Array.from({ length: at.line - stack[0].line + 1 }, (_, i) => ({ ...at, line: at.line - i }));
    const code = at.function === stack[0].function ? between.map((line) => codeAt(line, names)) : [];
    return readsType.test(code[0] ?? '') && !code.some((line) => /\bilock\b/.test(line));
  });
  if (!read) return [];
  return [
    { stack: read.stack, what: `reads the type of inode ${inode.inode}, which is not locked` },
    { stack, what: `inode ${inode.inode} was found here` },
  ];
}

/** The only test for a directory has run before the last target was looked up. */
export function directoryTestedTooEarly(steps: readonly TraceStep[], names: KernelNames): Explanation | undefined {
  const lookup = lastLookupOfTarget(steps);
  const test = steps.findLastIndex(({ kind, stack }) => kind === 'line' && /T_DIR/.test(codeAt(stack[0], names)));
  if (!lookup || test < 0 || test > lookup.index) return undefined;
  return {
    clues: [
      { stack: steps[test].stack, what: 'this ran for the link, but not for the directory' },
      { stack: lookup.stack, what: 'the directory was looked up later, here' },
    ],
  };
}
