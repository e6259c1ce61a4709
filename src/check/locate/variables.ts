// The global and static variables through which two calls on different files can meet.

import { isLabCode } from '../../explain/own-code.js';
import type { TraceStep } from '../trace.js';

export function usesOfVariables(steps: readonly TraceStep[]): TraceStep[] {
  return steps.filter(({ variable, stack }) => variable !== undefined && isLabCode(stack[0]));
}

/** The uses on which the rest of the call can depend. The load of a counter that only goes back into that counter is none. */
export function usesThatMatter(steps: readonly TraceStep[]): TraceStep[] {
  const loads = new Set<TraceStep>();
  for (const { variable, sources = [], addressSources = [], argumentSources = [] } of steps)
    for (const source of [sources, addressSources, ...argumentSources.slice(0, 2)].flat())
      if (source.variable !== undefined && source.variable !== variable) loads.add(source);
  return usesOfVariables(steps).filter((use) => use.kind === 'call' || loads.has(use));
}

/** Whether the second call may change a variable on which the first depends. */
export function canDisturb(second: readonly TraceStep[], first: readonly TraceStep[]): boolean {
  const needed = new Set(usesThatMatter(first).map(({ variable }) => variable));
  return usesOfVariables(second).some(({ kind, variable }) => kind !== 'load' && needed.has(variable));
}
