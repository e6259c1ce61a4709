// A tree of files on its way between the host and an image.

import type { Content } from './mkfs.js';

/** Deeper than any real tree, and shallow enough for the host's paths and our stack. */
export const MAX_TREE_DEPTH = 200;

export type TreeNode = TreeFile | TreeLink | TreeDirectory;

interface Named {
  readonly name: string;
  /** Where it comes from, for messages. */
  readonly origin: string;
}

/** Names with the same identity are hard links to one file. */
export interface TreeFile extends Named {
  readonly kind: 'file';
  readonly identity: string;
  readonly content: Content;
}

export interface TreeLink extends Named {
  readonly kind: 'symlink';
  readonly identity: string;
  readonly target: string;
}

export interface TreeDirectory extends Named {
  readonly kind: 'directory';
  readonly children: readonly TreeNode[];
}

export function* allNodes(node: TreeNode): Generator<TreeNode> {
  const nodes = [node];
  for (const next of nodes) {
    yield next;
    if (next.kind === 'directory') for (const child of next.children) nodes.push(child);
  }
}
