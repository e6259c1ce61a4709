// Where the log stands at one moment, and what a power cut then does. The panels, the console and
// the exit message all take their words from here, so that one moment has one description.

import type { LogPhase, Stop } from '../devices/events.js';
import { describeBlock, regionOf, type Superblock } from '../format/superblock.js';
import { plural } from '../format/text.js';
import type { Observation } from './observation.js';
import { changeLines, headingOf, nameOfTransaction, type Transaction } from './transaction.js';

export const POWER_CUT_STATUS = 137;

export interface LogState {
  /** The transaction that is under way, if one is. Its phase is that of its latest write. */
  readonly transaction?: Pick<Transaction, 'kind' | 'number' | 'phase'>;
  /** How many blocks the header on the disk lists. */
  readonly listed: number;
  /** Whether that header is one that the kernel ignored at boot. */
  readonly isIgnored?: boolean;
  /** Only without the log: whether an operation is half done. */
  readonly isMidOperation?: boolean;
}

/** What a power cut does to the transaction. */
export type CutEffect = 'kept' | 'lost' | 'none' | 'unprotected' | 'ignored';

export function cutEffectOf({ transaction, listed, isIgnored, isMidOperation }: LogState): CutEffect {
  if (isIgnored) return transaction ? 'lost' : 'ignored';
  if (listed > 0) return 'kept';
  if (isMidOperation) return 'unprotected';
  return transaction ? 'lost' : 'none';
}

export function logStateOf({ current, listed, isHeaderIgnored }: Observation): LogState {
  const transaction = current?.phase === 'clear' ? undefined : current;
  return { transaction, listed, isIgnored: isHeaderIgnored };
}

/** For one who has not been watching: the phase, from the last block written and what the header lists now. */
export function phaseAfter(
  superblock: Superblock,
  lastWritten: number,
  listed: number,
): Exclude<LogPhase, 'recover' | 'clear'> {
  if (listed > 0) return lastWritten === superblock.logStart ? 'commit' : 'install';
  return regionOf(superblock, lastWritten) === 'log' ? 'write-log' : 'open';
}

/** `writes` counts from the end of boot, and is undefined before then. */
export function powerCutStop(logState: LogState, superblock: Superblock, lastWritten: number, writes?: number): Stop {
  let when = `after write ${writes} (block ${lastWritten}, ${describeBlock(superblock, lastWritten)})`;
  if (!writes) when = writes === 0 ? 'before the first write' : 'during boot';
  return { reason: 'power-cut', status: POWER_CUT_STATUS, message: `power cut ${when}, ${describeFate(logState)}` };
}

function describeFate(logState: LogState): string {
  switch (cutEffectOf(logState)) {
    case 'kept':
      return `${placeInCommit(logState)}: it is committed, so recovery will keep it and replay ${plural(logState.listed, 'block')}`;
    case 'ignored':
      return `between transactions: the log still holds ${plural(logState.listed, 'committed block')}, which the kernel ignored at boot`;
    case 'lost':
      if (logState.isIgnored)
        return `${placeInCommit(logState)}: it is not committed, and the header still lists the blocks that the kernel ignored at boot`;
      return `${placeInCommit(logState)}: it is not committed, so recovery will discard it`;
    case 'unprotected':
      return 'inside an operation, with no log: there is no recovery, so the disk may be damaged';
    case 'none':
      if (logState.isMidOperation === false) return 'between operations, with no log';
      return 'between transactions: nothing is lost, and recovery has nothing to replay';
  }
}

function placeInCommit({ transaction }: LogState): string {
  if (!transaction || transaction.kind === 'recovery') return 'while recovering a transaction';
  const name = nameOfTransaction(transaction);
  return transaction.phase === 'open' ? `with ${name} open` : `in the ${transaction.phase} phase of ${name}`;
}

/** After a cut: what was lost, what recovery will bring back, or what half an operation has left. */
export function aftermathLines(observation: Observation, logState: LogState): string[] {
  const { current } = observation;
  const fate = cutEffectOf(logState);
  const summary = observation.latestSummary();
  if (!current || !summary || fate === 'none' || fate === 'ignored') return [];
  const heading = headingOf({ ...summary, size: '' });

  if (fate === 'unprotected')
    return [`left half done · ${summary.calls[0] ?? 'an operation'}`, ...changeLines(summary)];
  if (summary.changes.length === 0) {
    const copies = plural(current.slots.length, 'copy', 'copies');
    return [
      fate === 'lost'
        ? `lost: ${heading}, with ${copies} in the log but no header that lists them`
        : `recovery will install ${copies} that were never written`,
    ];
  }
  const installed = new Set(current.slots.filter(({ isInstalled }) => isInstalled).map(({ home }) => home));
  const changes = summary.changes.map(({ block, text }) => ({
    block,
    text: installed.has(block) ? `${text} (already installed)` : text,
  }));
  if (current.kind === 'recovery') return ['the next recovery will start again', ...changeLines({ changes })];
  return [`${fate === 'lost' ? 'lost:' : 'recovery will bring back'} ${heading}`, ...changeLines({ changes })];
}
