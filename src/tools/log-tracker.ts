// The story of the current transaction, folded from events.

import type { EventBus } from '../devices/event-bus.js';
import type { LogPhase, MachineEvent } from '../devices/events.js';
import { MAX_LOG_ENTRIES } from '../format/log-header.js';
import type { OwnedBlock } from '../machine/snapshot.js';

/** A disk write, with its part in the commit. */
export interface Write {
  readonly event: OwnedBlock;
  /** For a log slot: the home of the block that was copied into it. */
  readonly copyOf?: number;
  /** For the header: how many blocks it lists now. */
  readonly headerCount?: number;
}

export interface Transaction {
  /** 0 for the one that recovery replays. */
  number: number;
  /** `done` once it is over, until the next one logs a block. */
  phase: LogPhase | 'done';
  /** The writes that have completed in this phase. */
  progress: number;
  blocks: OwnedBlock[];
  /** For each block, the further changes that it absorbed. */
  readonly absorbed: Int32Array;
}

/** Returns an object that keeps itself up to date. */
export function trackLog(
  events: EventBus,
  onWrite: (write: Write, event: MachineEvent<'disk.write'>) => void,
): Readonly<Transaction> {
  const current: Transaction = {
    number: 0,
    phase: 'done',
    progress: 0,
    blocks: [],
    absorbed: new Int32Array(MAX_LOG_ENTRIES),
  };
  let nextNumber = 1;

  function begin(number: number, phase: LogPhase, blocks: OwnedBlock[]): void {
    current.number = number;
    current.phase = phase;
    current.progress = 0;
    current.blocks = blocks;
    current.absorbed.fill(0);
  }

  events.on('boot.start', () => begin(0, 'recover', []));
  events.on('log.recover', ({ blocks }) =>
    begin(
      0,
      'recover',
      blocks.map((block) => ({ block })),
    ),
  );
  events.on('log.write', (event) => {
    if (current.phase === 'done') begin(nextNumber, 'open', []);
    if (event.absorbed) current.absorbed[event.slot - 1]++;
    else current.blocks.push(event);
  });
  events.on('log.phase', ({ phase, transaction }) => {
    current.phase = phase === 'open' ? 'done' : phase;
    current.progress = 0;
    nextNumber = transaction;
  });
  events.on('disk.write', (event) => {
    const write = explainWrite(current, event);
    current.progress++;
    onWrite(write, event);
  });
  return current;
}

/** What the transaction's next write is for. */
export function explainWrite({ phase, progress, blocks }: Readonly<Transaction>, event: OwnedBlock): Write {
  const clears = phase === 'clear' || (phase === 'recover' && progress === blocks.length);
  const listed = clears ? 0 : undefined;
  return {
    event,
    copyOf: phase === 'write-log' ? blocks[progress].block : undefined,
    headerCount: phase === 'commit' ? blocks.length : listed,
  };
}
