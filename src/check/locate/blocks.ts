// For a block, an address or a link count that is wrong on the disk: the last lines that used it.

import type { KernelNames } from '../../explain/kernel-state.js';
import type { Layout } from '../../format/layout.js';
import { bitmapBlock, type Superblock } from '../../format/superblock.js';
import { fileAndLine } from '../../watch/call-stack.js';
import { CAUSES } from '../causes.js';
import type { WrongOnDisk } from '../diagnosis.js';
import type { TraceStep } from '../trace.js';
import type { Clue, Explanation, Finding } from './clue.js';
import { explainNotZeroed } from './not-zeroed.js';
import {
  addressAt,
  blockGivenTo,
  callsOf,
  describePlace,
  inodeOf,
  originClue,
  originOf,
  resultsOfCalls,
  testClue,
  testsOf,
} from './values.js';
import { describeHop, wayTo } from './way.js';

export function explainOnDisk(
  steps: readonly TraceStep[],
  wrong: WrongOnDisk,
  layout: Layout,
  names: KernelNames,
): Explanation | undefined {
  // Only a trace that reaches the end of itrunc shows what it has not done.
  const isWhole = steps.some(({ kind, stack }) => kind === 'return' && stack[0].function === 'itrunc');
  if (!isWhole && (wrong.kind === 'not freed' || wrong.kind === 'not cleared')) return undefined;
  if (wrong.kind === 'not freed') return explainNotFreed(steps, wrong, layout);
  if (wrong.kind === 'not cleared') return explainNotCleared(steps, wrong);
  if (wrong.kind === 'not marked') return explainNotMarked(steps, wrong.block);
  if (wrong.kind === 'not zeroed') return explainNotZeroed(steps, wrong.block, names);
  const clues = steps.flatMap((step) => {
    const inode = step.kind === 'store' && step.place?.field === 'nlink' ? inodeOf(step)?.inode : undefined;
    const what = `sets the link count of inode ${inode} to ${step.value}`;
    return inode !== undefined && inode === (wrong.inode ?? inode) ? { stack: step.stack, what } : [];
  });
  return { clues: clues.reverse() };
}

/** A block number that is only the low bits of the address that it came from. Correct code can compute the same by chance. */
export function findCutAddress(steps: readonly TraceStep[], superblock: Superblock): Finding | undefined {
  for (const step of steps) {
    const { kind, callee, stack, argumentSources } = step;
    if (kind !== 'call' || (callee !== 'bread' && callee !== 'bfree')) continue;
    const [block, [source] = []] = [blockGivenTo(step), argumentSources?.[1]];
    const address = source?.kind === 'load' && addressAt(source) ? source.value : undefined;
    if (!address || ![2 ** 8, 2 ** 16].some((limit) => address >= limit && address % limit === block)) continue;
    if (callee === 'bread' && block === bitmapBlock(superblock, address)) continue;
    // If a helper has been given the address, it was cut on the way there.
    const passed = stack.slice(Math.max(0, stack.length - source.stack.length));
    return {
      statement: `${passed[0].function} drops the high bits of the address ${address}, and calls ${callee}() for block ${block}`,
      cause: CAUSES.cutAddress,
      clues: [
        { stack: passed, what: `${address} becomes ${block}` },
        { stack, what: `calls ${callee}() for block ${block}` },
        originClue(source),
      ],
    };
  }
  return undefined;
}

/** The last comes first. */
function usesOfBlock(steps: readonly TraceStep[], block: number): Clue[] {
  const verbs: Readonly<Record<string, string>> = { bread: 'reads', bfree: 'frees' };
  const uses = steps.flatMap((step): Clue | [] => {
    const verb = step.kind === 'call' && blockGivenTo(step) === block && verbs[step.callee ?? ''];
    if (verb) return { stack: step.stack, what: `${verb} block ${block}` };
    return step.kind === 'load' && step.value === block && addressAt(step) ? originClue(step) : [];
  });
  return uses.reverse();
}

