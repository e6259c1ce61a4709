// Tries every moment at which the power could fail while a line runs.
//
// What the files should be after a cut is taken from the uncut run, not from recovery: they are
// those on its disk when the header is next cleared, if the header on the disk lists a transaction,
// and otherwise those from when it was last cleared.

import { CANNOT_RUN, SYNTAX_ERROR } from '../../../programs/sh/shell.js';
import type { Stop } from '../../devices/events.js';
import { MemoryStore } from '../../devices/memory-store.js';
import { Random } from '../../devices/random.js';
import { getU32 } from '../../format/block.js';
import { decodeText, lastLine } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import { ImageError } from '../../format/volume.js';
import { runToEnd, scriptedMachine } from '../../machine/run-script.js';
import type { MachineSettings, Simulator } from '../../machine/simulator.js';
import { differences, type FileState } from '../file-state.js';
import { checkDisk } from '../fsck/index.js';
import { Judge, type Verdict } from './judge.js';
import { Narrator } from './narrator.js';
import { Replay } from './replay.js';
import type { CrashFailure, CrashOutcome, CrashPoint, CrashReport } from './report.js';

/** A run with more writes than this is sampled, at this many points. */
export const MAX_FULL_RUN = 20_000;
const DEFAULT_SAMPLE = 1000;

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
  const image = prepare(original, settings);
  const course = learnCourse(image, line, settings);
  const points = choosePoints(course.lastPoint, settings);
  const { timeline, failures, cuts, boots } = tryPoints(image, line, settings, course, points);
  const { writes, status } = course;
  return {
    writes,
    points: points.length,
    cuts,
    boots,
    sampled: points.length <= course.lastPoint,
    status,
    failures,
    timeline,
  };
}

function prepare({ store, volume }: Image, settings: CrashtestSettings): Image {
  const image = { store: MemoryStore.over(store), volume };
  if (settings.setup !== undefined) runSetup(image, settings.setup, settings);
  const [fault] = checkDisk(image.store, volume).faults;
  if (fault) throw new ImageError(`the disk is damaged before any cut: ${fault.message}; check it with xv6 fsck`);
  return image;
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

interface Course {
  readonly writes: number;
  readonly status?: number;
  /** The last write after which the right outcome is known. */
  readonly lastPoint: number;
  /** For each point, the write after which the uncut run has the files that a cut there must leave. */
  readonly settledAt: readonly number[];
}

function learnCourse(image: Image, line: string, settings: CrashtestSettings): Course {
  const replay: Replay = new Replay(image, line, settings, () => settings.onProgress?.(replay.writes));
  settings.onMachine?.(replay.machine);
  const settledAt = [0];
  let [lastCleared, isCommitted] = [0, false];
  for (let write = replay.nextWrite(); write; write = replay.nextWrite()) {
    if (write.block === image.volume.superblock.logStart) {
      isCommitted = getU32(write.data, 0) > 0;
      if (!isCommitted) lastCleared = replay.writes;
    }
    while (!isCommitted && settledAt.length <= replay.writes) settledAt.push(lastCleared);
  }
  const { stop } = replay.machine;
  requireOrderly('the line', stop);
  return { writes: replay.writes, status: stop?.status, lastPoint: settledAt.length - 1, settledAt };
}

function choosePoints(lastPoint: number, { sample, seed = 0 }: CrashtestSettings): number[] {
  const count = sample ?? (lastPoint > MAX_FULL_RUN ? DEFAULT_SAMPLE : lastPoint + 1);
  if (count > lastPoint) return Array.from({ length: lastPoint + 1 }, (_, point) => point);
  const random = new Random(seed);
  const chosen = new Set<number>();
  while (chosen.size < count) chosen.add(random.below(lastPoint + 1));
  return [...chosen].sort((a, b) => a - b);
}

interface Trial extends Omit<CrashPoint, 'outcome'> {
  readonly verdicts: readonly Verdict[];
  changes(): string[];
}

function tryPoints(
  image: Image,
  line: string,
  settings: CrashtestSettings,
  { settledAt }: Course,
  points: readonly number[],
) {
  const timeline: CrashPoint[] = [];
  const failures: CrashFailure[] = [];
  const reportProgress = (): void => settings.onProgress?.(timeline.length, points.length);
  const replay = new Replay(image, line, settings, reportProgress);
  const narrator = new Narrator(replay.machine.watch());
  const judge = new Judge(replay.disk, image.volume, settings.torn ?? false);
  const usesLog = settings.log ?? true;
  const chosen = new Set(points);
  const landmarks = new Set(usesLog ? points.map((point) => settledAt[point]) : []);
  let expected: FileState | undefined;
  let waiting: Trial[] = [];

  function visit(number: number, block?: number, tornVerdicts: readonly Verdict[] = []): void {
    if (landmarks.has(number)) expected = judge.files();
    if (chosen.has(number)) {
      waiting.push({ afterWrite: number, block, ...narrator.at(number), verdicts: [...judge.cut(), ...tornVerdicts] });
      reportProgress();
    }
    // A cut after a commit point waits until the uncut run has installed that transaction.
    if (waiting.length === 0 || settledAt[waiting[waiting.length - 1].afterWrite] > number) return;
    for (const { verdicts, changes, ...point } of waiting) {
      const found = findFailures(point, verdicts, expected);
      failures.push(...found.map((failure) => ({ ...failure, changes: changes() })));
      timeline.push({
        ...point,
        outcome: found.length > 0 ? 'damages' : outcomeOf(point.afterWrite, settledAt, usesLog),
      });
    }
    waiting = [];
  }

  let write = replay.nextWrite();
  visit(0);
  for (; write && timeline.length < points.length; write = replay.nextWrite()) {
    const tornVerdicts = settings.torn && chosen.has(replay.writes) ? judge.cut(write) : [];
    const continuesTransaction = settledAt[replay.writes - 1] !== replay.writes - 1;
    judge.beforeWrite(write, usesLog && continuesTransaction && chosen.has(replay.writes));
    replay.land();
    visit(replay.writes, write.block, tornVerdicts);
  }
  if (timeline.length < points.length)
    throw new ImageError('the line ran differently the second time, so its crash points cannot be replayed');
  return { timeline, failures, cuts: judge.cuts, boots: judge.boots };
}

function findFailures(
  { afterWrite, block }: Omit<CrashPoint, 'outcome'>,
  verdicts: readonly Verdict[],
  expected?: FileState,
): CrashFailure[] {
  return verdicts.flatMap(({ recoveryWrite, torn, faults: found, files }) => {
    const wrongFiles = (expected ? differences(files, expected) : []).map((message) => ({ kind: 'files', message }));
    const faults = [...found, ...wrongFiles];
    return faults.length > 0 ? [{ afterWrite, block, torn: torn || undefined, recoveryWrite, faults }] : [];
  });
}

function outcomeOf(point: number, settledAt: readonly number[], usesLog: boolean): CrashOutcome {
  if (!usesLog || settledAt[point] === point) return 'clean';
  return settledAt[point] > point ? 'rolls forward' : 'rolls back';
}
