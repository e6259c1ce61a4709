import { type Program, withHelp } from '../src/user/index.js';
import bigfile from './bigfile.js';
import bmap from './bmap.js';
import cat from './cat.js';
import clear from './clear.js';
import cp from './cp.js';
import crash from './crash.js';
import df from './df.js';
import dorphan from './dorphan.js';
import echo from './echo.js';
import fill from './fill.js';
import forktest from './forktest.js';
import forphan from './forphan.js';
import grep from './grep.js';
import grind from './grind.js';
import help from './help.js';
import hexdump from './hexdump.js';
import init from './init.js';
import kill from './kill.js';
import ln from './ln.js';
import logstress from './logstress.js';
import ls from './ls.js';
import mkdir from './mkdir.js';
import mv from './mv.js';
import ps from './ps.js';
import pwd from './pwd.js';
import readlink from './readlink.js';
import rm from './rm.js';
import sh from './sh/index.js';
import sleep from './sleep.js';
import stat from './stat.js';
import stressfs from './stressfs.js';
import symlinktest from './symlinktest.js';
import time from './time.js';
import usertests from './usertests/index.js';
import wc from './wc.js';
import zombie from './zombie.js';

/** In the order that a new disk holds them. `echo --help` prints its word, like any other. */
export const BUILT_IN_PROGRAMS: readonly Program[] = [
  bigfile,
  bmap,
  cat,
  clear,
  cp,
  crash,
  df,
  dorphan,
  echo,
  fill,
  forktest,
  forphan,
  grep,
  grind,
  help,
  hexdump,
  init,
  kill,
  ln,
  logstress,
  ls,
  mkdir,
  mv,
  ps,
  pwd,
  readlink,
  rm,
  sh,
  sleep,
  stat,
  stressfs,
  symlinktest,
  time,
  usertests,
  wc,
  zombie,
].map((program) => (program === echo ? echo : withHelp(program)));
