// xv6's rules on what a transaction, a lock and a reference protect. Each is a test of one step of a trace.
//
// A use that can do no harm breaks no rule: a buffer that the log has pinned cannot be reused, and an inode
// that is loaded and referenced keeps its type.

import { factsOf } from '../../explain/functions.js';
import { fromLikelyCaller, isLabCode } from '../../explain/own-code.js';
import { ADDRESSES_PER_INODE, ENTRIES_PER_INDEX } from '../../format/layout.js';
import { CAUSES } from '../causes.js';
import { RESOURCE_WORDS, shortNameOf } from '../imbalance-text.js';
import type { TraceStep } from '../trace.js';
import { type Clue, type Finding, stackOfLookup } from './clue.js';
import { historyOf, type Resource } from './kept.js';
import { frameClues } from './trouble.js';
import {
  blockGivenTo,
  bufferOf,
  callsOf,
  describePlace,
  inodeOf,
  originClue,
  originOf,
  testClue,
  testsOf,
} from './values.js';

export interface Misuse extends Finding {
  /** How it can have gone wrong already, with no other process. Only then can it explain a failure of this very call. */
  readonly harm?: 'wrong memory' | 'block 0' | 'inode not loaded';
  readonly step?: TraceStep;
}

/** `before` gives the steps that led to it. */
type Rule = (step: TraceStep, before: () => readonly TraceStep[]) => Misuse | undefined;

/** The fields of an inode that `ilock` reads from the disk, and that its lock protects. */
const LOCKED_FIELDS = ['type', 'major', 'minor', 'nlink', 'size', 'addrs'];

/** The use comes first, then the earlier lines that made it wrong, and then its callers. */
function cluesAt({ stack }: Pick<TraceStep, 'stack'>, what: string, ...earlier: (Clue | undefined)[]): Clue[] {
  const [first = { stack, what }, ...callers] = frameClues(stack, what);
  return [first, ...earlier.flatMap((clue) => clue ?? []), ...callers];
}

function lastRelease(steps: readonly TraceStep[], resource: Resource, what: string): Clue | undefined {
  const index = historyOf(steps, resource).released.at(-1);
  return index === undefined ? undefined : { stack: steps[index].stack, what };
}

function lastTake(steps: readonly TraceStep[], resource: Resource): Clue | undefined {
  const index = historyOf(steps, resource).held.at(-1);
  const what = RESOURCE_WORDS[resource.kind].taken(shortNameOf(resource));
  return index === undefined ? undefined : { stack: fromLikelyCaller(steps[index].stack), what };
}

const outsideTransaction: Rule = (step, before) => {
  const { kind, callee, state } = step;
  if (kind !== 'call' || !factsOf(callee).requires?.includes('operation') || state.log?.operations !== 0) return;
  const end = lastRelease(before(), { kind: 'operation', number: 0 }, 'the transaction ended here');
  return {
    statement: `calls ${callee}() outside a transaction`,
    cause: CAUSES.outsideTransaction,
    clues: cluesAt(step, `calls ${callee}() with no transaction open`, end),
  };
};

const lateBeginOp: Rule = (step, before) => {
  const { kind, callee, state, stack } = step;
  if (kind !== 'call' || !factsOf(callee).takes?.includes('operation')) return;
  const isNested = (state.log?.operations ?? 0) > 0;
  // No other process can want an inode that is being freed.
  const isFreeing = stack.some((frame) => frame.function === 'iput');
  const locked = isFreeing ? undefined : state.inodes?.find(({ holder }) => holder);
  if (!isNested && !locked) return;
  const resource: Resource = {
    kind: isNested ? 'operation' : 'inode lock',
    number: isNested ? 0 : (locked?.inode ?? 0),
  };
  const when = isNested ? 'inside a transaction' : `while inode ${resource.number} is locked`;
  return {
    statement: `calls ${callee}() ${when}`,
    cause: CAUSES.lateBeginOp,
    clues: cluesAt(step, `calls ${callee}() ${when}`, lastTake(before(), resource)),
  };
};

const lookupWhileLocked: Rule = (step, before) => {
  const locked =
    step.kind === 'call' && factsOf(step.callee).looksUp && step.state.inodes?.find(({ holder }) => holder);
  if (!locked) return;
  const { inode } = locked;
  const lock = lastTake(before(), { kind: 'inode lock', number: inode });
  return {
    statement: `calls ${step.callee}() while inode ${inode} is locked`,
    cause: CAUSES.lookupWhileLocked,
    clues: cluesAt({ stack: stackOfLookup(step, before()) }, `looks up a path while inode ${inode} is locked`, lock),
  };
};

