// Each address must be a data block, that no other address names, and that the file's size calls for.
//
// A file with a fault is rebuilt: its data blocks stay where they are, under new index blocks.

import { BLOCK_SIZE, blocksFor, readBlock } from '../../format/block.js';
import { isZero } from '../../format/bytes.js';
import { ENTRY_SIZE } from '../../format/directory-entry.js';
import { type DiskInode, T_DIR } from '../../format/inode.js';
import { ENTRIES_PER_INDEX, newIndexBlocks } from '../../format/layout.js';
import { dataStart, isDataBlock } from '../../format/superblock.js';
import { readSwappedTree } from '../../format/swapped-tree.js';
import { plural } from '../../format/text.js';
import type { FaultDetails, RepairDraft } from './draft.js';

/** An index block that several files name is read for the first few. This bounds the work on a wild disk. */
const MAX_SHARED_READS = 3;

/** What an inode's tree was found to hold. */
interface Survey {
  readonly inum: number;
  readonly inode: DiskInode;
  /** By file block. A negative number is a block that another address claimed first. */
  readonly data: Map<number, number>;
  readonly indexes: number[];
  readonly findings: Omit<FaultDetails, 'repair' | 'inode'>[];
}

/** Notes who owns each block. Returns the files that need rebuilding, which can only start once all claims are in. */
export function claimBlocks(draft: RepairDraft): Survey[] {
  const unsound = [...draft.inodes].filter(
    ([inum, inode]) => !claimIfSwapped(draft, inum, inode) && !claimIfSound(draft, inum, inode),
  );
  const sharedReads = new Map<number, number>();
  return unsound.map(([inum, inode]) => survey(draft, inum, inode, sharedReads));
}

/** Sound files claim first, so that a shared block is blamed on a file that has other faults too. */
function claimIfSound(draft: RepairDraft, inum: number, inode: DiskInode): boolean {
  const fileBlocks = blocksFor(inode.size);
  const claimed: number[] = [];
  let dataBlocks = 0;
  let isSound = !hasOddSize(inode);
  draft.reader.visitBlocks(inode, (block, level, fileBlock) => {
    isSound &&= isDataBlock(draft.superblock, block) && draft.owners[block] === 0;
    isSound &&= fileBlock < fileBlocks || isSpare(draft, inode, block, fileBlock);
    if (!isSound) return false;
    draft.claim(block, inum);
    claimed.push(block);
    if (level === 0 && fileBlock < fileBlocks) dataBlocks++;
    return true;
  });
  if (isSound && dataBlocks === fileBlocks) return true;
  for (const block of claimed) draft.release(block);
  return false;
}

/**
 * Real xv6 maps a block before it copies into it. If the pointer is bad, or the disk fills up below
 * an index block, that stays just past the end. The next write uses it, and `itrunc` frees it.
 */
function isSpare(draft: RepairDraft, { size }: DiskInode, block: number, fileBlock: number): boolean {
  if (fileBlock !== blocksFor(size) || !isDataBlock(draft.superblock, block)) return false;
  return size % BLOCK_SIZE === 0 || isZero(readBlock(draft, block));
}

/** Its kernel can read it, and a rebuilt tree would only fail there, so it is named and left alone. */
function claimIfSwapped(draft: RepairDraft, inum: number, inode: DiskInode): boolean {
  if (!readSwappedTree(draft, draft.volume, inode)) return false;
  draft.reader.visitBlocks(inode, (block) => {
    if (isDataBlock(draft.superblock, block)) draft.claim(block, inum);
    return true;
  });
  draft.report({
    kind: 'swapped-indexes',
    inode: inum,
    block: inode.addrs[draft.volume.layout.direct + 1],
    problem:
      'has its two indexes swapped: bmap used n % 256 in the doubly indirect block, and n / 256 in the one below',
    repair: 'left it, because the mistake is in the kernel that wrote it',
  });
  return true;
}

function hasOddSize({ type, size }: DiskInode): boolean {
  return type === T_DIR && size % ENTRY_SIZE !== 0;
}

