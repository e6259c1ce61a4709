// crashtest for a student's kernel. It runs the line once, and its writes are kept. Every cut is then
// judged as ours are, and for a spread of the disks their own kernel is booted to do the recovery too.

import { MemoryStore } from '../devices/memory-store.js';
import { readBlock } from '../format/block.js';
import { OTHER_FORMAT_HINT } from '../format/other-format.js';
import { plural } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { UserError } from '../host/errors.js';
import { scratchStore } from '../host/images/sparse-file.js';
import type { Deadline } from '../host/session/deadline.js';
import { type Course, choosePoints, outcomeOf } from '../tools/crashtest/course.js';
import { wrongFiles } from '../tools/crashtest/failures.js';
import { type CrashtestSettings, requireSound } from '../tools/crashtest/index.js';
import { examineRecovered } from '../tools/crashtest/judge.js';
import { tryPoints } from '../tools/crashtest/points.js';
import { learnRecordedCourse, Playback, type Recording } from '../tools/crashtest/recording.js';
import type { CrashFailure, CrashReport } from '../tools/crashtest/report.js';
import { untestable } from '../tools/crashtest/shell-mistakes.js';
import type { ExpectedFiles } from '../tools/file-state.js';
import type { OwnKernel, QemuMachine } from './machine.js';
import { runScript } from './run-script.js';
import { isComment, lineProblem } from './shell-line.js';

/** A line that makes more writes than `bigfile` is judged on its start. */
const MAX_WRITES = 700_000;
const DEFAULT_BOOTS = 16;

export interface KernelCrashtestSettings extends Omit<CrashtestSettings, 'onMachine'> {
  readonly deadline: Deadline;
  /** How many disks their kernel recovers. */
  readonly boots?: number;
  onMachine?(machine: QemuMachine): void;
  onBoot?(done: number, total: number): void;
}

export async function crashtestKernel(
  kernel: OwnKernel,
  original: Image,
  line: string,
  settings: KernelCrashtestSettings,
): Promise<CrashReport> {
  for (const each of `${settings.setup ?? ''}\n${line}`.split('\n').map((text) => Buffer.from(text))) {
    const problem = !isComment(each) && lineProblem(each);
    if (problem) throw new UserError(problem);
  }
  const image = { ...original, store: MemoryStore.over(original.store) };
  if (settings.setup !== undefined) {
    const [mistake] = (await runScript(kernel, image, settings.setup, settings)).mistakes;
    if (mistake) throw new UserError(`the setup failed: ${mistake}`);
  }
  requireSound(image);

  const bytes = scratchStore(MAX_WRITES, 'the recording');
  try {
    const recording = await record(kernel, image, line, bytes, settings);
    // Boot has written to the disk since the last check.
    requireSound(recording.start);
    const { course, unchanged } = learnRecordedCourse(recording);
    const points = choosePoints(course, settings.sample, settings.seed);
    const spread = spreadOf(
      points.filter((point) => !unchanged.has(point)),
      course,
      settings.boots ?? DEFAULT_BOOTS,
    );
    const expected = new Map<number, ExpectedFiles>();
    const onExpected = (point: number, files: ExpectedFiles): void =>
      void (spread.includes(point) && expected.set(point, files));
    const report = tryPoints(new Playback(recording), image.volume, course, points, { ...settings, onExpected });
    return withOwnRecovery(report, await recoverEach(kernel, recording, expected, settings));
  } finally {
    bytes.close();
  }
}

async function record(
  kernel: OwnKernel,
  start: Image,
  line: string,
  bytes: Image['store'],
  settings: KernelCrashtestSettings,
): Promise<Recording> {
  const blocks: number[] = [];
  const disk = MemoryStore.over(start.store);
  const limits = { deadline: settings.deadline, crashAfter: Math.min(settings.crashAfter ?? MAX_WRITES, MAX_WRITES) };
  const { stop, mistakes } = await runScript(kernel, { ...start, store: disk }, line, limits, (machine) => {
    settings.onMachine?.(machine);
    machine.events.on('boot.done', () => {
      for (const block of disk.written) start.store.write(block, readBlock(disk, block));
      machine.events.tapWrites((block, data) => {
        bytes.write(blocks.push(block) - 1, data);
        if (blocks.length % 100 === 0 && !settings.deadline.hasPassed) settings.onProgress?.(blocks.length);
      });
    });
  });
  if (mistakes.length > 0) throw untestable(mistakes[0]);
  return { start, blocks, bytes, stop };
}

