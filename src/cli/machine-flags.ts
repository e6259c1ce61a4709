// The flags of every command that runs a machine.

import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { DISK_PROFILE_NAMES } from '../devices/disk-profiles.js';
import { EVENT_TYPES, type EventType } from '../devices/events.js';
import { LAYOUT_NAMES, type LayoutName } from '../format/layout.js';
import { suggestion } from '../format/suggestion.js';
import { Deadline } from '../host/deadline.js';
import { attempt } from '../host/errors.js';
import type { SessionSettings } from '../host/file-session.js';
import { MAX_STACK_PAGES } from '../kernel/limits.js';
import type { OwnKernel } from '../qemu/machine.js';
import type { Flags } from './command.js';
import type { RunSettings } from './headless.js';
import type { Options } from './options.js';
import { warn } from './print.js';
import { UsageError } from './words.js';

export const LAYOUT_FLAG: Flags = {
  layout: { value: 'NAME', help: 'classic, large or triple: for a new disk, or when the layout cannot be detected' },
};

export const JSON_FLAG: Flags = { json: { help: 'print JSON' } };

export const MACHINE_FLAGS: Flags = {
  image: { value: 'FILE', help: 'use this disk image, and create it if it is missing (default: a temporary disk)' },
  ...LAYOUT_FLAG,
  disk: { value: 'NAME', help: 'the speed of the simulated disk: ssd (default), hdd or ram' },
  seed: { value: 'N', help: "the scheduler's seed (default 0: round robin)" },
  'crash-after': { value: 'N', help: 'cut the power after N writes, counted from the end of boot' },
  'no-log': { help: 'turn the log off: write each change directly to its home block' },
  explain: { help: 'after each commit, print what it changes to stderr' },
  trace: { value: 'FILE', help: 'write the events as JSON Lines' },
  'trace-only': { value: 'A,B', help: 'trace only the events whose type starts with A or B' },
  stats: { help: 'at the end, print time, reads, writes and commits to stderr' },
  timeout: { value: 'SECONDS', help: 'stop after this many seconds of real time' },
  program: { value: 'FILE', repeatable: true, help: 'load your own .ts, .js or RISC-V program; repeatable' },
  riscv: { help: "always run the disk's RISC-V programs, never the built-in programs of the same names" },
  'stack-pages': {
    value: 'N',
    help: "pages of stack for a RISC-V program (default: its xv6 folder's USERSTACK, or 1)",
  },
};

export const QEMU_FLAG: Flags = { qemu: { value: 'FILE', help: 'the emulator (default: qemu-system-riscv64)' } };

export const KERNEL_FLAGS: Flags = {
  kernel: { value: 'DIR', help: 'run your own kernel under QEMU, from a built xv6 folder' },
  ...QEMU_FLAG,
};

/** What only our kernel can honour, and why. */
const OUR_KERNEL_ONLY: Readonly<Record<string, string>> = {
  seed: "QEMU's timing decides the order in which processes run",
  disk: "QEMU's disk works in real time",
  'no-log': 'the log is in your kernel',
  riscv: 'your kernel always runs the programs on its disk',
  'stack-pages': 'set USERSTACK in kernel/param.h',
  barriers: 'the log is in your kernel',
  program: "add the program to UPROGS in the folder's Makefile",
};

/** Ignored without a terminal, so that one set of flags serves every way of running. */
export const SCREEN_FLAGS: Flags = {
  speed: { value: 'NAME', help: "the TUI's speed: auto (default), slow, real or max" },
  plain: { help: 'use a line-by-line prompt without panels' },
};

/** Each job takes a hundred megabytes or more. */
const MAX_DEFAULT_JOBS = 8;

export function layoutOption(options: Options): LayoutName | undefined {
  return options.choice('layout', LAYOUT_NAMES);
}

export function stackPagesOption(options: Options): number | undefined {
  return options.integer('stack-pages', 1, MAX_STACK_PAGES);
}

export function jobsOption(options: Options): number {
  return options.integer('jobs', 1, 64) ?? Math.min(availableParallelism(), MAX_DEFAULT_JOBS);
}

/** `inputs` are further files that the run reads, which the trace must not overwrite. */
export async function runSettings(
  options: Options,
  inputs: readonly string[] = [],
  defaultImage?: string,
): Promise<RunSettings> {
  const image = options.text('image') ?? (options.has('kernel') ? undefined : defaultImage);
  if (image === '') throw new UsageError('--image needs a file name');
  const programFiles = options.list('program');
  const kernel = await kernelOption(options);
  const kernelFiles = kernel ? [kernel.folder.kernel, kernel.folder.image] : [];
  const settings = {
    deadline: new Deadline(options.seconds('timeout')),
    stats: options.has('stats'),
    explain: options.has('explain'),
    kernel,
    image,
    layout: layoutOption(options),
    disk: options.choice('disk', DISK_PROFILE_NAMES),
    seed: options.integer('seed'),
    crashAfter: options.integer('crash-after'),
    log: !options.has('no-log'),
    riscv: options.has('riscv'),
    stackPages: stackPagesOption(options),
    trace: traceOption(options, [...inputs, ...programFiles, ...kernelFiles, ...(image ? [image] : [])]),
  };
  if (programFiles.length === 0) return settings;
  const { loadPrograms } = await import('../host/programs/program-files.js');
  return { ...settings, ...(await loadPrograms(programFiles)) };
}

async function kernelOption(options: Options): Promise<OwnKernel | undefined> {
  const path = options.text('kernel');
  if (path === undefined) {
    if (options.has('qemu')) throw new UsageError('--qemu needs --kernel DIR');
    return undefined;
  }
  // To crashtest, the seed also picks the sample.
  const refused = Object.keys(OUR_KERNEL_ONLY).find(
    (name) => options.has(name) && !(name === 'seed' && options.knows('sample')),
  );
  if (refused) throw new UsageError(`--${refused} does not work with --kernel: ${OUR_KERNEL_ONLY[refused]}`);
  return openKernel(path, options);
}

export async function openKernel(path: string, options: Options): Promise<OwnKernel> {
  const { findQemu, readXv6Folder } = await import('../qemu/index.js');
  const folder = readXv6Folder(path);
  const kernel = { folder, qemu: findQemu(options.text('qemu'), folder) };
  for (const warning of kernel.folder.warnings) warn(warning);
  return kernel;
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
