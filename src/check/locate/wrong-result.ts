// For a wrong result of a call on links: the student's last uses of the thing that is wrong.

import { factsOf } from '../../explain/functions.js';
import type { KernelNames } from '../../explain/kernel-state.js';
import { isLabCode } from '../../explain/own-code.js';
import { T_DIR } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import type { Concern } from '../causes.js';
import type { KernelUnderTest } from '../kernel-under-test.js';
import { runAround, type TraceStep } from '../trace.js';
import { type Clue, exitClue, labelled, lastLookupOfTarget, returnValue } from './clue.js';
import {
  callsOf,
  describePlace,
  inodeOf,
  isOfFlags,
  isOfInodeType,
  nameOfField,
  originClue,
  resultsOfCalls,
  testClue,
  testsOf,
} from './values.js';

export function writeClues(steps: readonly TraceStep[]): Clue[] {
  return callsOf(steps, 'writei').flatMap(({ stack, arguments: given }) =>
    given ? { stack, what: `writes ${plural(given[4], 'byte')} into the link` } : [],
  );
}

/** `writei` saves the inode too. */
function unsavedFieldClues(steps: readonly TraceStep[]): Clue[] {
  const saved = steps.findLastIndex(({ callee }) => callee === 'iupdate' || callee === 'writei');
  const stores = steps
    .slice(saved + 1)
    .filter((step) => step.kind === 'store' && inodeOf(step) && ['size', 'addrs'].includes(step.place?.field ?? ''));
  return labelled(stores, (store) => `changes ${describePlace(store)}, and no iupdate() follows`);
}

/** A type or a device number that was read from a link, and is still used after the link has been followed. */
function staleFieldClues(steps: readonly TraceStep[]): Clue[] {
  const index = lastLookupOfTarget(steps)?.index ?? 0;
  const isStale = (source: TraceStep): boolean =>
    ['type', 'major'].includes(source.place?.field ?? '') && steps.indexOf(source) < index;
  const use = steps.slice(index).findLast(({ sources }) => sources?.some(isStale));
  const load = use?.sources?.find(isStale);
  if (!use || !load) return [];
  return [
    { stack: load.stack, what: `reads ${describePlace(load)}, which is still the link` },
    { stack: use.stack, what: `uses that ${nameOfField(load)} after the link has been followed` },
  ];
}

/** The most telling first. */
export const USES_OF: Readonly<
  Record<Concern, (steps: readonly TraceStep[], flags: KernelUnderTest['openFlags']) => Clue[]>
