import type { Program } from '../src/user/index.js';
import bigfile from './bigfile.js';
import cat from './cat.js';
import echo from './echo.js';
import forktest from './forktest.js';
import grep from './grep.js';
import help from './help.js';
import init from './init.js';
import kill from './kill.js';
import ln from './ln.js';
import ls from './ls.js';
import mkdir from './mkdir.js';
import readlink from './readlink.js';
import rm from './rm.js';
import sh from './sh/index.js';
import stressfs from './stressfs.js';
import symlinktest from './symlinktest.js';
import wc from './wc.js';
import zombie from './zombie.js';

/** In the order that a new disk holds them. */
export const BUILT_IN_PROGRAMS: readonly Program[] = [
  bigfile,
  cat,
  echo,
  forktest,
  grep,
  help,
  init,
  kill,
  ln,
  ls,
  mkdir,
  readlink,
  rm,
  sh,
  stressfs,
  symlinktest,
  wc,
  zombie,
];
