// By which `return` a function has left. The debug information is not enough for that: a `return` often has no
// instruction of its own, and two that return the same value may share one. So we also read the source.

import type { SourceLocation } from '../watch/call-stack.js';
import type { KernelNames } from './kernel-state.js';

type Source = Pick<KernelNames, 'sourceLine'>;

const MAX_LINES_TO_RETURN = 60;
const RETURN = /\breturn\b/;
/** The compiler may know its outcome from an earlier test, and then it has no instruction either. */
const PLAIN_CONDITION = /^[\s}]*(else\s+)?if\s*\([^()]*\)/;

/** A line of the source without its comments. */
export function codeAt({ file, line }: SourceLocation, { sourceLine }: Source): string {
  return (sourceLine(file, line) ?? '').replace(/\/\/.*|\/\*.*\*\//, '');
}

/** Undefined unless the line returns a plain number or NULL. */
export function constantReturnedBy(code: string): number | undefined {
  const [, constant] = /\breturn[\s(]*(-?\d+|NULL)[\s)]*;/.exec(code) ?? [];
  return constant === undefined ? undefined : Number(constant.replace('NULL', '0'));
}

/** `ran` ends with the last lines of the function that ran. `value` is what it returned, if that is known. */
export function returnLine(ran: readonly SourceLocation[], source: Source, value?: number): SourceLocation {
  const last = ran[ran.length - 1];
  if (last.line === 0) return last;
  const isBareReturn = (location: SourceLocation): boolean => /^\s*return\b[^(]*;/.test(codeAt(location, source));
  const before = ran.findLast((location) => !isBareReturn(location)) ?? last;
  const lines = [...returnsAfter(before, source, value)];
  return lines.length === 0 || (before !== last && lines.includes(last.line)) ? last : { ...last, line: lines[0] };
}

/** The returns that can be reached from a line with no other statement running. A block whose statements did not run is passed over. */
function* returnsAfter(start: SourceLocation, source: Source, value?: number): Generator<number> {
  let [openBlocks, openParentheses, isSkipping, isConditional] = [0, 0, false, false];
  let hasSkippedBlock = false;
  for (let line = start.line; line <= start.line + MAX_LINES_TO_RETURN; line++) {
    const code = codeAt({ ...start, line }, source);
    if (code.startsWith('}')) return yield line;
    const isStatement: boolean = /[^\s{}]/.test(code.replace(PLAIN_CONDITION, '').replace(/\belse\b/, ''));
    const isNew: boolean = isStatement && line > start.line && openParentheses === 0;
    const fitsValue = value === undefined || (constantReturnedBy(code) ?? value) === value;
    // The block that did not run ends here, and the other branch is on the same line.
    if (openBlocks === 1 && /^\s*}\s*else\b/.test(code)) isSkipping = false;
    if (RETURN.test(code) && fitsValue && !isSkipping) yield line;

    isConditional ||= /\b(if|else|for|while)\b/.test(code);
    if ((isNew || RETURN.test(code)) && openBlocks === 0 && !isConditional) return;
    if (isNew && openBlocks === 0 && /\b(if|for|while)\b/.test(code) && !PLAIN_CONDITION.test(code)) return;
    if (/[;{]\s*$/.test(code)) isConditional = false;

    openParentheses = Math.max(0, openParentheses + code.split('(').length - code.split(')').length);
    const wasInBlock = openBlocks > 0;
    for (const [brace] of code.matchAll(/[{}]/g)) openBlocks = Math.max(0, openBlocks + (brace === '{' ? 1 : -1));
    if (openBlocks === 0 && wasInBlock) hasSkippedBlock = isSkipping;
    if (openBlocks === 0) isSkipping = false;
    else if (/\belse\b/.test(code)) isSkipping = !wasInBlock && !hasSkippedBlock;
    else isSkipping ||= isNew;
  }
}
