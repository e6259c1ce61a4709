// Tries every moment at which the power could fail while a line runs on our kernel.

import { CANNOT_RUN, SYNTAX_ERROR } from '../../../programs/sh/shell.js';
import type { Stop } from '../../devices/events.js';
import { MemoryStore } from '../../devices/memory-store.js';
import { decodeText, lastLine } from '../../format/text.js';
import { type Image, ImageError } from '../../format/volume.js';
import { runToEnd, scriptedMachine } from '../../machine/run-script.js';
import type { MachineSettings, Simulator } from '../../machine/simulator.js';
import { checkDisk } from '../fsck/index.js';
import { choosePoints, learnCourse } from './course.js';
import { tryPoints } from './points.js';
import { Replay } from './replay.js';
import type { CrashReport } from './report.js';

export interface CrashtestSettings extends MachineSettings {
  /** A line to run first, with no cuts. */
  readonly setup?: string;
  readonly torn?: boolean;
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
  const course = learnCourse(first, image.volume.superblock, new Map());
  requireOrderly('the line', first.stop);

  const points = choosePoints(course, settings.sample, settings.seed);
  let done = 0;
  const onProgress = (count = done): void => {
    done = count;
    settings.onProgress?.(done, points.length);
  };
  return tryPoints(new Replay(image, line, settings, onProgress), image.volume, course, points, {
    ...settings,
    onProgress,
  });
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
