// Sentences that the kernel and the tools both have to say about a disk.

import type { Layout } from './layout.js';

export function damageMessage(damage: string): string {
  return `the disk is damaged: ${damage}; check it with xv6 fsck`;
}

/** Why the layout cannot hold a file of this size, if that is so. */
export function sizeProblem(layout: Layout, name: string, size: number): string | undefined {
  if (size <= layout.maxFileSize) return undefined;
  return `${name} is too big: ${size} bytes, and the ${layout.name} layout holds ${layout.maxFileSize}`;
}
