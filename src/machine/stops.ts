// The ways a machine stops against its will, each with its exit status and what to tell the user.

import type { LogPhase, Stop } from '../devices/events.js';
import { damageMessage } from '../format/problems.js';
import { describeBlock, type Superblock } from '../format/superblock.js';
import { plural, printable } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import type { ProcessInfo } from '../kernel/abi.js';
import { DiskDamage } from '../kernel/faults.js';
import { fateOf, type LogSnapshot, type Snapshot } from './snapshot.js';

export function faultStop(error: unknown): Stop {
  const cause = printable(error instanceof Error ? error.message : String(error));
  if (error instanceof DiskDamage) {
    return { reason: 'damage', status: 2, message: damageMessage(cause) };
  }
  if (error instanceof ImageError) return { reason: 'host-error', status: 2, message: cause };
  return { reason: 'panic', status: 70, message: `panic: ${cause}` };
}

export function deadlockStop(processes: readonly ProcessInfo[]): Stop {
  const lines = processes
    .filter(({ state }) => state === 'sleeping')
    .map(
      ({ pid, name, waitsFor, call }) =>
        `  pid ${pid} (${printable(name)}) waits for ${waitsFor}${call ? `, in ${call}` : ''}`,
    );
  return { reason: 'deadlock', status: 1, message: ['every process is blocked for good:', ...lines].join('\n') };
}

/** `writes` counts from the end of boot, and is undefined before then. */
export function powerCutStop({ log, lastWritten }: Snapshot, superblock: Superblock, writes?: number): Stop {
  let moment = `after write ${writes} (block ${lastWritten}, ${describeBlock(superblock, lastWritten)})`;
  if (!writes) moment = writes === 0 ? 'before the first write' : 'during boot';
  return { reason: 'power-cut', status: 137, message: `power cut ${moment}, ${describeFate(log)}` };
}

function describeFate(log: LogSnapshot): string {
  const where = placeInCommit(log.phase, log.transaction);
  switch (fateOf(log)) {
    case 'kept':
      return `${where}: it is committed, so recovery will keep it and replay ${plural(log.committed.length, 'block')}`;
    case 'lost':
      return `${where}: it is not committed, so recovery will discard it`;
    case 'installed':
      return `${where}: it is installed and kept, and recovery has nothing to replay`;
    case 'none':
      return 'between transactions: nothing is lost, and recovery has nothing to replay';
    case 'unprotected':
      return log.operations > 0
        ? 'inside an operation, with no log: there is no recovery, so the disk may be damaged'
        : 'between operations, with no log';
  }
}

function placeInCommit(phase: LogPhase, transaction: number): string {
  if (phase === 'recover') return 'while recovering a transaction';
  return phase === 'open'
    ? `with transaction ${transaction} open`
    : `in the ${phase} phase of transaction ${transaction}`;
}
