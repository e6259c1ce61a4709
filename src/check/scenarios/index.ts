import { GROUPS, type Scenario } from '../scenario.js';
import { BAD_CALLS } from './bad-calls.js';
import { CRASHES } from './crashes.js';
import { DIRECTORIES } from './directories.js';
import { addressCount, FORMAT, ownFlag, ownType } from './format.js';
import { FULL_DISK } from './full-disk.js';
import { GROW } from './grow.js';
import { LEAKS, plainOpen } from './leaks.js';
import { LOCKING } from './locking.js';
import { RACES } from './races.js';
import { SHORTAGE_SCENARIOS } from './shortages.js';
import { STRAY_BYTES } from './stray-bytes.js';
import { knownCall, SYMLINKS } from './symlinks.js';
import { TRUNCATE } from './truncate.js';

export const SCENARIOS: readonly Scenario[] = [
  FORMAT,
  GROW,
  TRUNCATE,
  FULL_DISK,
  SYMLINKS,
  BAD_CALLS,
  DIRECTORIES,
  LEAKS,
  SHORTAGE_SCENARIOS,
  LOCKING,
  RACES,
  STRAY_BYTES,
  CRASHES,
]
  .flat()
  .sort((a, b) => GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group));

const BEFORE_ANY_LINK: readonly Scenario[] = [ownFlag, ownType, knownCall];

/** The scenarios that must not have failed if this one is to run. */
export function prerequisitesOf(scenario: Scenario): Scenario[] {
  const isAboutLinks = scenario.needs?.includes('symbolic links') && !BEFORE_ANY_LINK.includes(scenario);
  return [
    ...('run' in scenario && scenario !== plainOpen ? [plainOpen] : []),
    ...('run' in scenario && scenario.needs?.includes('large files') ? [addressCount] : []),
    ...(isAboutLinks ? BEFORE_ANY_LINK : []),
    ...(scenario.after ?? []),
  ];
}
