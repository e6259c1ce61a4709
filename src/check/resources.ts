// The things that a system call takes and must give back, counted from the kernel's tables.

import { RESOURCE_KINDS, type ResourceKind } from '../explain/functions.js';
import type { KernelState } from '../explain/kernel-state.js';

export interface ResourceCount {
  readonly kind: ResourceKind;
  /** The block, the inode, or the file's place in its table. 0 for the kinds that have no identity. */
  readonly number: number;
  readonly count: number;
}

/** Every count that is not zero. */
export function resourcesIn({ log, buffers = [], inodes = [], files = [], processes }: KernelState): ResourceCount[] {
  const locks = ({ holder }: { holder?: number }): number => Number(holder !== undefined);
  return sum([
    { kind: 'operation', number: 0, count: log?.operations ?? 0 },
    ...buffers.flatMap((buffer): ResourceCount[] => {
      const pins = Number(buffer.references > 0 && (log?.homes.includes(buffer.block) ?? false));
      return [
        { kind: 'buffer lock', number: buffer.block, count: locks(buffer) },
        { kind: 'buffer reference', number: buffer.block, count: buffer.references - locks(buffer) - pins },
      ];
    }),
    ...inodes.flatMap((inode): ResourceCount[] => [
      { kind: 'inode lock', number: inode.inode, count: locks(inode) },
      { kind: 'inode reference', number: inode.inode, count: inode.references },
    ]),
    ...files.map(({ references }, number): ResourceCount => ({ kind: 'file reference', number, count: references })),
    { kind: 'descriptor', number: 0, count: processes.flatMap(({ fileAddresses }) => fileAddresses).length },
  ]);
}

/**
 * What a call has kept (a positive count) or released without owning it (a negative one), the most harmful first.
 * `descriptors` is how many the call was meant to open.
 */
export function imbalancesOf(before: KernelState, after: KernelState, descriptors: number): ResourceCount[] {
  const now = sum(unownedIn(after));
  const changes = sum([
    ...now,
    ...unownedIn(before).map(negated),
    { kind: 'descriptor', number: 0, count: -descriptors },
  ]);
  // A count that an earlier call has spoiled may come right again.
  const isWrongNow = ({ kind, number, count }: ResourceCount): boolean =>
    kind === 'descriptor' || now.some((each) => each.kind === kind && each.number === number && each.count * count > 0);
  return changes.filter(isWrongNow).sort((a, b) => RESOURCE_KINDS.indexOf(a.kind) - RESOURCE_KINDS.indexOf(b.kind));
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
  const toFiles = processes.flatMap(({ fileAddresses }) => fileAddresses);
  const toInodes = [
    ...processes.map(({ cwdAddress }) => cwdAddress),
    ...(files ?? []).filter(({ references }) => references > 0).map(({ inodeAddress }) => inodeAddress),
  ];
  const owners = (addresses: readonly unknown[], address: number): number =>
    addresses.filter((each) => each === address).length;
  const counts: ResourceCount[] = [
    ...resourcesIn(state),
    ...(files ?? []).map(({ address }, number): ResourceCount => {
      return { kind: 'file reference', number, count: -owners(toFiles, address) };
    }),
    ...inodes.map(({ address, inode }): ResourceCount => {
      return { kind: 'inode reference', number: inode, count: -owners(toInodes, address) };
    }),
  ];
  // Without the file table, we cannot see who owns a reference to an inode.
  return files ? counts : counts.filter(({ kind }) => kind !== 'inode reference');
}

function negated(resource: ResourceCount): ResourceCount {
  return { ...resource, count: -resource.count };
}

function sum(counts: readonly ResourceCount[]): ResourceCount[] {
  const totals = new Map<string, ResourceCount>();
  for (const { kind, number, count } of counts) {
    if (count === 0) continue;
    const key = `${kind} ${number}`;
    totals.set(key, { kind, number, count: count + (totals.get(key)?.count ?? 0) });
  }
  return [...totals.values()].filter(({ count }) => count !== 0);
}
