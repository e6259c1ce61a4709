// Tries every moment at which the power could fail while a line runs on our kernel.

import type { Stop } from '../devices/events.js';
import { MemoryStore } from '../devices/memory-store.js';
import { filesOf } from '../disk-tools/file-state.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import { DiskReader } from '../format/disk-reader.js';
import { OTHER_FORMAT_HINT, otherRecords } from '../format/other-format.js';
import { type Image, ImageError, type Volume } from '../format/volume.js';
import { runToEnd, scriptedMachine } from '../machine/run-script.js';
import type { MachineSettings, Simulator } from '../machine/simulator.js';
import { wrongFiles } from './failures.js';
import type { JudgeSettings } from './judge.js';
import { tryPoints } from './points.js';
import { Replay } from './replay.js';
import type { CrashFault, CrashReport } from './report.js';
import { ShellMistakes, untestable } from './shell-mistakes.js';
import { findSplitCalls } from './split-calls.js';
import { type CommitTimeline, choosePoints, learnTimeline } from './timeline.js';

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

  const shell = new ShellMistakes();
  const first: Replay = new Replay(image, line, { ...settings, output: shell.output }, () =>
    settings.onProgress?.(first.writes),
  );
  shell.listenTo(first.machine.events);
  settings.onMachine?.(first.machine);
  const timeline = learnOwnTimeline(first, image.volume);
  requireOrderly('the line', first.stop);
  if (shell.first) throw untestable(shell.first.message);

  const points = choosePoints(timeline, settings.sample, settings.seed);
  let done = 0;
  const onProgress = (count = done): void => {
    done = count;
    settings.onProgress?.(done, points.length);
  };
  const report = tryPoints(new Replay(image, line, settings, onProgress), image.volume, timeline, points, {
    ...settings,
    onProgress,
  });
  return settings.reorder === undefined ? report : { ...report, flushes: first.flushes };
}

/** Also finds the calls that are not all or nothing, and at the end those that never reached the disk. */
function learnOwnTimeline(run: Replay, volume: Volume): CommitTimeline {
  const { machine } = run;
  const faultsAt = new Map<number, CrashFault[]>();
  const add = (faults: CrashFault[]): unknown =>
    faults.length > 0 && faultsAt.set(run.writes, [...(faultsAt.get(run.writes) ?? []), ...faults]);
  findSplitCalls(machine.events, volume.superblock, (message) => add([{ kind: 'files', message }]));
  const timeline = learnTimeline(run, volume.superblock, faultsAt);
  const isAtRest = machine.snapshot().log.operations === 0 && !machine.logState().transaction;
  if (run.stop?.reason === 'halt' && isAtRest)
    add(wrongFiles(filesOf(new DiskReader(run.disk, volume)), run.acknowledged()));
  return timeline;
}

/** A disk that fails fsck before any cut would fail after every one. */
export function requireSound({ store, volume }: Image): void {
  const [fault] = checkDisk(store, volume).faults;
  const difference = fault && otherRecords(store, volume.superblock);
  if (difference) throw new ImageError(`cannot judge a disk that has another format than xv6's: ${difference}`);
  if (fault)
    throw new ImageError(
      `the disk is damaged before any cut: ${fault.message}; check it with xv6 fsck. ${OTHER_FORMAT_HINT}`,
    );
}

/** A setup that fails may be meant to, like `bigfile` on a small disk, and a power cut leaves a disk that needs recovery. */
function runSetup(image: Image, setup: string, settings: CrashtestSettings): void {
  const shell = new ShellMistakes();
  const machine = scriptedMachine(image, setup, { ...settings, crashAfter: undefined, output: shell.output });
  shell.listenTo(machine.events);
  const stop = runToEnd(machine, () => settings.onProgress?.(0));
  requireOrderly('the setup', stop);
  if (shell.first) throw new ImageError(`the setup failed with status ${shell.first.status}: ${shell.first.message}`);
  if (stop.reason === 'halt' && stop.status !== 0)
    settings.onWarning?.(`the setup failed with status ${stop.status}${shell.lastLine && `: ${shell.lastLine}`}`);
}

function requireOrderly(what: string, stop: Stop | undefined): void {
  if (stop?.message && stop.reason !== 'power-cut')
    throw new ImageError(`${what} stopped the machine: ${stop.message}`);
}
