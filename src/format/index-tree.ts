// A file's index tree as text, for `bmap` and `xv6 inspect`.

import { LEVEL_NAMES } from './layout.js';

/** A block of a file: data at level 0, or else an index block with those that it points to. */
export interface IndexNode {
  readonly block: number;
  readonly level: number;
  /** The first block of the file that is in it or under it. */
  readonly fileBlock: number;
  readonly children?: readonly IndexNode[];
  /** Why it was not followed, on a damaged disk. */
  readonly problem?: string;
}

/** A long row of index blocks is shown by its ends. */
const SHOWN_AT_EACH_END = 2;

export function formatIndexTree(nodes: readonly IndexNode[], indent = ''): string[] {
  const lines = dataRuns(nodes.filter(({ level }) => level === 0)).map((run) => indent + run);
  const indexes = nodes.filter(({ level }) => level > 0);
  const hidden = indexes.slice(SHOWN_AT_EACH_END, -SHOWN_AT_EACH_END);
  const elides = hidden.length > 1 && !hidden.some(hasProblem);
  for (const node of indexes) {
    if (elides && node === hidden[0]) lines.push(`${indent}… ${hidden.length} more ${LEVEL_NAMES[node.level]} blocks`);
    if (elides && hidden.includes(node)) continue;
    lines.push(`${indent}${LEVEL_NAMES[node.level]} block ${node.block}${remark(node)}`);
    lines.push(...formatIndexTree(node.children ?? [], `${indent}  `));
  }
  return lines;
}

/** "blocks 0–10 → 670–680" for each stretch that is contiguous on the disk. */
function dataRuns(nodes: readonly IndexNode[]): string[] {
  const runs: string[] = [];
  for (let start = 0, end = 0; start < nodes.length; start = ++end) {
    while (end + 1 < nodes.length && follows(nodes[end], nodes[end + 1])) end++;
    const [first, last] = [nodes[start], nodes[end]];
    if (first === last) runs.push(`block ${first.fileBlock} → ${first.block}${remark(first)}`);
    else runs.push(`blocks ${first.fileBlock}–${last.fileBlock} → ${first.block}–${last.block}`);
  }
  return runs;
}

function follows(a: IndexNode, b: IndexNode): boolean {
  return b.fileBlock === a.fileBlock + 1 && b.block === a.block + 1 && !a.problem && !b.problem;
}

function hasProblem(node: IndexNode): boolean {
  return node.problem !== undefined || (node.children?.some(hasProblem) ?? false);
}

function remark({ problem }: IndexNode): string {
  return problem ? ` (${problem})` : '';
}
