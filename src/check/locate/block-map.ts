// For a file that has grown wrongly: what `bmap` did with the addresses on the way to one block.

import type { KernelNames } from '../../explain/kernel-state.js';
import type { DiskReader } from '../../format/disk-reader.js';
import { bitmapBlock, dataStart } from '../../format/superblock.js';
import { fileAndLine } from '../../watch/call-stack.js';
import { CAUSES } from '../causes.js';
import { runAround, type TraceStep } from '../trace.js';
import { exitClue, type Finding } from './clue.js';
import { zeroClues } from './misuse.js';
import { explainNotZeroed } from './not-zeroed.js';
import { judgeRememberedAddress } from './remembered-address.js';
import {
  addressAt,
  blockGivenTo,
  callsOf,
  describePlace,
  originClue,
  originOf,
  resultsOfCalls,
  testClue,
  testsOf,
} from './values.js';
import { describeHop, type Hop, wayTo } from './way.js';

/** From the steps of one run of `bmap`, from its start to its return. */
type Mistake = (
  run: readonly TraceStep[],
  way: readonly Hop[],
  fileBlock: number,
  names: KernelNames,
) => Finding | undefined;

const oldEntry: Mistake = (run, way, _, names) => {
  const taken = resultsOfCalls(run, 'balloc').map(({ value }) => value);
  for (const {
    block,
    accesses: [load],
  } of way) {
    if (!block || !taken.includes(block) || load?.kind !== 'load' || !load.value) continue;
    const { clues, needsWiderTrace } = explainNotZeroed(run, block, names);
    return {
      statement: `bmap finds the address ${load.value} in block ${block}, which it has just allocated`,
      cause: CAUSES.notZeroed,
      clues: [...clues, originClue(load)],
      needsWiderTrace,
    };
  }
  return undefined;
};

const wrongEntry: Mistake = (run, way, fileBlock) => {
  const isOnTheWay = (step: TraceStep): boolean => way.some(({ accesses }) => accesses.includes(step));
  const missed = way.find(({ accesses }) => accesses.length === 0);
  const astray = run.filter((step) => addressAt(step) && !isOnTheWay(step));
  const wrong = missed
    ? (astray.find((step) => addressAt(step)?.block === missed.block) ?? astray[0])
    : astray.find(({ kind }) => kind === 'store');
  if (!wrong) return;
  const use = `${wrong.kind === 'load' ? 'reads' : 'changes'} ${describePlace(wrong)}`;
  const expected = missed ? `, and not ${describeHop(missed)}` : ', which is not on the way to it';
  // A wrong address of the inode is the doing of the test that chose the branch.
  const choice =
    missed?.block === undefined ? run.slice(0, run.indexOf(wrong)).findLast(({ kind }) => kind === 'test') : undefined;
  // An index that has been right at another level is not wrong in itself, but only used in the wrong place.
  const division = addressAt(wrong)?.index === missed?.index ? undefined : wrong.division;
  const isReused = run.some((step) => isOnTheWay(step) && step.division?.pc === division?.pc);
  const access = { stack: wrong.stack, what: use };
  const index = division ? [{ stack: division.stack, what: `works out the index ${addressAt(wrong)?.index}` }] : [];
  const isElsewhere = division && fileAndLine(division.stack[0]) !== fileAndLine(wrong.stack[0]);
  return {
    statement: `for block ${fileBlock} of the file, bmap ${use}${expected}`,
    cause: CAUSES.mapping,
    clues: [
      ...(isElsewhere && !isReused ? [...index, access] : [access, ...index]),
      ...(missed && choice ? [testClue(choice)] : []),
    ],
  };
};

const replacedAddress: Mistake = (run, way) => {
  for (const { accesses } of way) {
    const [load, store] = [accesses[0], accesses.findLast(({ kind }) => kind === 'store')];
    if (load?.kind !== 'load' || !load.value || !store || store.value === load.value) continue;
    if (store.value === 0)
      return {
        statement: `bmap clears ${describePlace(load)}, which has pointed to block ${load.value} since an earlier call`,
        clues: [{ stack: store.stack, what: 'stores 0 there' }, originClue(load)],
      };
    return {
      statement: `bmap replaces ${describePlace(load)}, which points to block ${load.value} already`,
      cause: CAUSES.replacedAddress,
      clues: [
        ...testsOf(run, (source) => source === load).map(testClue),
        { stack: store.stack, what: `stores ${store.value} there` },
        originClue(load),
      ],
    };
  }
  return undefined;
};

const needlessBlock: Mistake = (run, way) => {
  for (const call of callsOf(run, 'balloc')) {
    const load = run.slice(0, run.indexOf(call)).findLast(addressAt);
    if (load?.kind !== 'load' || !load.value || !way.some(({ accesses }) => accesses[0] === load)) continue;
    const tests = testsOf(run.slice(0, run.indexOf(call)), (source) => source === load).map(testClue);
    if (tests.length === 0) continue;
    return {
      statement: `bmap allocates a block for ${describePlace(load)}, which points to block ${load.value} already`,
      cause: CAUSES.replacedAddress,
      clues: [...tests, { stack: call.stack, what: 'allocates a block all the same' }],
    };
  }
  return undefined;
};

