// For a panic or a hang: the student's frames, and the earlier lines that led there.

import { factsOf } from '../../explain/functions.js';
import type {
  HangEvidence,
  KernelNames,
  KernelState,
  KernelTrouble,
  PanicEvidence,
} from '../../explain/kernel-state.js';
import { isLabCode, isLowLevel, isSeldomChanged } from '../../explain/own-code.js';
import { explainPanic } from '../../explain/panics.js';
import { codeAt } from '../../explain/return-line.js';
import { type CallStack, fileAndLine } from '../../watch/call-stack.js';
import { CAUSES } from '../causes.js';
import { RESOURCE_WORDS, shortNameOf } from '../imbalance-text.js';
import { resourcesIn } from '../resources.js';
import type { TraceStep } from '../trace.js';
import type { Clue, Explanation, Finding } from './clue.js';
import { explainKept, historyOf, type Resource } from './kept.js';
import { blockGivenTo, callsOf, originClue, originOf } from './values.js';
import { decidingClues } from './wrong-result.js';

const NULL_PAGE = 4096n;

export function explainTrouble(steps: readonly TraceStep[], trouble: KernelTrouble, names: KernelNames): Explanation {
  const damaged = steps.find(({ isStackDamaged }) => isStackDamaged);
  if (damaged) {
    const what = `${damaged.callee ? `${damaged.callee}() overwrote` : 'something before this overwrote'} a return address on the kernel stack`;
    const intact = steps[steps.indexOf(damaged) - 1]?.stack ?? [];
    const callers = intact.slice(intact.findIndex((frame) => frame.function === damaged.stack[0].function) + 1);
    return { clues: [{ stack: [damaged.stack[0], ...callers], what }], cause: CAUSES.stackOverrun };
  }
  return trouble.kind === 'panic' ? explainPanicked(steps, trouble, names) : explainHang(steps, trouble, names);
}

/** The lab's functions come before stock ones. `what` labels the first. */
export function frameClues(stack: CallStack, what: string): Clue[] {
  const isShown = (i: number): boolean => !isLowLevel(stack[i]) && !factsOf(stack[i].function).blamesCaller;
  const frames = [...stack.keys()].filter(isShown);
  const lab = frames
    .filter((i) => isLabCode(stack[i]))
    .sort((a, b) => Number(isSeldomChanged(stack[a])) - Number(isSeldomChanged(stack[b])));
  const shown = lab.length > 0 ? [...lab, ...frames.filter((i) => i < Math.min(...lab)).slice(0, 1)] : frames;
  return shown.map((i, rank) => {
    const other = i < shown[0] ? 'that call had come this far' : `calls ${stack[i - 1]?.function}`;
    return { stack: stack.slice(i), what: rank === 0 ? what : other };
  });
}