> = {
  target: (steps) => [...unsavedFieldClues(steps), ...writeClues(steps).reverse()],
  // What has ended the following: the last test of a counter since the last lookup, or else a test of the type.
  following(steps) {
    const since = steps.slice(lastLookupOfTarget(steps)?.index ?? 0);
    const end = since.findIndex(({ callee }) => factsOf(callee).takes?.includes('file reference'));
    const tests = since.slice(0, end < 0 ? undefined : end).filter(({ kind }) => kind === 'test');
    const counts = lastLookupOfTarget(steps) ? tests.filter(({ sources = [] }) => sources.length === 0) : [];
    const ofLink = testsOf(tests, isOfInodeType).filter(({ operands = [] }) => operands[0] === operands[1]);
    return [...counts.reverse(), ...ofLink].map(testClue);
  },
  // The test of O_NOFOLLOW is the one beside the test for a link.
  flags(steps) {
    const type = steps.findIndex(
      ({ kind, sources, operands = [] }) =>
        kind === 'test' && sources?.some(isOfInodeType) && operands[0] === operands[1],
    );
    const distance = (test: TraceStep): number => Math.abs(steps.indexOf(test) - type);
    const [nearest] = testsOf(steps, isOfFlags).sort((a, b) => distance(a) - distance(b));
    return type < 0 || !nearest ? [] : [nearest, steps[type]].map(testClue);
  },
  emptying(steps, { O_TRUNC }) {
    const lookup = lastLookupOfTarget(steps);
    const test = testsOf(steps, isOfFlags).find(({ operands }) => operands?.includes(O_TRUNC));
    if (!test || !lookup || steps.indexOf(test) > lookup.index) return test ? [testClue(test)] : [];
    return [
      { stack: test.stack, what: 'tests O_TRUNC while the inode is still the link' },
      { stack: lookup.stack, what: 'the target is only looked up here' },
    ];
  },
  'open file'(steps) {
    const stale = staleFieldClues(steps);
    if (stale.length > 0) return stale;
    const [taken] = resultsOfCalls(steps, 'filealloc');
    const stores = steps.filter(({ kind, addressSources }) => kind === 'store' && addressSources?.includes(taken));
    const ofFlags = stores.filter(({ sources }) => sources?.some(isOfFlags));
    return labelled([...stores, ...ofFlags], () => 'sets up the open file');
  },
  directory(steps) {
    // A kernel that walks paths by itself also tests each directory on the way. The inode that it opens comes last.
    const opened = steps.filter(isOfInodeType).map(inodeOf).at(-1)?.inode;
    const tests = testsOf(steps, isOfInodeType).filter(({ operands }) => operands?.includes(T_DIR));
    const typeIn = ({ sources }: TraceStep): TraceStep | undefined => sources?.find(isOfInodeType);
    const lookup = lastLookupOfTarget(steps);
    const isLate = (test: TraceStep): boolean => steps.indexOf(test) > (lookup?.index ?? 0);
    // The type of the directory is T_DIR itself, so any test of it has that operand.
    const ofDirectory = tests.filter(
      (test) =>
        isLate(test) &&
        inodeOf(typeIn(test) ?? test)?.inode === opened &&
        test.operands?.every((each) => each === T_DIR),
    );
    if (ofDirectory.length > 0) return ofDirectory.map(testClue);
    const ofLink = tests.find((test) => typeIn(test)?.value !== T_DIR);
    return [
      ...(ofLink
        ? [{ stack: ofLink.stack, what: 'this tests the type of the link, but not that of the directory' }]
        : []),
      ...(lookup
        ? [{ stack: lookup.stack, what: 'the directory is looked up here, and no test for T_DIR follows' }]
        : []),
    ];
  },
  name(steps) {
    const results = steps.filter(
      ({ kind, callee }) => kind === 'result' && factsOf(callee).takes?.includes('inode reference'),
    );
    const found = resultsOfCalls(steps, 'dirlookup').findLast(({ value }) => value !== 0);
    // The last test of a name that exists is the one that has let it through.
    const end = steps.findIndex((step, i) => found && i > steps.indexOf(found) && step.kind === 'return');
    const tests = found
      ? steps.slice(steps.indexOf(found), end < 0 ? undefined : end).filter(({ kind }) => kind === 'test')
      : [];
    return [
      ...tests.slice(-1).map(testClue),
      ...labelled(results, ({ callee, value }) => `${callee}() returned ${value === 0 ? 0 : 'an inode'}`),
    ];
  },
  argument(steps) {
    const failed = resultsOfCalls(steps, 'argstr').filter(({ value = 0 }) => value < 0);
    return [...failed.map(originClue), ...testsOf(steps, (source) => failed.includes(source)).map(testClue)];
  },
  transaction: (steps) => [
    ...labelled(callsOf(steps, 'bwrite'), () => 'writes a block directly, and not through the log'),
    ...labelled(callsOf(steps, 'end_op').slice(0, -1), () => 'ends a transaction in the middle of the call'),
  ],
};

/** The last test that is more than passing a helper's failure on, or cleaning up. */
export function decidingClues(steps: readonly TraceStep[]): Clue[] {
  const traced = new Set(steps.filter(({ kind }) => kind === 'return').map(({ stack }) => stack[0].function));
  const passesOn = ({ sources: [source] = [] }: TraceStep): boolean =>
    source?.kind === 'result' && traced.has(source.callee ?? '') && (source.value ?? 0) <= 0;
  const tests = steps.filter((step) => step.kind === 'test' && isLabCode(step.stack[0]) && !passesOn(step));
  // As in `if (f) fileclose(f)`: something else has been tested since that pointer was returned.
  const cleansUp = ({ sources: [source] = [] }: TraceStep, i: number): boolean =>
    factsOf(source?.callee).returns === 'pointer' &&
    source.value !== 0 &&
    i > 0 &&
    steps.indexOf(tests[i - 1]) > steps.indexOf(source);
  const test = tests.findLast((step, i) => !cleansUp(step, i));
  if (!test) return [];
  const [source] = test.sources ?? [];
  return [testClue(test), ...(source?.kind === 'result' && (source.value ?? 0) < 2 ** 31 ? [originClue(source)] : [])];
}

/** Why a call has returned -1. */
export function refusalClues(steps: readonly TraceStep[], names: KernelNames): Clue[] {
  const last = steps.at(-1);
  if (last?.kind !== 'return' || last.stack.length > 1) return [];
  const run = runAround(steps, steps.length - 1, 0, names);
  // `iput` calls `itrunc` for an inode that the call has given up.
  const deciding = steps.filter(({ stack }) => !stack.some((frame) => factsOf(frame.function).releases));
  return [...decidingClues(deciding), ...exitClue(run, last.stack, 0, `returns ${returnValue(run, names)}`)];
}
