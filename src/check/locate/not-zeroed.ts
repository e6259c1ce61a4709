// For a new index block that still holds old entries: the line that should have cleared it.

import type { KernelNames } from '../../explain/kernel-state.js';
import { plural } from '../../format/text.js';
import { CAUSES } from '../causes.js';
import { runAround, type TraceStep } from '../trace.js';
import { type Explanation, exitClue } from './clue.js';
import { addressAt, blockGivenTo, callsOf, originClue, resultsOfCalls } from './values.js';

export function explainNotZeroed(steps: readonly TraceStep[], block: number, names: KernelNames): Explanation {
  const buffers = resultsOfCalls(steps, 'bread').filter((result) => blockGivenTo(result) === block);
  const isGivenItsBuffer = ({ argumentSources }: TraceStep): boolean =>
    argumentSources?.[0].some((source) => buffers.includes(source)) ?? false;
  const fill = callsOf(steps, 'memset').findLast(isGivenItsBuffer);
  const clearing =
    fill ?? steps.findLast((step) => step.kind === 'store' && step.value === 0 && addressAt(step)?.block === block);
  const taken = resultsOfCalls(steps, 'balloc')
    .filter(({ value }) => value === block)
    .map(originClue);
  if (!clearing) {
    const index = steps.findLastIndex(
      ({ kind, stack, value }) => kind === 'return' && stack[0].function === 'balloc' && value === block,
    );
    if (index < 0) return { clues: taken, needsWiderTrace: true };
    const { stack } = steps[index];
    const depth = stack.length - 1;
    const exit = exitClue(
      runAround(steps, index, depth, names),
      stack,
      depth,
      `returns block ${block} without clearing it`,
    );
    return { clues: [...exit, ...taken] };
  }

  const later = steps.slice(steps.indexOf(clearing));
  if (callsOf(later, 'log_write').some(isGivenItsBuffer)) {
    const part = fill?.arguments ? plural(fill.arguments[2], 'byte') : 'only a part';
    return { clues: [{ stack: clearing.stack, what: `clears ${part} of block ${block}` }, ...taken] };
  }
  const release = callsOf(later, 'brelse').find(isGivenItsBuffer);
  return {
    statement: `${clearing.stack[0].function} clears block ${block}, and does not give that block to the log`,
    cause: CAUSES.unlogged,
    clues: [
      { stack: clearing.stack, what: `clears block ${block} in the cache` },
      ...(release ? [{ stack: release.stack, what: 'releases its buffer without log_write()' }] : []),
      ...taken,
    ],
  };
}