function explainNotFreed(
  steps: readonly TraceStep[],
  { block, level, fileBlock }: Extract<WrongOnDisk, { kind: 'not freed' }>,
  layout: Layout,
): Explanation | undefined {
  const hop = wayTo(steps, layout, fileBlock, level).at(-1);
  if (!hop) return undefined;
  const store = hop.accesses.findLast(({ kind }) => kind === 'store');
  const clears = store
    ? [{ stack: store.stack, what: `clears the address of block ${block}, which is not freed` }]
    : [];
  const uses = usesOfBlock(steps, block).map((clue, i) =>
    i === 0 ? { ...clue, what: `${clue.what}, and nothing frees it` } : clue,
  );
  const bySize = testOfSizeAfter(
    steps,
    hop.accesses.findLast(({ kind }) => kind === 'load'),
  );
  if (uses.length > 0 || store)
    return { clues: [...bySize, ...uses.slice(0, 1), ...clears, ...uses.slice(1)], cause: CAUSES.notFreed };
  if (hop.block === undefined) return { statement: `itrunc never looks at ${describeHop(hop)}`, clues: bySize };

  const last = steps.findLastIndex((step) => step.kind === 'load' && addressAt(step)?.block === hop.block);
  if (last < 0) {
    const read = steps.findLastIndex((step) => step.callee === 'bread' && blockGivenTo(step) === hop.block);
    const next = steps.findIndex(({ kind }, i) => i > read && kind === 'call');
    const test = read < 0 ? undefined : steps.slice(read, next).findLast(({ kind }) => kind === 'test');
    const ends = test ? cluesOfBound(test, 'this test keeps the loop from starting') : [];
    return {
      statement: `itrunc never looks inside block ${hop.block}`,
      clues: [...ends, ...usesOfBlock(steps, hop.block)],
    };
  }
  // The loop has ended at the last test before its buffer is released.
  const release = steps.findIndex(
    (step, i) => i > last && step.callee === 'brelse' && step.arguments?.[0] === steps[last].place?.entry,
  );
  const bound = steps.slice(last, Math.max(last, release)).findLast(({ kind }) => kind === 'test');
  const stopsEarly = (addressAt(steps[last])?.index ?? 0) < hop.index;
  return {
    statement: `itrunc never reads ${describeHop(hop)}`,
    cause: CAUSES.entriesSkipped,
    clues: [
      ...(bound
        ? cluesOfBound(
            bound,
            stopsEarly
              ? `the loop ends after ${describePlace(steps[last])}`
              : `the loop over block ${hop.block} leaves that entry out`,
          )
        : []),
      { stack: steps[last].stack, what: `the last entry that is read is ${addressAt(steps[last])?.index}` },
      ...usesOfBlock(steps, hop.block),
    ],
  };
}

/** A test of the file's size that has decided what to do with an address: just after its load, or else the last one. */
function testOfSizeAfter(steps: readonly TraceStep[], load: TraceStep | undefined): Clue[] {
  const start = load ? steps.indexOf(load) : 0;
  const end = load ? steps.findIndex(({ kind }, i) => i > start && (kind === 'call' || kind === 'store')) : -1;
  const tests = testsOf(steps.slice(start, end < 0 ? undefined : end), ({ place }) => place?.field === 'size');
  return tests.slice(0, 1).flatMap((test) => cluesOfBound(test, 'goes by the size of the file'));
}

/** If a test's limit has been worked out from the file's size in another line, that line comes first. */
function cluesOfBound({ stack, sources = [] }: TraceStep, what: string): Clue[] {
  const size = sources.find(({ place }) => place?.field === 'size');
  const isElsewhere = size && fileAndLine(size.stack[0]) !== fileAndLine(stack[0]);
  return [
    ...(isElsewhere ? [{ stack: size.stack, what: `works out a limit from the size, ${size.value}` }] : []),
    { stack, what },
  ];
}

function explainNotCleared(
  steps: readonly TraceStep[],
  { slot, block }: Extract<WrongOnDisk, { kind: 'not cleared' }>,
): Explanation | undefined {
  const isOfSlot = (step: TraceStep): boolean =>
    addressAt(step)?.index === slot && addressAt(step)?.block === undefined;
  const cleared = steps.findLastIndex((step) => step.kind === 'store' && step.value === 0 && isOfSlot(step));
  if (cleared < 0) {
    const [last, ...others] = usesOfBlock(steps, block);
    const saves = callsOf(steps, 'iupdate').findLast(({ stack }) => stack[0].function === 'itrunc');
    const choice = testBeforeGivingUp(steps);
    if (!last && (saves || choice.length > 0)) {
      const clues = [
        ...testOfSizeAfter(steps, undefined),
        ...choice,
        ...(saves ? [{ stack: saves.stack, what: `saves the inode, with addrs[${slot}] as it was` }] : []),
      ];
      return { statement: `itrunc never looks at addrs[${slot}]`, clues, cause: CAUSES.notFreed };
    }
    return (
      last && {
        clues: [
          ...clearingOfOtherSlot(steps, slot),
          { ...last, what: `${last.what}, and addrs[${slot}] keeps it` },
          ...others,
        ],
        cause: CAUSES.addressKept,
      }
    );
  }
  return explainNotSaved(steps, cleared);
}

