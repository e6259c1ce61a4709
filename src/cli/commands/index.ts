import type { Command } from '../command.js';
import { check } from './check.js';
import { crashtest } from './crashtest.js';
import { demo } from './demo.js';
import { diff } from './diff.js';
import { fsck } from './fsck.js';
import { get } from './get.js';
import { grade } from './grade.js';
import { inspect } from './inspect.js';
import { mkfs } from './mkfs.js';
import { put } from './put.js';
import { run } from './run.js';

export const SUBCOMMANDS: readonly Command[] = [
  check,
  run,
  demo,
  grade,
  crashtest,
  mkfs,
  fsck,
  inspect,
  diff,
  put,
  get,
];
