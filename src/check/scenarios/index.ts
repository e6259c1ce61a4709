import type { Scenario } from '../scenario.js';
import { BAD_CALLS } from './bad-calls.js';
import { CRASHES } from './crashes.js';
import { DIRECTORIES } from './directories.js';
import { FORMAT } from './format.js';
import { FULL_DISK } from './full-disk.js';
import { GROW } from './grow.js';
import { LEAKS } from './leaks.js';
import { STRAY_BYTES } from './stray-bytes.js';
import { SYMLINKS } from './symlinks.js';
import { TRUNCATE } from './truncate.js';

/** Each comes later than those that it is `after`. */
export const SCENARIOS: readonly Scenario[] = [
  FORMAT,
  GROW,
  TRUNCATE,
  FULL_DISK,
  SYMLINKS,
  BAD_CALLS,
  DIRECTORIES,
  LEAKS,
  STRAY_BYTES,
  CRASHES,
].flat();
