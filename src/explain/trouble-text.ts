// A panic, a hang or a timeout in words, with call stacks and the student's own lines.

import { plural } from '../format/text.js';
import { type CallStack, fileAndLine, type SourceLocation, stackLines } from '../watch/call-stack.js';
import type { Watcher } from '../watch/watcher.js';
import type {
  HangEvidence,
  KernelNames,
  KernelState,
  PanicEvidence,
  ProcessEntry,
  UnreleasedPath,
} from './kernel-state.js';
import { isLowLevel, ownFrames } from './own-code.js';
import { explainPanic } from './panics.js';
import { returnLine } from './return-line.js';
import { describeWait, kindsLeftHeld } from './stuck.js';

const [MAX_FRAMES_SHOWN, MAX_PATHS_SHOWN] = [24, 3];
const RELEASERS = { operation: 'end_op()', buffer: 'brelse()', inode: 'iunlock()' };

export function namesIn(watcher: Watcher, sourceLine: KernelNames['sourceLine']): KernelNames {
  const catalog = watcher.outlook();
  return {
    // The open transaction may have freed it.
    block: (block) => (catalog.label(block).place ? catalog : watcher.catalog).nameOf(block),
    lastOwner: (block) => watcher.catalog.lastOwnerOf(block),
    inode: (inode) => catalog.file(inode).path,
    sourceLine,
  };
}

export function inodeName(inode: number, names: KernelNames): string {
  const path = names.inode(inode);
  return `inode ${inode}${path ? ` (${path})` : ''}`;
}

export function blockName(block: number, names: KernelNames): string {
  // A block that the open transaction has allocated is in no file on the disk yet.
  const name = names.block(block);
  return `block ${block}${name.endsWith('in no file') ? '' : ` (${name})`}`;
}

/** What follows the line with the panic itself. */
export function panicLines(evidence: PanicEvidence, names: KernelNames, quotesSource = true): string[] {
  const { stack, state, trap } = evidence;
  const process = state?.processes.find((each) => each.state === 'running');
  // The line that caused a trap matters even in a function that the lab leaves alone.
  const quoted = new Set([
    ...(trap ? stack.filter((frame) => !isLowLevel(frame)).slice(0, 1) : []),
    ...ownFrames(stack).slice(0, 1),
  ]);
  return [
    ...explainPanic(evidence, names),
    ...(stack.length === 0
      ? []
      : [process ? `${who(process)} was in ${process.call ?? 'the kernel'}:` : 'the call stack:']),
    ...indentedStack(stack),
    ...(quotesSource ? [...quoted] : []).flatMap((frame) => quoteSource(frame, names)),
    ...(evidence.spinlocks ?? []).flatMap(({ name, taken }) =>
      taken ? [`the spinlock "${name}" was taken here:`, ...quoteSource(taken, names)] : [],
    ),
    ...unreleasedLines(evidence.unreleased ?? [], names),
  ];
}

export function hangLines({ kind, state, unreleased }: HangEvidence, names: KernelNames): string[] {
  const isStuck = ({ wait }: ProcessEntry): boolean =>
    wait !== undefined && ['inode', 'buffer', 'log', 'lock'].includes(wait.on);
  const heading =
    kind === 'open-transaction'
      ? 'the log is blocked: a system call has returned without end_op(), so nothing can be committed again'
      : `deadlock: ${state.processes.some(isStuck) ? 'a process is' : 'every process is'} blocked forever`;
  return [
    heading,
    ...(kindsLeftHeld(state).includes('operation') ? openTransactionLines(state, names) : []),
    ...state.processes
      .filter(isStuck)
      .flatMap((process) => [
        ...processLines(process, state, names),
        ...(unreleased.length === 0 && holdsWantedLock(process, state)
          ? ownFrames(process.stack).slice(0, 1)
          : []
        ).flatMap((frame) => quoteSource(frame, names)),
      ]),
    ...unreleasedLines(unreleased, names),
    ...state.processes.filter((process) => !isStuck(process)).flatMap((process) => processLines(process, state, names)),
  ];
}