const lookupWithBuffer: Rule = (step, before) => {
  const held = step.kind === 'call' && factsOf(step.callee).looksUp && step.state.buffers?.find(({ holder }) => holder);
  if (!held) return;
  const when = `while it holds the buffer of block ${held.block}`;
  return {
    statement: `calls ${step.callee}() ${when}`,
    cause: CAUSES.lockOrder,
    clues: cluesAt(
      { stack: stackOfLookup(step, before()) },
      `looks up a path ${when}`,
      lastTake(before(), { kind: 'buffer lock', number: held.block }),
    ),
  };
};

/** How a step uses an entry of a table: the entry's address, and the call that had returned it. */
function entryUsedBy(step: TraceStep, needs: readonly string[]): { entry?: number; taken?: TraceStep; verb: string } {
  const { kind, callee, place, addressSources, argumentSources, arguments: given } = step;
  const isCall = kind === 'call' && factsOf(callee).requires?.some((each) => needs.includes(each));
  // There is only one device.
  const entry = isCall ? given?.[0] : place?.field === 'dev' ? undefined : place?.entry;
  const sources = (isCall ? argumentSources?.[0] : addressSources) ?? [];
  const taken = sources.find((source) => source.kind === 'result' && source.value === entry);
  return { entry, taken, verb: isCall ? `calls ${callee}() on` : kind === 'load' ? 'reads' : 'changes' };
}

/** Of a function such as `memmove`, whose argument points into what `bread` has returned. */
function dataUsedBy({ kind, callee, argumentSources = [] }: TraceStep): ReturnType<typeof entryUsedBy> | undefined {
  if (kind !== 'call' || !factsOf(callee).usesMemory) return undefined;
  // A value that was loaded from the buffer has that load as its nearest source.
  const taken = argumentSources
    .slice(0, callee === 'strlen' ? 1 : 2)
    .flatMap(([nearest]) => nearest ?? [])
    .find((source) => source.callee === 'bread');
  return taken && { entry: taken.value, taken, verb: `calls ${callee}() on` };
}

const releasedBuffer: Rule = (step, before) => {
  const { entry, taken, verb } = dataUsedBy(step) ?? entryUsedBy(step, ['buffer lock']);
  const [now, then = now] = [step, taken].map((each) => each?.state.buffers?.find(({ address }) => address === entry));
  if (!now || !then || (now.references > 0 && now.block === then.block)) return;
  const it = `the buffer of block ${then.block}`;
  const release = lastRelease(before(), { kind: 'buffer lock', number: then.block }, `${it} was released here`);
  return (
    release && {
      statement: `${verb} ${it} after releasing it`,
      cause: CAUSES.releasedBuffer,
      clues: cluesAt(step, `${verb} ${it}`, release),
      harm: now.block === then.block ? undefined : 'wrong memory',
    }
  );
};

const releasedInode: Rule = (step, before) => {
  const { entry, taken, verb } = entryUsedBy(step, ['inode lock', 'inode reference']);
  const [now, then = now] = [step, taken].map((each) => each?.state.inodes?.find(({ address }) => address === entry));
  // If the entry has been reused and the code has locked that other inode, then it knows what it has.
  if (!now || !then || (now.references > 0 && (now.inode === then.inode || step.kind === 'call'))) return;
  const it = `inode ${then.inode}`;
  const release = lastRelease(before(), { kind: 'inode reference', number: then.inode }, `${it} was released here`);
  return (
    release && {
      statement: `${verb} ${it} after releasing its last reference`,
      cause: CAUSES.releasedInode,
      clues: cluesAt(step, `${verb} ${it}`, release),
    }
  );
};

const withoutLock: Rule = (step, before) => {
  const { kind, place, state } = step;
  const { entry, taken, verb } = entryUsedBy(step, ['inode lock']);
  const inode = state.inodes?.find(({ address }) => address === entry);
  if (!inode || inode.holder !== undefined || inode.references === 0) return;
  const isUnloaded = kind === 'load' && inode.isLoaded === false;
  if (kind !== 'call' && !(LOCKED_FIELDS.includes(place?.field ?? '') && (kind === 'store' || isUnloaded))) return;

  const it = `inode ${inode.inode}`;
  const since = before().slice(taken ? before().indexOf(taken) : 0);
  const unlock = lastRelease(since, { kind: 'inode lock', number: inode.inode }, `${it} was unlocked here`);
  const found = taken && { stack: taken.stack, what: `${it} was found here, and has not been locked since` };
  const use = `${verb} ${kind === 'call' ? it : describePlace(step)}`;
  return {
    statement: `${use}, which is not locked`,
    cause: isUnloaded ? CAUSES.notLoaded : CAUSES.notLocked,
    clues: cluesAt(step, `${use}, which is not locked`, unlock ?? found),
    harm: inode.isLoaded === false ? 'inode not loaded' : undefined,
    step,
  };
};