/** Evenly over the run. Recovery has work only after a commit point, so those cuts get two places in three. */
function spreadOf(points: readonly number[], course: Course, count: number): number[] {
  const evenly = (among: readonly number[], wanted: number): number[] =>
    among.length <= wanted
      ? [...among]
      : Array.from({ length: wanted }, (_, i) => among[Math.floor((i * among.length) / wanted)]);
  const forward = points.filter((point) => outcomeOf(point, course) === 'rolls forward');
  const others = points.filter((point) => outcomeOf(point, course) !== 'rolls forward');
  const chosen = evenly(forward, Math.max(Math.ceil((2 * count) / 3), count - others.length));
  return [...chosen, ...evenly(others, count - chosen.length)];
}

interface OwnRecoveries {
  readonly boots: number;
  readonly failures: readonly CrashFailure[];
  readonly notes: readonly string[];
}

async function recoverEach(
  kernel: OwnKernel,
  recording: Recording,
  expected: ReadonlyMap<number, ExpectedFiles>,
  settings: KernelCrashtestSettings,
): Promise<OwnRecoveries> {
  const { volume } = recording.start;
  const mayKeepOrphans = !kernel.folder.symbols.some(({ name }) => name === 'ireclaim');
  const run = new Playback(recording);
  const failures: CrashFailure[] = [];
  const leaking: number[] = [];
  let boots = 0;
  for (const [point, files] of expected) {
    settings.onBoot?.(boots++, expected.size);
    while (run.writes < point) run.nextWrite();
    run.land();
    const store = MemoryStore.over(run.disk);
    const { stop, breaches } = await runScript(kernel, { store, volume }, '', {
      deadline: settings.deadline,
      mayStop: true,
    });
    const complaint = stop ? stop.message.split('\n')[0] : 'it never reached the prompt';
    const found = examineRecovered(store, volume, { complaint, mayKeepOrphans });
    const faults = [
      ...breaches.map((message) => ({ kind: 'protocol', message })),
      ...found.faults,
      ...wrongFiles(found.files, files),
    ];
    if (faults.length > 0)
      failures.push({ afterWrite: point, block: recording.blocks[point - 1], ownRecovery: true, faults });
    if (found.orphans.length > 0 && mayKeepOrphans) leaking.push(point);
  }
  const note = `on ${plural(leaking.length, 'disk')}, first after write ${leaking[0]}, your kernel left an orphaned inode, as stock xv6 does before 2025`;
  return { boots: expected.size, failures, notes: leaking.length > 0 ? [note] : [] };
}

function withOwnRecovery(report: CrashReport, { boots, failures, notes }: OwnRecoveries): CrashReport {
  // Where our recovery fails too, the fault is in what was written, and has been told.
  const fresh = failures.filter(
    ({ afterWrite }) => !report.failures.some((failure) => failure.afterWrite === afterWrite),
  );
  const failsUncut = report.failures.some(
    ({ afterWrite, torn, lost, faults }) =>
      afterWrite === report.writes &&
      !torn &&
      !lost &&
      faults.some(({ inode, block }) => (inode ?? block) !== undefined),
  );
  const damaged = new Set(fresh.map(({ afterWrite }) => afterWrite));
  return {
    ...report,
    ownBoots: boots,
    notes: failsUncut
      ? [...notes, `the disk is inconsistent after the line even with no power cut. ${OTHER_FORMAT_HINT}`]
      : notes,
    failures: [...report.failures, ...fresh].sort((a, b) => a.afterWrite - b.afterWrite),
    timeline: report.timeline.map((point) =>
      damaged.has(point.afterWrite) ? { ...point, outcome: 'damages' } : point,
    ),
  };
}
