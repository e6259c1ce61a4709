// Every short chain of links, crossed with the flags of `open`. src/check/link-model.ts judges the results.

import { T_DIR, T_SYMLINK, typeName } from '../../format/inode.js';
import { plural } from '../../format/text.js';
import { O_CREATE, O_NOFOLLOW, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { Undecided } from '../kernel-under-test.js';
import { allowedOutcomes, type ChainEnd, isForWriting, type OpenOutcome } from '../link-model.js';
import { type RunScenario, type Scenario, withCases } from '../scenario.js';
import { callText, type ScenarioRun } from '../scenario-run.js';
import { DEVICE, makeDevice, makeLink, TARGET, WITH_LINKS } from './links.js';

/** Those with fewer bits come first. */
const EVERY_FLAGS = [0, O_NOFOLLOW].flatMap((follow) =>
  [0, O_TRUNC, O_CREATE, O_CREATE | O_TRUNC].flatMap((change) =>
    [O_RDONLY, O_WRONLY, O_RDWR].map((access) => follow | change | access),
  ),
);
/** Past the limit that the lab suggests, to try both sides of it. */
const LONGEST_CHAIN = 12;
const CYCLE_LENGTHS = [1, 2, 3];

interface Chain {
  /** Each name with its target. The first is the one to open. */
  readonly links: readonly (readonly [name: string, target: string])[];
  readonly end: ChainEnd;
  readonly endPath: string;
}

const END_PATHS = {
  file: TARGET,
  directory: '/folder',
  device: DEVICE,
  nothing: '/nosuch',
  'emptied link': '/hollow',
} as const;

/** A link is named by its distance from the end, so a longer chain only adds to a shorter one. */
function linksTo(endPath: string, count: number, stem = '/link'): Chain['links'] {
  const nameAt = (distance: number): string => (distance === 0 ? endPath : stem + String(distance).padStart(2, '0'));
  return Array.from({ length: count }, (_, i) => [nameAt(count - i), nameAt(count - i - 1)]);
}

function chainTo(end: keyof typeof END_PATHS, count: number): Chain {
  return { links: linksTo(END_PATHS[end], count), end, endPath: END_PATHS[end] };
}

/** `before` links lead into the cycle. */
function chainIntoCycle(before: number, length: number): Chain {
  const nameAt = (i: number): string => `/ring${length}${'abc'[i % length]}`;
  const cycle = Array.from({ length }, (_, i) => [nameAt(i), nameAt(i + 1)] as const);
  return { links: [...linksTo(nameAt(0), before, `/to${length}-`), ...cycle], end: 'cycle', endPath: '' };
}

/** Makes whatever an earlier case has not made, or has spoiled. Returns whether the kernel allows such a chain. */
async function build(k: ScenarioRun, { links, end, endPath }: Chain): Promise<boolean> {
  if (end === 'nothing' && k.onDisk(endPath)) await k.must('unlink', endPath);
  if (end === 'device') await makeDevice(k);
  if (end === 'emptied link' && !k.onDisk(endPath)) {
    await k.must('symlink', TARGET, endPath);
    const fd = await k.attempt('open', endPath, O_WRONLY | O_NOFOLLOW | O_TRUNC);
    if (fd >= 0) await k.must('close', fd);
  }
  for (const [behind, [name, target]] of links.toReversed().entries()) {
    if (k.links.isUnchanged(name)) continue;
    if (k.onDisk(name)) await k.must('unlink', name);
    if (target !== END_PATHS.directory) {
      if (!(await makeLink(k, target, name, behind + 1))) return false;
    } else if ((await k.attempt('symlink', target, name)) < 0)
      throw new Undecided('symlink refuses to make a link to a directory');
  }
  // It comes last, for a kernel that refuses a target that is a directory already.
  if (end === 'directory' && !k.onDisk(endPath)) await k.must('mkdir', endPath);
  return true;
}

async function openChain(k: ScenarioRun, chain: Chain, flags: number): Promise<void> {
  if (!(await build(k, chain))) return;
  const { links, end, endPath } = chain;
  const [[path]] = links;
  const allowed = allowedOutcomes(links.length, end, flags);
  const fd = await k.attempt('open', path, flags);
  const status = fd < 0 ? undefined : await k.fstat(fd);
  const isOpened = (name: string): boolean => k.disk.reader.resolve(name, false) === status?.inum;
  let outcome: OpenOutcome = fd < 0 ? 'refused' : 'other';
  if (endPath && isOpened(endPath)) outcome = 'end';
  else if (status?.type === T_SYMLINK && isOpened(path)) outcome = 'link';

  const call = callText('open', [path, flags]);
  if (status?.type === T_DIR && isForWriting(flags))
    k.fail(
      `${path} leads to a directory, so opening it for writing should return -1`,
      `it returned ${fd}`,
      CAUSES.directory,
    );
  if (!allowed.includes(outcome)) {
    const wanted = { refused: 'return -1', link: 'open the link itself', end: `open ${endPath}`, other: '' }[
      allowed[0]
    ];
    const isTooDeep = links.length > 1 && flags === O_RDONLY;
    const subject =
      isTooDeep && end === 'file' ? `${path} is a chain of ${plural(links.length, 'link')}, so ${call}` : call;
    if (!status) k.wasRefused(`${subject} should ${wanted}`, 'it returned -1');
    const opened = [endPath, ...links.map(([name]) => name)].find((name) => name && isOpened(name));
    const cause = flags & O_NOFOLLOW || (outcome === 'link' && flags !== O_RDONLY) ? CAUSES.flags : undefined;
    k.fail(
      `${subject} should ${wanted}`,
      `it opened the ${typeName(status.type)} ${opened ?? `inode ${status.inum}`}`,
      cause,
    );
  }
  if (fd >= 0) await k.must('close', fd);
}

/** The smallest come first. Only the first link of a chain can matter to O_NOFOLLOW. */
function casesOf(chains: readonly Chain[]): ((k: ScenarioRun) => Promise<void>)[] {
  const flagsFor = ({ links: { length } }: Chain): number[] => {
    if (length <= 2) return EVERY_FLAGS.filter((flags) => length === 1 || !(flags & O_NOFOLLOW));
    return length === 3 ? [O_RDONLY, O_RDWR | O_TRUNC, O_RDWR | O_CREATE] : [O_RDONLY];
  };
  return chains
    .toSorted((a, b) => a.links.length - b.links.length)
    .flatMap((chain) => flagsFor(chain).map((flags) => (k: ScenarioRun) => openChain(k, chain, flags)));
}

function chainsTo(end: keyof typeof END_PATHS, longest = 3): Chain[] {
  return Array.from({ length: longest }, (_, i) => chainTo(end, i + 1));
}

function opening(what: string, chains: readonly Chain[], after: Scenario): RunScenario {
  return {
    ...WITH_LINKS,
    group: 'symlinks',
    name: `open gives an allowed result, with any flags, for each chain that ends in ${what}`,
    after: [after],
    cause: CAUSES.following,
    ...withCases(() => casesOf(chains)),
  };
}

export function chainsToFile(after: Scenario): Scenario {
  return opening('a file', chainsTo('file', LONGEST_CHAIN), after);
}

export function chainsToDirectory(after: Scenario): Scenario {
  return {
    ...opening('a directory', chainsTo('directory'), after),
    group: 'directories',
    name: 'a directory is not opened for writing through a link or a chain',
  };
}

export function otherChains(after: Scenario): Scenario[] {
  const cycles = CYCLE_LENGTHS.flatMap((length) => [0, 1, 2].map((before) => chainIntoCycle(before, length)));
  return [
    opening('a device', chainsTo('device'), after),
    opening('nothing', chainsTo('nothing'), after),
    opening('a link that O_TRUNC has emptied', chainsTo('emptied link', 2), after),
    { ...opening('a cycle', cycles, after), name: 'a cycle is an error', cause: CAUSES.cycle },
  ];
}
