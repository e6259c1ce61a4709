// What the scenarios on symbolic links have in common.
//
// Except where lengths are the point, every path has seven bytes. A kernel that forgets the zero byte after a
// target then nearly always works, so its other mistakes can still be seen, and are not blamed on this one.

import { mayBeRefused } from '../link-model.js';
import type { RunScenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';

export const TARGET = '/target';
export const DEVICE = '/device';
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

/** A second name for the console. It has seven bytes, like the other paths. */
export async function makeDevice(k: ScenarioRun): Promise<void> {
  if (!k.onDisk(DEVICE)) await k.must('link', '/console', DEVICE);
}

/** Returns whether it was made. `depth` is the number of links from this one to the end of its chain. */
export async function makeLink(k: ScenarioRun, target: string, path: string, depth = 1): Promise<boolean> {
  const call = mayBeRefused(target, path, depth) ? k.attempt('symlink', target, path) : k.must('symlink', target, path);
  return (await call) >= 0;
}

export async function makeChain(k: ScenarioRun, links: readonly string[], target: string): Promise<void> {
  for (const [i, link] of links.entries()) await makeLink(k, links[i + 1] ?? target, link);
}

/**
 * Links in /folder whose targets are relative: a chain to a file, a broken link and a cycle. Returns their paths, in that order.
 * A kernel that starts from the link's directory has code of its own for them.
 */
export async function makeRelativeLinks(k: ScenarioRun): Promise<string[]> {
  if (!k.onDisk('/folder')) await k.must('mkdir', '/folder');
  await k.must('link', TARGET, '/folder/sibling');
  const links = { 'to-file': 'sibling', 'to-link': 'to-file', broken1: 'nowhere', circle1: 'circle1' };
  for (const [name, target] of Object.entries(links)) await k.attempt('symlink', target, `/folder/${name}`);
  return ['to-link', 'broken1', 'circle1'].map((name) => `/folder/${name}`);
}

/** Any result will do, so long as the call returns and keeps nothing. */
export async function tryOpen(k: ScenarioRun, path: string, flags: number): Promise<void> {
  const fd = await k.attempt('open', path, flags);
  if (fd >= 0) await k.must('close', fd);
}
