// A lookup of something else than the target of the link that is being followed.

import { factsOf } from '../../explain/functions.js';
import { plural, quoted } from '../../format/text.js';
import { CAUSES } from '../causes.js';
import type { MadeLink } from '../made-links.js';
import type { TraceStep } from '../trace.js';
import { type Clue, type Finding, labelled, stackOfLookup } from './clue.js';
import { inodeOf, isOfInodeType, resultsOfCalls } from './values.js';
import { usesThatMatter } from './variables.js';

interface WrongTarget extends Finding {
  /** The link, if it lacks its zero byte. */
  readonly unterminated?: MadeLink;
}

export function findWrongTarget(
  steps: readonly TraceStep[],
  linkAt: (inode: number) => MadeLink | undefined,
): WrongTarget | undefined {
  for (const [index, step] of steps.entries()) {
    const { kind, callee, path } = step;
    if (kind !== 'call' || factsOf(callee).looksUp !== 'last' || path === undefined) continue;
    const earlier = steps.slice(0, index);
    const read = resultsOfCalls(earlier, 'readi').at(-1);
    const type = earlier.findLast(isOfInodeType);
    const inode = read
      ? read.state.inodes?.find(({ address }) => address === read.arguments?.[0])
      : type && inodeOf(type);
    const link = inode && linkAt(inode.inode);
    // A kernel may put the link's directory before a relative target.
    if (!link || path.endsWith(link.target)) continue;
    const lookup = { stack: stackOfLookup(step, earlier), what: `looks up ${shown(path)}` };
    const finding = read ? explainMisread(link, path, lookup, read) : explainRemembered(link, path, lookup, earlier);
    if (finding) return finding;
  }
  return undefined;
}

function explainMisread(link: MadeLink, path: string, lookup: Clue, read: TraceStep): WrongTarget {
  const { target, size = 0 } = link;
  const asked = plural(read.arguments?.[4] ?? 0, 'byte');
  const reads = { stack: read.stack, what: `asks for ${asked}, and gets ${read.value}` };
  const hasNoEnd = path.startsWith(target);
  const isCut = target.startsWith(path) && (read.value ?? 0) < target.length;
  return {
    statement: `the target ${shown(target)} is looked up as ${shown(path)}`,
    cause: hasNoEnd ? CAUSES.unterminated : isCut ? CAUSES.cutShort : undefined,
    clues: hasNoEnd || target.startsWith(path) ? [reads, lookup] : [lookup, reads],
    unterminated: hasNoEnd && size <= target.length ? link : undefined,
  };
}

/** The link has not been read, and a variable has been used since its type was looked at. */
function explainRemembered(
  link: MadeLink,
  path: string,
  lookup: Clue,
  earlier: readonly TraceStep[],
): Finding | undefined {
  const uses = usesThatMatter(earlier.slice(earlier.findLastIndex(isOfInodeType))).filter(
    ({ callee }) => callee === undefined || factsOf(callee).usesMemory,
  );
  if (uses.length === 0 || earlier.some(({ callee }) => callee === 'bread')) return undefined;
  return {
    statement: `the link to ${shown(link.target)} is not read, and ${shown(path)} is looked up in its place`,
    cause: CAUSES.rememberedTarget,
    clues: [...labelled(uses, ({ variable }) => `uses what an earlier call has left in ${variable}`), lookup],
  };
}

/** A long path of a scenario starts with many slashes. */
function shown(path: string): string {
  return quoted(path.replace(/^\/{6,}/, '//…/'), 40);
}
