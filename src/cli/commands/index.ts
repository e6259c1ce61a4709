import type { Command } from '../command.js';
import { checkCommand } from './check.js';
import { crashtestCommand } from './crashtest.js';
import { demoCommand } from './demo.js';
import { diffCommand } from './diff.js';
import { fsckCommand } from './fsck.js';
import { getCommand } from './get.js';
import { gradeCommand } from './grade.js';
import { inspectCommand } from './inspect.js';
import { mkfsCommand } from './mkfs.js';
import { pageCommand } from './page.js';
import { putCommand } from './put.js';
import { runCommand } from './run.js';

export const SUBCOMMANDS: readonly Command[] = [
  checkCommand,
  runCommand,
  demoCommand,
  pageCommand,
  gradeCommand,
  crashtestCommand,
  mkfsCommand,
  fsckCommand,
  inspectCommand,
  diffCommand,
  putCommand,
  getCommand,
];
