// A call must be all or nothing, so all that it stores belongs in one transaction.

import type { EventBus } from '../devices/event-bus.js';
import { BLOCK_SIZE } from '../format/block.js';
import { logCapacity, OPERATION_BLOCKS } from '../format/log-header.js';
import type { Superblock } from '../format/superblock.js';

/** The one exception, as in xv6: a long write is all or nothing only in parts of this size. */
const PART_OF_A_WRITE = 3 * BLOCK_SIZE;

interface CallInProgress {
  readonly name: string;
  /** The transaction that it last stored in, and how much it has stored there. */
  transaction?: { isCrowded: boolean };
  bytes: number;
}

export function findSplitCalls(events: EventBus, superblock: Superblock, onSplit: (message: string) => void): void {
  const calls = new Map<number | undefined, CallInProgress>();
  // A part may end early if the log has no room to spare.
  const isSmall = logCapacity(superblock) < 2 * OPERATION_BLOCKS;
  let transaction = { isCrowded: isSmall };
  events.on('log.commit', () => {
    transaction = { isCrowded: isSmall };
  });
  events.on('log.begin', ({ operations }) => {
    transaction.isCrowded ||= operations > 1;
  });
  events.on('syscall.enter', ({ pid, name }) => calls.set(pid, { name, bytes: 0 }));
  events.on('proc.exit', ({ pid }) => calls.delete(pid));
  events.tapContent((_inode, _offset, { length }) => {
    const call = calls.get(events.runningPid);
    if (!call) return;
    if (call.transaction && call.transaction !== transaction) {
      const mayEnd = call.name === 'write' && (call.bytes === PART_OF_A_WRITE || call.transaction.isCrowded);
      if (!mayEnd) onSplit(`only a part of the ${call.name} call of pid ${events.runningPid} is committed`);
      call.bytes = 0;
    }
    call.transaction = transaction;
    call.bytes += length;
  });
}