function explainPanicked(steps: readonly TraceStep[], trouble: PanicEvidence, names: KernelNames): Explanation {
  const { message, state, trap } = trouble;
  // The disk refuses a request in an interrupt, while the process that has made it sleeps.
  const asker = message.includes('virtio_disk_intr')
    ? state?.processes.find(({ wait }) => wait?.on === 'disk')
    : undefined;
  const { stack } = asker ?? trouble;
  const isOwnTrap = trap !== undefined && stack.slice(0, 1).some(isLabCode);
  // A write needs its caller to have opened a transaction, so the bmap of that write is not at fault.
  const isUnloggedWrite = message.includes('outside of trans') && !stack.some((frame) => frame.function === 'readi');
  const writer = isUnloggedWrite ? stack.findLastIndex((frame) => ['bmap', 'itrunc'].includes(frame.function)) : -1;
  const frames = frameClues(
    stack.slice(writer + 1),
    isOwnTrap ? 'this line uses the bad address' : 'the kernel panics during this call',
  );

  const recursion = trap?.isStackOverflow ? recursionClue(stack) : undefined;
  if (recursion) return { clues: [recursion, ...frames] };

  const [spinlock, another] = trouble.spinlocks ?? [];
  if (spinlock && !another) {
    const { name, address, taken } = spinlock;
    const takes = callsOf(steps, 'acquire').filter((call) => call.arguments?.[0] === address);
    const isTwice = message === 'acquire';
    const first = takes.findLast((call) => call !== steps.at(-1))?.stack ?? (taken && [taken]);
    const take = first ? [{ stack: first, what: `the spinlock "${name}" was taken here` }] : [];
    const taker = isTwice
      ? 0
      : Math.max(
          0,
          stack.findIndex((frame) => frame.function === first?.[0].function),
        );
    const [here, ...callers] = frameClues(
      stack.slice(taker),
      isTwice ? `takes "${name}" again` : `sleeps, still holding "${name}"`,
    );
    // If the call has returned, the process sleeps in a later one.
    const used = here && stack.some(isLabCode) ? [here] : [];
    return {
      statement: `the spinlock "${name}" is ${isTwice ? 'taken twice' : 'held while the process sleeps'}`,
      cause: { explanation: explainPanic(trouble, names)[0] },
      clues: isTwice ? [...used, ...take, ...callers] : [...take, ...used, ...(used.length > 0 ? callers : [])],
    };
  }

  if (message.includes('no buffers') && state) {
    const locks = resourcesIn(state).filter(({ kind }) => kind === 'buffer lock');
    const takes = locks.flatMap((lock) => historyOf(steps, lock).held.map((take) => ({ lock, take })));
    // The first buffers may be held for a reason, and so may the last. Those between them were left behind.
    const middle = takes.sort((a, b) => a.take - b.take).at(takes.length / 2);
    const kept = middle && explainKept(steps, middle.lock, middle.take, names);
    if (kept && 2 * locks.length > (state.buffers?.length ?? 0))
      return { ...kept, clues: [...kept.clues, ...frames], cause: CAUSES.bufferKept };
  }

  const logger = /no buffers|too big a transaction/.test(message) ? busiestLogger(steps, state) : undefined;
  if (logger) return { ...logger, clues: [...logger.clues, ...frames] };

  const earlier = earlierCause(steps, trouble);
  return { clues: [...frames.slice(0, 1), ...earlier, ...frames.slice(1)] };
}

/** The line that is on the stack most often, if any is there more than once. */
function recursionClue(stack: CallStack): Clue | undefined {
  const lines = stack.map(fileAndLine);
  const counts = lines.map((line) => lines.filter((each) => each === line).length);
  const at = counts.indexOf(Math.max(...counts));
  return counts[at] > 1 ? { stack: stack.slice(at), what: 'this call is nested again and again' } : undefined;
}

/** The line that has put most of the transaction's blocks into the log, if there is one. */
function busiestLogger(steps: readonly TraceStep[], state: KernelState | undefined): Finding | undefined {
  const logs = callsOf(steps, 'log_write');
  const blockOf = ({ state, arguments: given }: TraceStep): number | undefined =>
    state.buffers?.find(({ address }) => address === given?.[0])?.block;
  for (const { pc, stack } of logs) {
    const { size } = new Set(logs.filter((call) => call.pc === pc).map(blockOf));
    if (state?.log && 2 * size > state.log.homes.length)
      return {
        statement: `${stack[0].function} puts ${size} blocks into one transaction`,
        cause: CAUSES.largeTransaction,
        clues: [{ stack, what: `gives ${size} different blocks to the log` }],
      };
  }
  // A long trace is cut short, so it may show only the first of those blocks.
  const [seen = 0, all = 0] = [steps.at(-1)?.state, state].map((each) => each?.log?.homes.length);
  const own = logs.filter(({ stack }) => isLabCode(stack[0]));
  if (2 * seen >= all || new Set(own.map(({ pc }) => pc)).size !== 1) return undefined;
  return {
    statement: `the call puts ${all} blocks into one transaction`,
    cause: CAUSES.largeTransaction,
    clues: [{ stack: own[0].stack, what: 'gives blocks to the log' }],
  };
}