/** If `itrunc` has looked at no address at all: the test that has kept it from doing so. */
function testBeforeGivingUp(steps: readonly TraceStep[]): Clue[] {
  const inside = steps.filter(({ stack }) => stack.some((frame) => frame.function === 'itrunc'));
  const test = inside.some(addressAt) ? undefined : inside.findLast(({ kind }) => kind === 'test');
  return test ? [testClue(test)] : [];
}

/** A store that comes where this slot should have been cleared, into another one that is 0 already. */
function clearingOfOtherSlot(steps: readonly TraceStep[], slot: number): Clue[] {
  const accesses = steps.filter(({ place }) => place?.field === 'addrs');
  const slotOf = (step: TraceStep): number | undefined => addressAt(step)?.index;
  const at = accesses.findLastIndex((step) => slotOf(step) === slot) + 1;
  const store = accesses.at(at);
  const before = store && accesses.slice(0, at).findLast((step) => slotOf(step) === slotOf(store));
  return store?.kind === 'store' && store.value === 0 && before?.value === 0
    ? [{ stack: store.stack, what: `clears addrs[${slotOf(store)}], which is 0 already` }]
    : [];
}

/** The step at `cleared` has set an address of an inode to 0. */
function explainNotSaved(steps: readonly TraceStep[], cleared: number): Explanation | undefined {
  if (callsOf(steps.slice(cleared), 'iupdate').length > 0) return undefined;
  const slot = addressAt(steps[cleared])?.index;
  const updates = callsOf(steps, 'iupdate').map(({ stack }) => ({ stack, what: 'the inode was saved before that' }));
  return {
    clues: [
      { stack: steps[cleared].stack, what: `clears addrs[${slot}], and no iupdate() follows` },
      ...updates.slice(-1),
    ],
    cause: CAUSES.notSaved,
  };
}

/** A file has the block, but the bitmap says that it is free. */
function explainNotMarked(steps: readonly TraceStep[], block: number): Explanation | undefined {
  const free = callsOf(steps, 'bfree').findLast((call) => blockGivenTo(call) === block);
  if (free) {
    const cleared = steps.findLastIndex(
      ({ kind, value, place }) => kind === 'store' && value === 0 && place?.field === 'addrs',
    );
    // If iput has called itrunc, it saves the inode itself, in code that is not traced.
    const isEmptiedByOpen = steps[cleared]?.stack.at(-2)?.function === 'itrunc';
    const unsaved = isEmptiedByOpen && explainNotSaved(steps, cleared);
    if (unsaved) return unsaved;
    const origin = originOf(free.argumentSources?.[1], block);
    const clues = [{ stack: free.stack, what: `frees block ${block}` }, ...(origin ? [originClue(origin)] : [])];
    return { clues, cause: CAUSES.freedTooMuch };
  }
  const results = resultsOfCalls(steps, 'balloc').filter(({ value }) => value === block);
  if (results.length === 0) return undefined;
  const inside = steps.slice(0, steps.indexOf(results[0])).filter(({ stack }) => stack[0].function === 'balloc');
  const test = inside.findLast(({ kind, sources }) => kind === 'test' && sources?.some(addressAt));
  const bitmap = test?.sources?.map(addressAt).find(Boolean)?.block;
  const change = inside.findLast((step) => step.kind === 'store' && bitmap && addressAt(step)?.block === bitmap);
  const found = change ?? test;
  const what = change
    ? 'changes the bitmap, but that bit does not reach the disk'
    : `finds block ${block} free, and does not mark it`;
  return {
    statement: `balloc returns block ${block}${results.length > 1 ? ' twice, because it does not mark' : ' without marking'} it as used`,
    cause: CAUSES.notMarked,
    clues: [...(found ? [{ stack: found.stack, what }] : []), ...results.map(originClue)],
    needsWiderTrace: inside.length === 0,
  };
}
