// Words for the values in a trace, and the steps that have used them.

import type { BufferEntry, InodeEntry } from '../../explain/kernel-state.js';
import type { TraceStep } from '../trace.js';
import type { Clue } from './clue.js';

/** The buffer or the inode that a load or a store is in. */
export function bufferOf({ place, state }: TraceStep): BufferEntry | undefined {
  return state.buffers?.find(({ address }) => address === place?.entry);
}

export function inodeOf({ place, state }: TraceStep): InodeEntry | undefined {
  return state.inodes?.find(({ address }) => address === place?.entry);
}

/** For an access to a block address: which of an inode's, or which entry of a block. */
export function addressAt(step: TraceStep): { readonly block?: number; readonly index: number } | undefined {
  const { field, offset = 0 } = step.place ?? {};
  if (field === 'addrs' && inodeOf(step)) return { index: offset >> 2 };
  const block = field === 'data' ? bufferOf(step)?.block : undefined;
  return block === undefined ? undefined : { block, index: offset >> 2 };
}

export function isOfInodeType(step: TraceStep): boolean {
  return step.kind === 'load' && step.place?.field === 'type' && inodeOf(step) !== undefined;
}

/** The fields of an inode whose names are no English words for them. */
const FIELD_NAMES = new Map([
  ['major', 'device number'],
  ['minor', 'minor device number'],
  ['nlink', 'link count'],
  ['ref', 'reference count'],
  ['inum', 'number'],
]);

export function nameOfField({ place }: TraceStep): string | undefined {
  return FIELD_NAMES.get(place?.field ?? '') ?? place?.field;
}

/** "entry 3 of block 600", or "the type of inode 5". */
export function describePlace(step: TraceStep): string {
  const [address, inode, buffer] = [addressAt(step), inodeOf(step), bufferOf(step)];
  if (inode) return `${address ? `addrs[${address.index}]` : `the ${nameOfField(step)}`} of inode ${inode.inode}`;
  if (address) return `entry ${address.index} of block ${address.block}`;
  return buffer ? `the ${step.place?.field} of a buffer` : (step.variable ?? 'a value in memory');
}

/** The load or the call that first gave this value. */
export function originOf(sources: readonly TraceStep[] = [], value?: number): TraceStep | undefined {
  return sources.findLast((source) => source.kind !== 'call' && source.value === value);
}

export function originClue(origin: TraceStep): Clue {
  const { kind, stack, callee, value } = origin;
  const what = kind === 'load' ? `${describePlace(origin)} is ${value}` : `${callee}() returned ${value}`;
  return { stack, what };
}

export function isOfFlags({ kind, callee, arguments: given }: TraceStep): boolean {
  return kind === 'call' && callee === 'argint' && given?.[0] === 1;
}

/** The numbers that a test compares are left out: the compiler may count down where the source counts up. */
export function testClue({ stack, sources: [source] = [] }: TraceStep): Clue {
  const shown = (source?.value ?? 0) >= 2 ** 31 ? 'not 0' : source?.value;
  let what = 'this test decides';
  if (source && isOfFlags(source)) what = 'tests the flags';
  else if (source?.kind === 'load' && (source.place?.entry || source.variable))
    what = `tests ${describePlace(source)}, which is ${shown}`;
  else if (source?.kind === 'result') what = `tests the result of ${source.callee}(), which is ${shown}`;
  return { stack, what };
}

/** The last comes first. */
export function testsOf(steps: readonly TraceStep[], isSource: (source: TraceStep) => boolean): TraceStep[] {
  return steps.filter(({ kind, sources = [] }) => kind === 'test' && sources.some(isSource)).reverse();
}

export function callsOf(steps: readonly TraceStep[], name: string): TraceStep[] {
  return steps.filter(({ kind, callee }) => kind === 'call' && callee === name);
}

export function resultsOfCalls(steps: readonly TraceStep[], name: string): TraceStep[] {
  return steps.filter(({ kind, callee }) => kind === 'result' && callee === name);
}

/** Of `bread` and `bfree`. */
export function blockGivenTo({ arguments: given }: TraceStep): number | undefined {
  return given && given[1] >>> 0;
}
