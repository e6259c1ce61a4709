// Tries every moment at which the power could fail while a line runs on our kernel.

import { CANNOT_RUN, SYNTAX_ERROR } from '../../../programs/sh/shell.js';
import type { Stop } from '../../devices/events.js';
import { MemoryStore } from '../../devices/memory-store.js';
import { DiskReader } from '../../format/disk-reader.js';
import { decodeText, lastLine } from '../../format/text.js';
import { type Image, ImageError, type Volume } from '../../format/volume.js';
import { runToEnd, scriptedMachine } from '../../machine/run-script.js';
import type { MachineSettings, Simulator } from '../../machine/simulator.js';
import { filesOf } from '../file-state.js';
import { checkDisk } from '../fsck/index.js';
import { type Course, choosePoints, learnCourse } from './course.js';
import { wrongFiles } from './failures.js';
import type { JudgeSettings } from './judge.js';
import { tryPoints } from './points.js';
import { Replay } from './replay.js';
import type { CrashFault, CrashReport } from './report.js';
import { findSplitCalls } from './split-calls.js';

export interface CrashtestSettings extends MachineSettings, JudgeSettings {
  /** A line to run first, with no cuts. */
  readonly setup?: string;
  readonly sample?: number;
  /** Gets the machine of the uncut run before it boots. */
  onMachine?(machine: Simulator): void;
  onWarning?(message: string): void;
  /** `total` is undefined until the run's length is known. */
  onProgress?(done: number, total?: number): void;
}

/** The image is not changed. */
export function crashtest(original: Image, line: string, settings: CrashtestSettings = {}): CrashReport {
  const image = { ...original, store: MemoryStore.over(original.store) };
  if (settings.setup !== undefined) runSetup(image, settings.setup, settings);
  requireSound(image);

  const first: Replay = new Replay(image, line, settings, () => settings.onProgress?.(first.writes));
  settings.onMachine?.(first.machine);
  const course = learnOwnCourse(first, image.volume);
  requireOrderly('the line', first.stop);

  const points = choosePoints(course, settings.sample, settings.seed);
  let done = 0;
  const onProgress = (count = done): void => {
    done = count;
    settings.onProgress?.(done, points.length);
  };
  const report = tryPoints(new Replay(image, line, settings, onProgress), image.volume, course, points, {
    ...settings,
    onProgress,
  });
  return settings.reorder === undefined ? report : { ...report, flushes: first.flushes };
}

/** Also finds the calls that are not all or nothing, and at the end those that never reached the disk. */
function learnOwnCourse(run: Replay, volume: Volume): Course {
  const { machine } = run;
  const faultsAt = new Map<number, CrashFault[]>();
  const add = (faults: CrashFault[]): unknown =>
    faults.length > 0 && faultsAt.set(run.writes, [...(faultsAt.get(run.writes) ?? []), ...faults]);
  findSplitCalls(machine.events, volume.superblock, (message) => add([{ kind: 'files', message }]));
  const course = learnCourse(run, volume.superblock, faultsAt);
  const isAtRest = machine.snapshot().log.operations === 0 && !machine.moment().transaction;
  if (run.stop?.reason === 'halt' && isAtRest)
    add(wrongFiles(filesOf(new DiskReader(run.disk, volume)), run.acknowledged()));
  return course;
}

export function requireSound({ store, volume }: Image): void {
  const [fault] = checkDisk(store, volume).faults;
  if (fault) throw new ImageError(`the disk is damaged before any cut: ${fault.message}; check it with xv6 fsck`);
}

/**
 * A command that cannot even be run is a mistake, wherever in the setup it is. One that fails may be
 * meant to, like `bigfile` on a small disk, and a power cut leaves a disk that needs recovery.
 */
function runSetup(image: Image, setup: string, settings: CrashtestSettings): void {
  let said = '';
  const output = (bytes: Uint8Array): void => {
    said = (said + decodeText(bytes)).slice(-200);
  };
  const machine = scriptedMachine(image, setup, { ...settings, crashAfter: undefined, output });
  const failure = (status: number): string =>
    `the setup failed with status ${status}${said ? `: ${lastLine(said)}` : ''}`;
  let mistake: string | undefined;
  machine.events.on('proc.exit', ({ status }) => {
    if (status === CANNOT_RUN || (status === SYNTAX_ERROR && lastLine(said).startsWith('sh: ')))
      mistake ??= failure(status);
  });
  const stop = runToEnd(machine, () => settings.onProgress?.(0));
  requireOrderly('the setup', stop);
  if (mistake) throw new ImageError(mistake);
  if (stop.reason === 'halt' && stop.status !== 0) settings.onWarning?.(failure(stop.status));
}

function requireOrderly(what: string, stop: Stop | undefined): void {
  if (stop?.message && stop.reason !== 'power-cut')
    throw new ImageError(`${what} stopped the machine: ${stop.message}`);
}
