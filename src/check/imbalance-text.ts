// Words for the things that a call has kept, or has released without owning them.

import type { ResourceKind } from '../explain/functions.js';
import type { KernelNames } from '../explain/kernel-state.js';
import { blockName, inodeName } from '../explain/trouble-text.js';
import { CAUSES, type FailureCause } from './causes.js';
import { type CallDescription, ScenarioFailure } from './failure.js';
import type { ResourceCount } from './resources.js';

const MAX_NAMED = 3;

interface ResourceWords {
  readonly cause: FailureCause;
  /** `it` is the inode or the block. The first two finish a message, and the others label lines of the source. */
  kept(it: string): string;
  lost(it: string): string;
  taken(it: string): string;
  returns(it: string): string;
}

export const RESOURCE_WORDS: Readonly<Record<ResourceKind, ResourceWords>> = {
  operation: {
    cause: CAUSES.noEndOp,
    kept: () => 'left its transaction open',
    lost: () => 'called end_op() more often than begin_op()',
    taken: () => 'the transaction was opened here',
    returns: () => 'returns without end_op()',
  },
  'buffer lock': {
    cause: CAUSES.bufferKept,
    kept: (it) => `kept the buffer of ${it}`,
    lost: (it) => `unlocked the buffer of ${it}, which it had not locked`,
    taken: (it) => `the buffer of ${it} was taken here`,
    returns: (it) => `returns still holding the buffer of ${it}`,
  },
  'inode lock': {
    cause: CAUSES.lockKept,
    kept: (it) => `left ${it} locked`,
    lost: (it) => `unlocked ${it}, which it had not locked`,
    taken: (it) => `${it} was locked here`,
    returns: (it) => `returns with ${it} still locked`,
  },
  descriptor: {
    cause: CAUSES.descriptorKept,
    kept: () => 'kept a file descriptor',
    lost: () => 'closed a file descriptor that should be open',
    taken: () => 'the descriptor was taken here',
    returns: () => 'returns with the descriptor still taken',
  },
  'file reference': {
    cause: CAUSES.descriptorKept,
    kept: () => 'kept an entry of the file table',
    lost: () => 'released an entry of the file table that a descriptor still uses',
    taken: () => 'the entry of the file table was taken here',
    returns: () => 'returns still holding the entry',
  },
  'inode reference': {
    cause: CAUSES.referenceKept,
    kept: (it) => `kept a reference to ${it}`,
    lost: (it) => `released one reference too many to ${it}`,
    taken: (it) => `the reference to ${it} was taken here`,
    returns: (it) => `returns still holding ${it}`,
  },
  page: {
    cause: CAUSES.pageKept,
    kept: () => 'kept a page of memory, as it does each time',
    lost: () => 'freed a page that it did not own',
    taken: () => 'the page was taken here',
    returns: () => 'returns without kfree()',
  },
  'buffer reference': {
    cause: CAUSES.bufferKept,
    kept: (it) => `kept a reference to the buffer of ${it}`,
    lost: (it) => `released one reference too many to the buffer of ${it}`,
    taken: (it) => `the reference to the buffer of ${it} was taken here`,
    returns: (it) => `returns still holding the buffer of ${it}`,
  },
};

/** "inode 17" or "block 46". */
export function shortNameOf({ kind, number }: Omit<ResourceCount, 'count'>): string {
  return `${kind.startsWith('inode') ? 'inode' : 'block'} ${number}`;
}

export function imbalanceFailure(
  { text, position: call, situation }: CallDescription,
  result: unknown,
  imbalances: readonly ResourceCount[],
  names: KernelNames,
): ScenarioFailure {
  // Whoever keeps the lock of an inode usually keeps its reference too.
  const isImplied = ({ kind, number, count }: ResourceCount): boolean =>
    kind === 'inode reference' &&
    count > 0 &&
    imbalances.some((each) => each.kind === 'inode lock' && each.number === number);
  const parts = imbalances
    .filter((each) => !isImplied(each))
    .map(({ kind, number, count }) => {
      const it = (kind.startsWith('inode') ? inodeName : blockName)(number, names);
      return RESOURCE_WORDS[kind][count > 0 ? 'kept' : 'lost'](it);
    });
  const more = parts.length > MAX_NAMED ? `, and ${parts.length - MAX_NAMED} more` : '';
  const [{ kind, count }] = imbalances;
  const returned = `${text} returned${typeof result === 'number' ? ` ${result}` : ''}`;
  const kinds = new Set(imbalances.map((each) => `${each.kind} ${Math.sign(each.count)}`));
  return new ScenarioFailure(`${returned}, but ${parts.slice(0, MAX_NAMED).join(', and ')}${more}`, {
    cause: count > 0 ? RESOURCE_WORDS[kind].cause : CAUSES.releasedTooOften,
    call,
    imbalances,
    appearance: situation && kind !== 'buffer lock' ? [situation, result === -1, ...kinds].join() : undefined,
    isSerious: true,
  });
}