const lostBlock: Mistake = (run, way) => {
  const stores = way.flatMap(({ accesses }) => accesses).filter(({ kind }) => kind === 'store');
  const placed = [...stores.map(({ value }) => value), ...callsOf(run, 'bfree').map(blockGivenTo)];
  const lost = resultsOfCalls(run, 'balloc').find(({ value }) => value && !placed.includes(value));
  if (!lost) return;
  const tests = testsOf(run, (source) => source === lost).map(testClue);
  const taken = { stack: lost.stack, what: `allocates block ${lost.value}` };
  // A test that leads straight to a failure has the wrong sense. Any other test is only the usual one.
  const givesUp = run.at(-1)?.value === 0 && resultsOfCalls(run, 'balloc').at(-1) === lost;
  return {
    statement: `bmap allocates block ${lost.value}, and stores its address nowhere`,
    cause: CAUSES.lostBlock,
    clues: givesUp ? [...tests, taken] : [taken, ...tests],
  };
};

const unloggedEntry: Mistake = (run, way) => {
  const logged = run.at(-1)?.state.log?.homes;
  const hop = way.find(
    ({ block, accesses }) =>
      block && logged?.includes(block) === false && accesses.some(({ kind }) => kind === 'store'),
  );
  const store = hop?.accesses.findLast(({ kind }) => kind === 'store');
  if (!hop || !store) return;
  const direct = callsOf(run, 'bwrite').find((call) => call.arguments?.[0] === store.place?.entry);
  if (direct)
    return {
      statement: `bmap writes block ${hop.block} directly`,
      cause: CAUSES.crash,
      clues: [{ stack: direct.stack, what: 'writes a block directly, and not through the log' }],
    };
  const release = run
    .slice(run.indexOf(store))
    .find(({ callee, arguments: given }) => callee === 'brelse' && given?.[0] === store.place?.entry);
  return {
    statement: `bmap changes ${describeHop(hop)}, and does not give that block to the log`,
    cause: CAUSES.unlogged,
    clues: [
      { stack: store.stack, what: `changes ${describeHop(hop)}` },
      ...(release ? [{ stack: release.stack, what: 'releases its buffer without log_write()' }] : []),
    ],
  };
};

/** Only the address that the way ends in may be returned, or 0 if the disk is full. */
const wrongReturn: Mistake = (run, way, fileBlock, names) => {
  const { stack, value = 0, sources } = run[run.length - 1];
  if (resultsOfCalls(run, 'balloc').some((result) => result.value === 0)) return;
  const hop = way[way.length - 1];
  const last = hop.accesses.at(-1);
  if (value !== 0 && value === last?.value) return;
  const [depth, what] = [stack.length - 1, `bmap returns ${value}`];
  const [exit = { stack, what }] = exitClue(runAround(run, run.length - 1, depth, names), stack, depth, what);
  const origin = originOf(sources, value);
  if (!last) {
    const statement = `bmap returns ${value} for block ${fileBlock} of the file, and never reads ${describeHop(hop)}`;
    const read = sources?.find((source) => addressAt(source));
    return origin && { statement, clues: read ? [originClue(read), exit] : [exit, originClue(origin)] };
  }
  const tests = testsOf(run, (source) => source === last).map(testClue);
  return {
    statement: `bmap returns ${value} for block ${fileBlock} of the file, ${last.value ? `although ${describePlace(last)} is ${last.value}` : 'and allocates no block for it'}`,
    clues:
      value === 0 ? [...tests, ...zeroClues([exit], sources, run)] : [...(origin ? [originClue(origin)] : []), exit],
  };
};

export function findMistakeOfBmap(
  steps: readonly TraceStep[],
  disk: DiskReader,
  names: KernelNames,
): Finding | undefined {
  // If the allocator is traced too, its bytes would look like addresses.
  const isOfBitmap = (step: TraceStep): boolean => {
    const block = addressAt(step)?.block ?? 0;
    return block >= bitmapBlock(disk.superblock, 0) && block < dataStart(disk.superblock);
  };
  for (const [start, { kind, stack, arguments: given }] of steps.entries()) {
    if (kind !== 'enter' || stack.at(0)?.function !== 'bmap' || !given) continue;
    const end = steps.findIndex((step, i) => i > start && step.kind === 'return' && step.stack.length === stack.length);
    const run = steps.slice(start, end < 0 ? undefined : end + 1).filter((step) => !isOfBitmap(step));
    const fileBlock = given[1] >>> 0;
    const remembered = judgeRememberedAddress(run, steps.slice(0, start), fileBlock, disk);
    if (remembered.mistake) return remembered.mistake;
    const way = wayTo(run, disk.layout, fileBlock, 0, remembered.shortCut);
    // If it has not returned, nothing is known of what it would still have done.
    for (const mistake of [
      oldEntry,
      wrongEntry,
      replacedAddress,
      ...(end < 0 ? [needlessBlock] : [lostBlock, unloggedEntry, wrongReturn]),
    ]) {
      const finding = mistake(run, way, fileBlock, names);
      if (finding) return finding;
    }
  }
  return undefined;
}
