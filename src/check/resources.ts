// The things that a system call takes and must give back, counted from the kernel's tables.

import { RESOURCE_KINDS, type ResourceKind } from '../explain/functions.js';
import type { KernelState } from '../explain/kernel-state.js';

export interface ResourceCount {
  readonly kind: ResourceKind;
  /** The block, the inode, or the file's place in its table. 0 for the kinds that have no identity. */
  readonly number: number;
  readonly count: number;
}

/** Adds up counts of the same thing. */
class Tally {
  private readonly totals = new Map<string, ResourceCount>();

  add(kind: ResourceKind, number: number, count: number): void {
    if (count === 0) return;
    const key = `${kind} ${number}`;
    this.totals.set(key, { kind, number, count: count + (this.totals.get(key)?.count ?? 0) });
  }

  /** Those that are not zero. */
  get counts(): ResourceCount[] {
    return [...this.totals.values()].filter(({ count }) => count !== 0);
  }
}

/** Every count that is not zero. */
export function resourcesIn(state: KernelState): ResourceCount[] {
  return tallyOf(state).counts;
}

function tallyOf({ log, buffers = [], inodes = [], files = [], processes }: KernelState): Tally {
  const tally = new Tally();
  tally.add('operation', 0, log?.operations ?? 0);
  for (const { block, references, holder } of buffers) {
    const locks = Number(holder !== undefined);
    const pins = Number(references > 0 && (log?.homes.includes(block) ?? false));
    tally.add('buffer lock', block, locks);
    tally.add('buffer reference', block, references - locks - pins);
  }
  for (const { inode, references, holder } of inodes) {
    tally.add('inode lock', inode, Number(holder !== undefined));
    tally.add('inode reference', inode, references);
  }
  for (const [number, { references }] of files.entries()) tally.add('file reference', number, references);
  for (const { fileAddresses } of processes) tally.add('descriptor', 0, fileAddresses.length);
  return tally;
}

/**
 * What a call has kept (a positive count) or released without owning it (a negative one), the most harmful first.
 * `descriptors` is how many the call was meant to open.
 */
export function imbalancesOf(before: KernelState, after: KernelState, descriptors: number): ResourceCount[] {
  const now = unownedIn(after);
  const changes = new Tally();
  for (const { kind, number, count } of now) changes.add(kind, number, count);
  for (const { kind, number, count } of unownedIn(before)) changes.add(kind, number, -count);
  changes.add('descriptor', 0, -descriptors);
  // A count that an earlier call has spoiled may come right again.
  const isWrongNow = ({ kind, number, count }: ResourceCount): boolean =>
    kind === 'descriptor' || now.some((each) => each.kind === kind && each.number === number && each.count * count > 0);
  return changes.counts
    .filter(isWrongNow)
    .sort((a, b) => RESOURCE_KINDS.indexOf(a.kind) - RESOURCE_KINDS.indexOf(b.kind));
}

/** A kernel that keeps only these goes on working for a while, so its other calls can still be judged. */
export function isMereLeak({ kind, count }: ResourceCount): boolean {
  return count > 0 && ['descriptor', 'file reference', 'inode reference'].includes(kind);
}

export function countOf(state: KernelState, wanted: Omit<ResourceCount, 'count'>): number {
  return resourcesIn(state).find(({ kind, number }) => kind === wanted.kind && number === wanted.number)?.count ?? 0;
}

/** A descriptor owns a reference to its file. A file and a working directory own one to their inode. */
function unownedIn(state: KernelState): ResourceCount[] {
  const { processes, files, inodes = [] } = state;
  const tally = tallyOf(state);
  const disownInode = (wanted: number | undefined): void => {
    const entry = inodes.find(({ address }) => address === wanted);
    if (entry) tally.add('inode reference', entry.inode, -1);
  };
  for (const { fileAddresses, cwdAddress } of processes) {
    disownInode(cwdAddress);
    for (const wanted of fileAddresses) {
      const number = files?.findIndex(({ address }) => address === wanted) ?? -1;
      if (number >= 0) tally.add('file reference', number, -1);
    }
  }
  for (const { references, inodeAddress } of files ?? []) if (references > 0) disownInode(inodeAddress);
  // Without the file table, we cannot see who owns a reference to an inode.
  return tally.counts.filter(({ kind }) => files || kind !== 'inode reference');
}
