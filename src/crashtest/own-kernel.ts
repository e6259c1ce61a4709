// crashtest for a student's kernel. It runs the line once, and its writes are kept. Every cut is then
// judged as ours are, and for a spread of the disks their own kernel is booted to do the recovery too.

import { MemoryStore } from '../devices/memory-store.js';
import type { ExpectedFiles } from '../disk-tools/file-state.js';
import { type BlockStore, readBlock } from '../format/block.js';
import { OTHER_FORMAT_HINT } from '../format/other-format.js';
import { plural } from '../format/text.js';
import { type Image, ImageError } from '../format/volume.js';
import { wrongFiles } from './failures.js';
import { type CrashtestSettings, requireSound } from './index.js';
import { examineRecovered } from './judge.js';
import { tryPoints } from './points.js';
import { learnRecordedTimeline, Playback, type Recording } from './recording.js';
import type { CrashFailure, CrashReport } from './report.js';
import type { ScriptRunner } from './script-runner.js';
import { untestable } from './shell-mistakes.js';
import { type CommitTimeline, choosePoints, outcomeOf } from './timeline.js';

/** A line that makes more writes than `bigfile` is judged on its start. */
export const MAX_RECORDED_WRITES = 700_000;
const DEFAULT_BOOTS = 16;

export interface CrashableKernel {
  readonly run: ScriptRunner;
  /** xv6 frees orphaned inodes at boot only since 2025. */
  readonly reclaimsOrphans: boolean;
}

export interface KernelCrashtestSettings extends Omit<CrashtestSettings, 'onMachine'> {
  /** Room for `MAX_RECORDED_WRITES` blocks. */
  readonly recordingStore: BlockStore;
  /** How many disks their kernel recovers. */
  readonly boots?: number;
  onBoot?(done: number, total: number): void;
  /** Unlike `onProgress`, this is called while their kernel runs, so it must not throw. */
  onRecorded?(writes: number): void;
}

export async function crashtestKernel(
  kernel: CrashableKernel,
  original: Image,
  line: string,
  settings: KernelCrashtestSettings,
): Promise<CrashReport> {
  const image = { ...original, store: MemoryStore.over(original.store) };
  if (settings.setup !== undefined) {
    const { mistakes, leftTransactionOpen } = await kernel.run(image, settings.setup, {});
    const mistake = leftTransactionOpen ? 'it ended with a transaction still open' : mistakes.at(0);
    if (mistake) throw new ImageError(`the setup failed: ${mistake}`);
  }
  requireSound(image);

  const recording = await record(kernel, image, line, settings);
  // Boot has written to the disk since the last check.
  requireSound(recording.start);
  const { timeline, unchanged } = learnRecordedTimeline(recording);
  const points = choosePoints(timeline, settings.sample, settings.seed);
  const spread = spreadOf(
    points.filter((point) => !unchanged.has(point)),
    timeline,
    settings.boots ?? DEFAULT_BOOTS,
  );
  const expected = new Map<number, ExpectedFiles>();
  const onExpected = (point: number, files: ExpectedFiles): void =>
    void (spread.includes(point) && expected.set(point, files));
  const report = tryPoints(new Playback(recording), image.volume, timeline, points, { ...settings, onExpected });
  const judged = withOwnRecovery(report, await recoverEach(kernel, recording, expected, settings));
  if (recording.openTransaction === undefined) return judged;
  const faults = [
    { kind: 'open-transaction', message: `the line ended with a transaction still open\n${recording.openTransaction}` },
  ];
  return { ...judged, failures: [{ afterWrite: judged.writes, faults }, ...judged.failures] };
}

async function record(
  kernel: CrashableKernel,
  start: Image,
  line: string,
  settings: KernelCrashtestSettings,
): Promise<Recording> {
  const blocks: number[] = [];
  const disk = MemoryStore.over(start.store);
  const bytes = settings.recordingStore;
  const { stop, mistakes, leftTransactionOpen } = await kernel.run({ ...start, store: disk }, line, {
    crashAfter: Math.min(settings.crashAfter ?? MAX_RECORDED_WRITES, MAX_RECORDED_WRITES),
    isShown: true,
    listen: (events) =>
      events.on('boot.done', () => {
        for (const block of disk.written) start.store.write(block, readBlock(disk, block));
        events.tapWrites((block, data) => {
          bytes.write(blocks.push(block) - 1, data);
          settings.onRecorded?.(blocks.length);
        });
      }),
  });
  if (mistakes.length > 0) throw untestable(mistakes[0]);
  if (!leftTransactionOpen) return { start, blocks, bytes, stop };
  return {
    start,
    blocks,
    bytes,
    stop: stop && { ...stop, status: 0 },
    openTransaction: stop?.message,
  };
}

/** Evenly over the run. Recovery has work only after a commit point, so those cuts get two places in three. */
function spreadOf(points: readonly number[], timeline: CommitTimeline, count: number): number[] {
  const evenly = (among: readonly number[], wanted: number): number[] =>
    among.length <= wanted
      ? [...among]
      : Array.from({ length: wanted }, (_, i) => among[Math.floor((i * among.length) / wanted)]);
  const forward = points.filter((point) => outcomeOf(point, timeline) === 'rolls forward');
  const others = points.filter((point) => outcomeOf(point, timeline) !== 'rolls forward');
  const chosen = evenly(forward, Math.max(Math.ceil((2 * count) / 3), count - others.length));
  return [...chosen, ...evenly(others, count - chosen.length)];
}

interface OwnRecoveries {
  readonly boots: number;
  readonly failures: readonly CrashFailure[];
  readonly notes: readonly string[];
}

async function recoverEach(
  kernel: CrashableKernel,
  recording: Recording,
  expected: ReadonlyMap<number, ExpectedFiles>,
  settings: KernelCrashtestSettings,
): Promise<OwnRecoveries> {
  const { volume } = recording.start;
  const mayKeepOrphans = !kernel.reclaimsOrphans;
  const run = new Playback(recording);
  const failures: CrashFailure[] = [];
  const leaking: number[] = [];
  let boots = 0;
  for (const [point, files] of expected) {
    settings.onBoot?.(boots++, expected.size);
    while (run.writes < point) run.nextWrite();
    run.land();
    const store = MemoryStore.over(run.disk);
    const { stop, breaches, diskInUse } = await kernel.run({ store, volume }, '', { mayStop: true });
    const complaint = stop ? stop.message.split('\n')[0] : 'it never reached the prompt';
    const found = examineRecovered(diskInUse.store, volume, { complaint, mayKeepOrphans });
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
