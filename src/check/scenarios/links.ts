// What the scenarios on symbolic links have in common.
//
// Except where lengths are the point, every path has seven bytes. A kernel that forgets to end a target
// then nearly always gets away with it, so that its other mistakes can still be seen, and are not blamed on this one.

import type { RunScenario } from '../scenario.js';

export const TARGET = '/target';
export const [A, B, C] = ['/link-a', '/link-b', '/link-c'];

export const WITH_LINKS: Pick<RunScenario, 'needs' | 'disk'> = {
  needs: ['symbolic links'],
  disk: () => ({ files: { [TARGET]: 1, '/t': 1, '/a-longer-name': 1 } }),
};

/** Another path to the same file, as xv6 passes over repeated slashes. */
export function padded(path: string, length: number): string {
  return path.padStart(length, '/');
}

/** Names for a chain of links, the first of which is to be opened. */
export function chainOf(length: number): string[] {
  return Array.from({ length }, (_, i) => `/link${String(i).padStart(2, '0')}`);
}