function survey(draft: RepairDraft, inum: number, inode: DiskInode, sharedReads: Map<number, number>): Survey {
  const { superblock, owners } = draft;
  const found: Survey = { inum, inode, data: new Map(), indexes: [], findings: [] };
  const [strays, shared]: number[][] = [[], []];
  const fileBlocks = blocksFor(inode.size);
  let [within, beyond] = [0, 0];
  let hasOnlySpares = true;

  draft.reader.visitBlocks(inode, (block, level, fileBlock) => {
    if (fileBlock >= fileBlocks) beyond++;
    else if (level === 0) within++;
    hasOnlySpares &&= fileBlock < fileBlocks || isSpare(draft, inode, block, fileBlock);
    if (!isDataBlock(superblock, block)) {
      strays.push(block);
      return false;
    }
    const isTaken = owners[block] !== 0;
    if (isTaken) shared.push(block);
    else draft.claim(block, inum);
    if (level === 0) found.data.set(fileBlock, isTaken ? -block : block);
    else if (!isTaken) found.indexes.push(block);
    else sharedReads.set(block, (sharedReads.get(block) ?? 0) + 1);
    return (sharedReads.get(block) ?? 0) <= MAX_SHARED_READS;
  });

  const others = (blocks: number[]): string => (blocks.length > 1 ? ` and ${blocks.length - 1} more` : '');
  if (strays.length > 0) {
    const problem = `points to block ${strays[0]}${others(strays)}, outside the data blocks ${dataStart(superblock)}–${superblock.size - 1}`;
    found.findings.push({ kind: 'bad-address', block: strays[0], problem });
  }
  if (shared.length > 0) {
    const [block] = shared;
    const isOwn = owners[block] === inum;
    const problem = isOwn
      ? `uses block ${block}${others(shared)} twice`
      : `shares block ${block}${others(shared)} with`;
    found.findings.push({ kind: 'duplicate-block', block, shared, problem, other: isOwn ? undefined : owners[block] });
  }
  // A rebuilt file must not grow into its spare block, which goes the way of its old index blocks.
  const spare = hasOnlySpares ? found.data.get(fileBlocks) : undefined;
  if (spare !== undefined && found.data.delete(fileBlocks) && spare > 0) found.indexes.push(spare);
  const sizeProblem = describeSize(inode, within, hasOnlySpares ? 0 : beyond);
  if (sizeProblem && strays.length === 0) found.findings.push({ kind: 'size', problem: sizeProblem });
  return found;
}

function describeSize(inode: DiskInode, within: number, beyond: number): string | undefined {
  const needs = `has size ${inode.size}, which takes ${plural(blocksFor(inode.size), 'block')}`;
  if (within < blocksFor(inode.size)) return `${needs}, but it has ${within}`;
  if (beyond > 0) return `${needs}, but it has ${beyond} more past its end`;
  return hasOddSize(inode)
    ? `is a directory of size ${inode.size}, which is not a multiple of ${ENTRY_SIZE}`
    : undefined;
}

export function rebuildFiles(draft: RepairDraft, surveys: readonly Survey[]): void {
  if (surveys.length === 0) return;
  // A block that two files share is copied before either can change it.
  const shared = surveys.flatMap(({ data }) => [...data.values()].filter((block) => block < 0));
  const originals = new Map([...new Set(shared)].map((block) => [block, readBlock(draft, -block)]));
  // If blocks run short, directories need them most.
  for (const found of surveys.toSorted((a, b) => Number(b.inode.type === T_DIR) - Number(a.inode.type === T_DIR))) {
    const repair = rebuild(draft, found, originals);
    for (const finding of found.findings) draft.report({ ...finding, inode: found.inum, repair });
  }
}

function rebuild(
  draft: RepairDraft,
  { inum, inode, data, indexes }: Survey,
  originals: Map<number, Uint8Array>,
): string {
  const { plan, size } = planContent(draft, inode, data);
  const kept = new Set(plan);
  for (const block of [...indexes, ...data.values()]) if (block > 0 && !kept.has(block)) draft.release(block);

  const oldSize = inode.size;
  inode.addrs.fill(0);
  let [length, copied, zeroed] = [0, 0, 0];
  for (const block of plan) {
    // The data block is secured first, so that a full disk never leaves an index block with nothing under it.
    const home = block > 0 ? block : draft.allocate(inum);
    if (home === 0 || !draft.hasFree(newIndexBlocks(draft.volume.layout, length))) break;
    draft.map(inum, inode, length++, () => home);
    const original = originals.get(block);
    if (original) draft.edit(home).set(original);
    if (block < 0) copied++;
    if (block === 0) zeroed++;
  }
  inode.size = Math.min(size, length * BLOCK_SIZE);
  draft.saveInode(inum, inode);

  const changes = [
    copied > 0 && `gave it its own copy of ${plural(copied, 'block')}`,
    zeroed > 0 && `filled ${plural(zeroed, 'missing block')} with zeros`,
    inode.size !== oldSize && `set its size to ${inode.size}`,
  ];
  return changes.filter(Boolean).join(', ') || 'dropped the addresses past its end';
}

/** The blocks that the file will have, in order: 0 for one to fill with zeros. */
function planContent(draft: RepairDraft, inode: DiskInode, data: Survey['data']): { plan: number[]; size: number } {
  const { maxFileSize } = draft.volume.layout;
  let end = Math.min(blocksFor(inode.size), blocksFor(maxFileSize));
  // Data that goes on past the size is kept: the size is as likely to be wrong as the addresses.
  const sizeEnd = end;
  while ((data.get(end) ?? 0) > 0 && end < blocksFor(maxFileSize)) end++;
  const present = [...data].filter(([fileBlock]) => fileBlock < end);
  const length = (present.at(-1)?.[0] ?? -1) + 1;

  // Filling a gap keeps later data at its offset, but a wild address must not make a huge file.
  const fillsGaps = length - present.length <= Math.max(present.length, ENTRIES_PER_INDEX);
  const plan = fillsGaps ? Array.from({ length }, (_, i) => data.get(i) ?? 0) : present.map(([, block]) => block);
  const size = Math.min(end > sizeEnd ? end * BLOCK_SIZE : inode.size, maxFileSize);
  return { plan, size: inode.type === T_DIR ? Math.ceil(size / ENTRY_SIZE) * ENTRY_SIZE : size };
}
