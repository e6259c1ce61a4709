// A subcommand describes itself as data. Parsing, checking and `--help` all come from that.

import type { Options } from './options.js';

export interface Flag {
  /** What its value is called in the help. Without one, the flag is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeatable?: boolean;
  readonly help: string;
}

export type Flags = Readonly<Record<string, Flag>>;

export interface Command {
  /** Empty for plain `xv6`. */
  readonly name: string;
  readonly summary: string;
  /** Each form, without the leading `xv6 NAME`. */
  readonly usage: readonly string[];
  /** How many arguments it takes besides flags: at least, and at most. */
  readonly arity: readonly [number, number];
  readonly flags: Flags;
  readonly notes?: string;
  /** Each a command line and what it does. */
  readonly examples: readonly (readonly [string, string])[];
  /** The exit status for an image that cannot be used, if not 2. */
  readonly badImageStatus?: number;
  /** What `--json` prints when the command cannot run. Without this, it prints nothing. */
  errorJson?(error: string): object;
  /** Returns the exit status. */
  run(args: string[], options: Options): number | Promise<number>;
}

export function commandLine(command: Command, rest: string): string {
  return ['xv6', command.name, rest].filter(Boolean).join(' ');
}
