import type { Command } from '../command.js';
import { run } from './run.js';

export const SUBCOMMANDS: readonly Command[] = [run];