/** If the code has read that 0, tested it and gone on, the test comes first. */
export function zeroClues(use: Clue[], sources: readonly TraceStep[] | undefined, steps: readonly TraceStep[]): Clue[] {
  const origin = originOf(sources, 0);
  if (!origin) return use;
  const tests = testsOf(steps, (source) => source === origin)
    .slice(0, 1)
    .map(testClue);
  const clues = [...use.slice(0, 1), originClue(origin)];
  return [...(origin.kind === 'load' ? [...tests, ...clues] : [...clues, ...tests]), ...use.slice(1)];
}

const blockZero: Rule = (step, before) => {
  const { kind, callee } = step;
  if (kind !== 'call' || (callee !== 'bread' && callee !== 'bfree') || blockGivenTo(step) !== 0) return;
  const sources = step.argumentSources?.[1];
  const isFreed = callee === 'bfree';
  const isUnchecked = originOf(sources, 0)?.callee === 'balloc';
  return {
    statement: `calls ${callee}() for block 0`,
    cause: isFreed ? CAUSES.freedZero : isUnchecked ? CAUSES.uncheckedBalloc : CAUSES.blockZero,
    clues: zeroClues(cluesAt(step, `${isFreed ? 'frees' : 'reads'} block 0`), sources, before()),
    harm: isFreed ? 'wrong memory' : 'block 0',
  };
};

const freedBlock: Rule = (step, before) => {
  const block = step.kind === 'call' && step.callee === 'bread' ? blockGivenTo(step) : undefined;
  const free = block ? callsOf(before(), 'bfree').findLast((call) => blockGivenTo(call) === block) : undefined;
  if (!free || before().some(({ callee, value }) => callee === 'balloc' && value === block)) return;
  return {
    statement: `reads block ${block} after freeing it`,
    cause: CAUSES.freedBlock,
    clues: cluesAt(step, `reads block ${block}`, { stack: free.stack, what: `block ${block} was freed here` }),
  };
};

const pastTheEnd: Rule = (step, before) => {
  const read = step.addressSources?.find(({ kind, callee }) => kind === 'result' && callee === 'bread');
  const buffer = read?.state.buffers?.find(({ address }) => address === read.value);
  if (!step.place || !buffer || bufferOf(step)?.address === buffer.address || inodeOf(step)) return;
  if (step.place.address < buffer.address) return;
  const use = `${step.kind === 'load' ? 'reads' : 'writes'} past the end of block ${buffer.block}`;
  // The test that lets one entry too many through finds its number equal to its limit, which may also count the direct blocks.
  const isBound = ({ kind, operands: [a, b] = [] }: TraceStep): boolean =>
    kind === 'test' && a === b && a >= ENTRIES_PER_INDEX && a <= ENTRIES_PER_INDEX + ADDRESSES_PER_INODE;
  const bound = before().findLast(isBound);
  return {
    statement: use,
    cause: CAUSES.pastTheEnd,
    clues: cluesAt(step, use, bound && { stack: bound.stack, what: `lets entry ${ENTRIES_PER_INDEX} through` }),
    harm: 'wrong memory',
  };
};

/** An access past the end of one buffer lands in the next, so that rule comes before those on buffers. */
const RULES = [
  outsideTransaction,
  lateBeginOp,
  lookupWhileLocked,
  lookupWithBuffer,
  pastTheEnd,
  releasedBuffer,
  releasedInode,
  withoutLock,
  blockZero,
  freedBlock,
];

/** Its statement as a sentence of its own, like "bmap reads block 0". */
export function withItsFunction(misuse: Misuse): Finding {
  return { ...misuse, statement: `${misuse.clues[0].stack[0].function} ${misuse.statement}` };
}

/** For each rule, the first that `counts`. Of stock code, only the calls are judged. */
export function findMisuses(steps: readonly TraceStep[], counts = (_: Misuse): boolean => true): Misuse[] {
  const found = new Map<Rule, Misuse>();
  for (const [index, step] of steps.entries()) {
    if (step.kind !== 'call' && !(step.place && isLabCode(step.stack[0]))) continue;
    let earlier: readonly TraceStep[] | undefined;
    const before = (): readonly TraceStep[] => (earlier ??= steps.slice(0, index));
    for (const rule of RULES) {
      const misuse = found.has(rule) ? undefined : rule(step, before);
      if (misuse && counts(misuse)) found.set(rule, misuse);
      if (misuse && rule === pastTheEnd) return [...found.values()];
    }
  }
  return [...found.values()];
}
