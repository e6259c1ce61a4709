// The flags of every command that runs a machine.

import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { DISK_PROFILE_NAMES } from '../devices/disk-profiles.js';
import { EVENT_TYPES, type EventType } from '../devices/events.js';
import { LAYOUT_NAMES, type LayoutName } from '../format/layout.js';
import { attempt } from '../host/errors.js';
import { Deadline } from '../host/session/deadline.js';
import type { SessionSettings } from '../host/session/session.js';
import { suggestion } from '../host/suggestion.js';
import type { Flags } from './command.js';
import type { RunSettings } from './headless.js';
import { type Options, UsageError } from './options.js';

export const LAYOUT_FLAG: Flags = {
  layout: { value: 'NAME', help: 'classic, large or triple: for a new disk, or one that does not tell' },
};

export const JSON_FLAG: Flags = { json: { help: 'print JSON' } };

export const MACHINE_FLAGS: Flags = {
  image: { value: 'FILE', help: 'use this disk, made if missing (default: a scratch disk)' },
  ...LAYOUT_FLAG,
  disk: { value: 'NAME', help: 'the timing: ssd (default), hdd or ram' },
  seed: { value: 'N', help: "the scheduler's seed (default 0: round robin)" },
  'crash-after': { value: 'N', help: 'cut the power after N writes, counted from the end of boot' },
  'no-log': { help: 'write each block straight to its home' },
  explain: { help: 'after each commit, print what it changes to stderr' },
  trace: { value: 'FILE', help: 'write the events as JSON Lines' },
  'trace-only': { value: 'A,B', help: 'keep only events whose type starts with one of these' },
  stats: { help: 'at the end, print time, reads, writes and commits to stderr' },
  timeout: { value: 'SECONDS', help: 'give up after this much wall time' },
  program: { value: 'FILE', repeatable: true, help: 'load a .ts or .js program of your own; repeatable' },
};

/** Ignored without a terminal, so that one set of flags serves every way of running. */
export const SCREEN_FLAGS: Flags = {
  speed: { value: 'NAME', help: "the TUI's pace: auto (default), slow, real or max" },
  plain: { help: 'on a terminal, a line-by-line prompt without panels' },
};

export function layoutOption(options: Options): LayoutName | undefined {
  return options.choice('layout', LAYOUT_NAMES);
}

/** `inputs` are further files that the run reads, which the trace must not overwrite. */
export async function runSettings(
  options: Options,
  inputs: readonly string[] = [],
  defaultImage?: string,
): Promise<RunSettings> {
  const image = options.text('image') ?? defaultImage;
  if (image === '') throw new UsageError('--image needs a file name');
  const programFiles = options.list('program');
  const settings = {
    deadline: new Deadline(options.seconds('timeout')),
    stats: options.has('stats'),
    explain: options.has('explain'),
    image,
    layout: layoutOption(options),
    disk: options.choice('disk', DISK_PROFILE_NAMES),
    seed: options.integer('seed'),
    crashAfter: options.integer('crash-after'),
    log: !options.has('no-log'),
    trace: traceOption(options, [...inputs, ...programFiles, ...(image ? [image] : [])]),
  };
  if (programFiles.length === 0) return settings;
  const { loadPrograms } = await import('../host/programs/program-loader.js');
  return { ...settings, ...loadPrograms(programFiles) };
}

function traceOption(options: Options, inputs: readonly string[]): SessionSettings['trace'] {
  const path = options.text('trace');
  const only = options.text('trace-only');
  if (path === undefined) {
    if (only !== undefined) throw new UsageError('--trace-only needs --trace FILE');
    return undefined;
  }
  const input = inputs.find((other) => isSameFile(path, other));
  if (input) throw new UsageError(`--trace would overwrite ${input}`);
  return { path, types: only === undefined ? EVENT_TYPES : typesStartingWith(only.split(',')) };
}

function typesStartingWith(prefixes: readonly string[]): EventType[] {
  const types = prefixes.flatMap((text) => {
    const prefix = text.trim();
    const matching = EVENT_TYPES.filter((type) => prefix !== '' && type.startsWith(prefix));
    if (matching.length > 0) return matching;
    throw new UsageError(`--trace-only: no event type starts with "${prefix}"${suggestion(prefix, EVENT_TYPES)}`);
  });
  return [...new Set(types)];
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) =>
    attempt(`use ${path}`, () => statSync(path, { bigint: true, throwIfNoEntry: false })),
  );
  return first?.ino && second?.ino ? first.dev === second.dev && first.ino === second.ino : resolve(a) === resolve(b);
}
