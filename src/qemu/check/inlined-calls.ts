// A compiler puts `balloc` or `bfree` into its caller if it has only one. The trace then has their insides, and no call.
// This gives it the call back, so that the same code is explained and paused in the same way with any compiler.

import { addressAt, blockGivenTo } from '../../check/locate/values.js';
import type { TracePlan, TraceStep } from '../../check/trace.js';
import { BLOCK_SIZE } from '../../format/block.js';

const INLINED = ['balloc', 'bfree'];

/** Changes `steps`. A function that the plan covers keeps its insides. */
export function restoreInlinedCalls(steps: TraceStep[], plan: TracePlan): void {
  const depthIn = ({ stack }: TraceStep): number =>
    stack.findIndex((frame) => INLINED.includes(frame.function) && !plan.covers(frame));
  if (steps.every((step) => depthIn(step) < 0)) return;
  const restored: TraceStep[] = [];
  let inside: TraceStep[] = [];
  // The compiler mixes the caller's lines with them. Those that follow the last inner call belong after the result.
  let resultAt = 0;
  const finish = (hasReturned: boolean): void => {
    const [call, result] = inside.length > 0 ? callOf(inside, depthIn(inside[0])) : [];
    if (call) restored.splice(resultAt, 0, call, ...(result && hasReturned ? [result] : []));
    inside = [];
  };
  for (const step of steps) {
    const { kind, callee, stack } = step;
    const depth = depthIn(step);
    const isNextBfree = kind === 'call' && callee === 'bread' && stack[depth]?.function === 'bfree';
    if (isNextBfree || (depth < 0 && (kind === 'call' || kind === 'return'))) finish(true);
    if (depth < 0) restored.push(step);
    else if (kind === 'call' || inside.length > 0) inside.push(step);
    if (depth >= 0 && (kind === 'call' || kind === 'result')) resultAt = restored.length;
  }
  finish(false);
  steps.length = 0;
  for (const step of restored) steps.push(step);
}

/** `inside` starts with the `bread` of the bitmap. Like any other `bfree`, that one gets no result. */
function callOf(inside: readonly TraceStep[], depth: number): [call: TraceStep, result?: TraceStep] {
  const [{ pc, stack, state, argumentSources }] = inside;
  const call = { kind: 'call', pc, stack: stack.slice(depth + 1), state, callee: stack[depth].function } as const;
  if (call.callee === 'balloc') {
    // The last block that it touches is the new one, which it fills with zeros.
    const last = inside.findLast(({ kind, callee }) => kind === 'call' && (callee === 'bread' || callee === 'bzero'));
    const hasFound = last && inside.slice(0, inside.indexOf(last)).some(({ callee }) => callee === 'log_write');
    const value = hasFound ? blockGivenTo(last) : 0;
    return [call, { ...call, kind: 'result', value, state: inside[inside.length - 1].state }];
  }
  // Of the values that have chosen the block of the bitmap, the address is the one whose bit is in the byte that is read.
  const byte = inside.find(({ place }) => place?.field === 'data')?.place?.offset;
  const address = argumentSources?.[1].find(
    (load) => addressAt(load) && ((load.value ?? 0) >>> 3) % BLOCK_SIZE === byte,
  );
  return [address ? { ...call, arguments: [0, address.value ?? 0], argumentSources: [[], [address]] } : call];
}