/** The line that released, or failed to get, what the panicking call was given. */
function earlierCause(steps: readonly TraceStep[], { message, freedBlock, trap }: PanicEvidence): Clue[] {
  const at = (index: number | undefined, what: string): Clue[] =>
    index === undefined || index < 0 || steps[index].kind === 'line' ? [] : [{ stack: steps[index].stack, what }];
  if (message.includes('outside of trans'))
    return at(historyOf(steps, { kind: 'operation', number: 0 }).released.at(-1), 'the transaction ended here');
  if (message.includes('freeing free block')) {
    const frees = callsOf(steps, 'bfree').filter((call) => blockGivenTo(call) === freedBlock);
    if (frees.length > 1) return [{ stack: frees[0].stack, what: `block ${freedBlock} was first freed here` }];
    const origin = originOf(frees[0]?.argumentSources?.[1], freedBlock);
    return origin ? [originClue(origin)] : [];
  }

  // The code has called panic itself.
  if (steps.at(-1)?.callee === 'panic') return decidingClues(steps);
  if (trap ? trap.stval < NULL_PAGE : message === 'ilock' && steps.at(-1)?.arguments?.[0] === 0) {
    const loaded = trap ? undefined : originOf(steps.at(-1)?.argumentSources?.[0], 0);
    if (loaded?.kind === 'load') return [originClue(loaded)];
    const source = steps.findLastIndex(({ callee, value }) => value === 0 && factsOf(callee).returns === 'pointer');
    return at(source, `${steps[source]?.callee}() returned a null pointer`);
  }

  const given = /^(brelse|ilock|iunlock)$/.test(message) ? argumentOfLastCall(steps, message) : undefined;
  if (!given) return [];
  const it = shortNameOf(given);
  const release = historyOf(steps, given).released.at(-1) ?? -1;
  const reference = historyOf(steps, { ...given, kind: 'inode reference' });
  const [lookup = -1, put = -1] = given.kind === 'inode lock' ? [reference.held.at(-1), reference.released.at(-1)] : [];
  return lookup > release
    ? at(lookup, `${it} was found here, and has not been locked since`)
    : at(Math.max(release, put), `${it} was released here`);
}

function argumentOfLastCall(steps: readonly TraceStep[], panic: string): Resource | undefined {
  const last = steps.at(-1);
  const isIt = ({ address }: { address: number }): boolean => address === last?.arguments?.[0];
  const [buffer, inode] = [last?.state.buffers?.find(isIt), last?.state.inodes?.find(isIt)];
  if (buffer) return { kind: 'buffer lock', number: buffer.block };
  return inode && { kind: panic === 'ilock' ? 'inode reference' : 'inode lock', number: inode.inode };
}

/** The loop is in the outermost function that still tests anything in the second half of the trace, and in which the call is `hung`. */
function loopClues(steps: readonly TraceStep[], hung: CallStack, names: KernelNames): Clue[] {
  const late = steps.slice(steps.length / 2);
  const [innermost] = hung.filter(isLabCode).map(fileAndLine);
  // The trace is short, and may have ended before that loop began.
  if (!late.some(({ stack }) => stack.map(fileAndLine).includes(innermost))) return [];
  const tests = late
    .filter(({ kind, stack }) => kind === 'test' && hung.some((frame) => frame.function === stack[0].function))
    .sort((a, b) => a.stack.length - b.stack.length || a.stack[0].line - b.stack[0].line);
  const outermost = tests.filter(({ stack }) => stack.length === tests[0].stack.length);
  const condition = outermost.find(({ stack }) => /\b(while|for)\b/.test(codeAt(stack[0], names)));
  if (condition) return [{ stack: condition.stack, what: 'this loop never ends' }];
  // The loop has no condition, or the compiler has merged it with another test.
  return outermost.slice(-1).map(({ stack }) => ({ stack, what: 'the last test in a loop that never ends' }));
}

function explainHang(steps: readonly TraceStep[], { kind, state }: HangEvidence, names: KernelNames): Explanation {
  const { wait, stack = [] } = state.processes.find((process) => process.stack.length > 0) ?? {};
  if (kind === 'endless')
    return {
      clues: [...loopClues(steps, stack, names), ...frameClues(stack, 'this runs again and again')],
      cause: CAUSES.endless,
    };
  if (!wait || !('number' in wait)) return { clues: frameClues(stack, 'waits here for ever') };

  const lock: Resource = { kind: `${wait.on} lock`, number: wait.number };
  const frames = frameClues(stack, `waits for ${shortNameOf(lock)}, which is locked already`);
  const kept = explainKept(steps, lock, historyOf(steps, lock).held.at(-1), names);
  const { cause } = RESOURCE_WORDS[lock.kind];
  if (kept.hasReturned) return { clues: [...kept.clues, ...frames.slice(0, 1)], cause };
  const isInLookup = stack.some((frame) => factsOf(frame.function).looksUp);
  return {
    ...kept,
    clues: [...frames.slice(0, 1), ...kept.clues, ...frames.slice(1)],
    cause: isInLookup && wait.on === 'inode' ? CAUSES.lookupWhileLocked : cause,
  };
}
