// Which results `open` and `symlink` may give for a chain of links. Where the lab leaves a choice, every choice is allowed.

import { O_CREATE, O_NOFOLLOW, O_RDWR, O_WRONLY } from '../kernel/abi.js';

/** What the last link of a chain names. */
export type ChainEnd = 'file' | 'directory' | 'device' | 'nothing' | 'emptied link' | 'cycle';

/** `link` is the first link of the chain, and `end` is what the last one names. */
export type OpenOutcome = 'refused' | 'link' | 'end' | 'other';

/** The lab's symlinktest follows this many. It suggests a limit of 10, but does not ask for one. */
const LINKS_THAT_MUST_WORK = 3;

export function isForWriting(flags: number): boolean {
  return (flags & (O_WRONLY | O_RDWR)) !== 0;
}

/** `symlink` may refuse to make a link that `open` need not follow. A longer cycle is in the lab's symlinktest. */
export function mayBeRefused(target: string, path: string, depth: number): boolean {
  return target === path || depth > LINKS_THAT_MUST_WORK;
}

/** The first is what Unix gives, or else what the lab asks for. */
export function allowedOutcomes(links: number, end: ChainEnd, flags: number): OpenOutcome[] {
  // A kernel may refuse to change a link. What it must not do is follow it.
  if (flags & O_NOFOLLOW) return flags === O_NOFOLLOW ? ['link'] : ['link', 'refused'];
  // An empty path is the working directory in xv6, and an error in Unix.
  if (end === 'emptied link') return ['refused', 'link', 'end', 'other'];
  const canBeOpened = end === 'file' || end === 'device' || (end === 'directory' && !isForWriting(flags));
  // The lab does not say whether O_CREATE follows a link.
  if (flags & O_CREATE) return canBeOpened || end === 'nothing' ? ['end', 'refused', 'link'] : ['refused', 'link'];
  if (!canBeOpened) return ['refused'];
  return end === 'file' && links <= LINKS_THAT_MUST_WORK ? ['end'] : ['end', 'refused'];
}