/** For a timeout. */
export function whereaboutsLines(state: KernelState, names: KernelNames): string[] {
  return state.processes.flatMap((process) => processLines(process, state, names));
}

/** "waits for inode 5 (/a), which it has locked itself". */
export function describeActivity(process: ProcessEntry, state: KernelState, names: KernelNames): string {
  const { wait } = process;
  if (!wait)
    return process.state === 'zombie' ? 'has exited' : `is ${process.state}${process.call ? '' : ' in user code'}`;
  if (!('number' in wait)) return `waits for ${describeWait(wait, state)}`;
  const what = `waits for ${(wait.on === 'inode' ? inodeName : blockName)(wait.number, names)}`;
  if (!wait.holder) return what;
  if (wait.holder === process.pid) return `${what}, which it has locked itself and not released`;
  const holder = state.processes.find(({ pid }) => pid === wait.holder);
  if (!holder || holder.state === 'zombie')
    return `${what}, locked by pid ${wait.holder}, which has exited without releasing it`;
  const hasReturned = holder.wait && ['child', 'console', 'pipe', 'clock'].includes(holder.wait.on);
  return `${what}, locked by ${who(holder)}${hasReturned ? ', which has returned from the call that locked it' : ''}`;
}

function unreleasedLines(paths: readonly UnreleasedPath[], names: KernelNames): string[] {
  return paths.slice(0, MAX_PATHS_SHOWN).flatMap(({ kind, taken, exit, again }) => {
    const end = exit ? 'to this return' : 'to the next round of its loop';
    return [
      again
        ? `the cause: ${taken.function} already holds the lock when it calls ilock():`
        : `a likely cause: ${taken.function} can go from this call ${end} without ${RELEASERS[kind]}:`,
      ...[taken, again, exit && returnLine([exit], names)].flatMap((location) =>
        location ? quoteSource(location, names) : [],
      ),
    ];
  });
}

/** A process that waits for a lock is at fault only if it holds a lock itself. */
function holdsWantedLock({ pid, wait }: ProcessEntry, { processes }: KernelState): boolean {
  return (
    wait !== undefined &&
    'number' in wait &&
    processes.some((each) => each.wait && 'number' in each.wait && each.wait.holder === pid)
  );
}

function openTransactionLines({ log }: KernelState, names: KernelNames): string[] {
  if (!log) return [];
  const blocks = log.homes.map((home) => `${home} (${names.block(home)})`).join(', ');
  const waiting =
    log.homes.length > 0
      ? `, and ${plural(log.homes.length, 'changed block')} will never reach the disk: ${blocks}`
      : '';
  return [`the log counts ${plural(log.operations, 'operation')} in progress${waiting}`];
}

function processLines(process: ProcessEntry, state: KernelState, names: KernelNames): string[] {
  const { call, stack } = process;
  const text = `${who(process)}${call ? `, in ${call},` : ''} ${describeActivity(process, state, names)}`;
  return [`${text}${stack.length > 0 ? ':' : ''}`, ...indentedStack(stack)];
}

function who({ pid, name }: ProcessEntry): string {
  return `pid ${pid} (${name})`;
}

function indentedStack(stack: CallStack): string[] {
  const lines = stackLines(stack);
  const hidden = lines.length - MAX_FRAMES_SHOWN;
  if (hidden > 1) lines.splice(MAX_FRAMES_SHOWN / 2, hidden, `… ${hidden} more frames`);
  return lines.map((line) => `    ${line}`);
}

function quoteSource(location: SourceLocation, names: KernelNames): string[] {
  const text = names.sourceLine(location.file, location.line);
  return [
    `  ${fileAndLine(location)}, in ${location.function}`,
    ...(text === undefined ? [] : [`    ${location.line} | ${text.trim()}`]),
  ];
}
